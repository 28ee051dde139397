"""Orders and claims for a person to read, each order beginning a page."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from fpdf import FPDF, FontFace

from core.files.text import squeezed, tidy
from core.locale.models import Locale
from core.money import rounded
from orders.sending._fonts import fonts_for
from orders.sending._items import Item, Letter
from orders.sending.models import Purpose

logging.getLogger("fontTools").setLevel(logging.ERROR)

_TITLES = {
    Purpose.ORDER: ("Purchase order", "Please quote our line numbers on the invoice."),
    Purpose.COPY: ("Copy of purchase order", "You may have had this order before. Do not supply it twice."),
    Purpose.CHANGE: ("Change to purchase order", "These lines replace those of the same numbers."),
    Purpose.CANCELLATION: (
        "Cancellation of purchase order",
        "Please cancel these lines, and confirm that you have.",
    ),
    Purpose.CLAIM: (
        "Claim on purchase order",
        "These have not arrived. Please supply them, or tell us why not.",
    ),
}
# A row cannot be higher than a page. The CSV file that goes with this has every text whole.
_MAX_TEXT, _MAX_CELL = 400, 1200
_LACKING = "? stands for a character that cannot be printed here. The CSV file has the whole text."


def _money(amount: Decimal, currency: str) -> str:
    return f"{rounded(amount, currency):,} {currency}"


def _cell(*texts: str) -> str:
    lines = [tidy(squeezed(each)) for each in texts if each.strip()][:20]
    text = "\n".join(each if len(each) <= _MAX_TEXT else f"{each[:_MAX_TEXT]}…" for each in lines)
    return text if len(text) <= _MAX_CELL else f"{text[:_MAX_CELL]}…"


def _row(item: Item) -> list[str]:
    line, issue = item.line, item.issue
    about = [line.title, *line.authors[:3], line.imprint, *line.identifiers[:3]]
    about += [f"Your reference: {each}" for each in line.references[:3]]
    about.append(item.account and f"Account: {item.account}")
    if issue:
        return [
            line.number,
            _cell(*about, issue.note),
            str(issue.quantity),
            _cell(issue.label),
            issue.expected,
        ]
    prices = [
        f"{_money(each.list_price, line.currency)}{' (electronic)' * each.is_electronic}"
        for each in line.copies
    ]
    prices += [line.discount and f"less {line.discount}"]
    prices += [f"plus {_money(line.additional_cost, line.currency)}"] if line.additional_cost else []
    return [
        _cell(line.number, "Rush" * line.is_rush),
        _cell(*about, line.instructions),
        _cell(*(str(each.quantity) for each in line.copies)),
        _cell(*prices),
        _money(line.total, line.currency),
    ]


def _tables(letter: Letter) -> list[list[list[str]]]:
    """The parties, then the lines. Each begins with its headings."""
    order, is_claim = letter.order, letter.purpose is Purpose.CLAIM
    parties = {"From": order.library, "To": order.vendor, "Ship to": order.ship_to, "Bill to": order.bill_to}
    headings = ["Line", "Title", "Copies", *(["Issue", "Expected"] if is_claim else ["Each", "Total"])]
    rows = list(map(_row, letter.items))
    if letter.purpose in (Purpose.ORDER, Purpose.COPY):
        live = replace(order, lines=[each.line for each in letter.items])
        rows += [["", "Total", "", "", _money(total, currency)] for currency, total in live.totals.items()]
    return [[list(parties), [_cell(*each[:8])[:300] for each in parties.values()]], [headings, *rows]]


class _Document(FPDF):
    remark = ""

    def footer(self) -> None:
        self.set_y(-14)
        self.set_font_size(8)
        self.cell(0, 5, f"Page {self.page_no()}   {self.remark}".strip())


def write(letters: Sequence[Letter], locale: Locale, today: date) -> bytes:
    pages = []
    for letter in letters:
        (title, plea), ordered = _TITLES[letter.purpose], letter.order.ordered_on
        dates = f"Sent {locale.write_date(today)}." + (
            f" Ordered {locale.write_date(ordered)}." if ordered else ""
        )
        pages.append((f"{title} {letter.order.number}", f"{dates} {plea}", _tables(letter)))
    cells = (cell for _, _, tables in pages for table in tables for row in table for cell in row)
    text = "".join([*cells, *(title + lead for title, lead, _ in pages)])
    fonts, lacking = fonts_for(text)
    printable = dict.fromkeys(map(ord, lacking), "?")

    pdf = _Document(format="Letter" if locale.language.territory in ("US", "CA", "MX") else "A4")
    pdf.remark = _LACKING if lacking else ""
    pdf.alias_nb_pages(None)  # type: ignore[arg-type]  # It would be replaced in a title too.
    pdf.set_margins(15, 15)
    for path in fonts:
        pdf.add_font(path.stem, fname=path)
    pdf.set_font(fonts[0].stem, size=9)
    pdf.set_fallback_fonts([each.stem for each in fonts[1:]])
    # Shaping joins Arabic letters, builds Indic syllables and turns right-to-left runs. It is slow.
    pdf.set_text_shaping(max(text) >= "\u0300")
    pdf.set_title(pages[0][0])
    pdf.set_draw_color(170)
    for title, lead, (parties, lines) in pages:
        pdf.add_page()
        pdf.set_font_size(16)
        pdf.cell(0, 10, title, new_x="LMARGIN", new_y="NEXT")
        pdf.set_font_size(9)
        pdf.multi_cell(0, 5, lead.translate(printable), new_x="LMARGIN", new_y="NEXT")
        layouts = ((parties, (1, 1, 1, 1), "LLLL"), (lines, (26, 82, 14, 32, 28), "LLRRR"))
        for table, widths, alignments in layouts:
            pdf.ln(4)
            with pdf.table(
                [[cell.translate(printable) for cell in row] for row in table],
                col_widths=widths,
                text_align=tuple(alignments),
                v_align="TOP",
                line_height=4.8,
                padding=(1, 1.5),
                borders_layout="HORIZONTAL_LINES",
                headings_style=FontFace(fill_color=235),
            ):
                pass
    return bytes(pdf.output())
