"""Invoices from a sheet that has a row for each line."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from typing import IO

from core.errors import Invalid, Refusal
from core.files.edifact.invoices import TAX, Charge, Line, VendorInvoice
from core.files.edifact.parts import Parties
from core.files.entries import Damaged, Entry, Ignored, Source
from core.files.limits import MB, checked_size, unreadable
from core.files.loading import Load
from core.files.sheets import Columns, Row, read_sheet
from core.files.text import folded, squeezed
from core.files.values import bad_value, read_code, read_count, read_date, read_isbn, read_signed_price
from core.money import ZERO, is_currency

MAX_BYTES = 20 * MB
_HEADINGS = {
    "number": "Invoice number, Invoice, Vendor invoice number, Credit note number, Rechnungsnummer",
    "date": "Invoice date, Date, Rechnungsdatum",
    "vendor": "Vendor, Vendor code, Supplier, Supplier code",
    "currency": "Currency, Currency code",
    "type": "Type, Invoice type, Document type",
    "ours": "PO line number, POL number, POL, PO line, Order line, Order line number, Your reference",
    "order": "PO number, PO, Order number, Purchase order, Order",
    "theirs": "Vendor reference, Vendor ref, Vendor reference number, Reference number, Our reference",
    "isbn": "ISBN, ISBN-13, EAN, ISBN-10",
    "title": "Title, Description, Item, Titel",
    "quantity": "Quantity, Qty, Copies, Qty invoiced, Qty shipped, Menge",
    "price": "Net unit price, Unit price, Net price, Unit cost, Price",
    "amount": "Amount, Line total, Line amount, Net amount, Subtotal, Extended price, Betrag",
    "shipping": "Shipping, Postage, Freight, Shipping and handling",
    "tax": "Tax, VAT, Tax amount, VAT amount, Sales tax",
    "total": "Invoice total, Total due, Amount due, Grand total, Total",
    "fund": "Fund, Fund code",
}
_MONEY = ("price", "amount", "shipping", "tax", "total")
COLUMNS = Columns(
    {name: text.split(", ") for name, text in _HEADINGS.items()}, keys=("number",), prices=_MONEY
)
_NAMING = ("ours", "order", "theirs", "isbn")
_SUM = re.compile(r"(?:grand|invoice|sub)?(?:totals?|sum|summe|gesamt)(?:due)?")
_CHARGE = re.compile(
    r"shipping(?:andhandling)?|postage(?:andpacking)?|freight|delivery|handling|(?:sales)?tax|vat"
)
_OF_THE_INVOICE = re.compile("invoice|due|grand")
_CREDIT = re.compile(r"credit(?!card).*|.*credit(?:note|memo)?|c|cm|cn|cr|crn|refund|gutschrift|avoir|381")
_DEBIT = re.compile(r"|.*invoice|i|inv|debit(?:note)?|rechnung|facture|380")


@dataclass
class _Rows:
    """Those of one invoice."""

    number: str
    lines: list[Entry[Row]] = field(default_factory=list)
    sums: list[Entry[Row]] = field(default_factory=list)
    # The sheet's, by value.
    headings: Mapping[str, str] = field(default_factory=dict)

    @property
    def all(self) -> list[Entry[Row]]:
        return [*self.lines, *self.sums]


def read_invoices(
    file: IO[bytes], load: Load, currency: str, day_first: bool | None
) -> Source[VendorInvoice]:
    """An invoice has the position of its first row. A row without a number belongs to the invoice above."""
    checked_size(file, MAX_BYTES)
    source = read_sheet(file, COLUMNS, encoding=load.encoding, warnings=load.warnings)
    if not source.headings.keys() & {"price", "amount", "total"}:
        raise unreadable("The sheet has no column with the heading 'Amount' or 'Unit price'.")
    invoices: dict[tuple[str, str], _Rows] = {}
    ignored: list[Entry[VendorInvoice]] = []
    above: _Rows | None = None
    for entry in source.entries:
        if isinstance(row := entry.content, Damaged):
            if not isinstance(row, Ignored):
                raise unreadable(f"Row {entry.position}: {row}")
            ignored.append(Entry(entry.position, b"", row))
        elif not row.keys() & _MONEY and not row.keys() & _NAMING:
            ignored.append(Entry(entry.position, b"", Ignored("The row has no amount.")))
        elif above and _is_sum(row):
            # Under several invoices, a sum that names none may be that of them all.
            if len(invoices) == 1 or row.get("number") == above.number:
                above.sums.append(entry)
        else:
            if "number" in row or above is None:
                key = (_plain(row.get("vendor", "")), row.get("number", ""))
                is_same = above is not None and above.number == key[1] and not key[0]
                above = (
                    above
                    if above and is_same
                    else invoices.setdefault(key, _Rows(key[1], headings=source.headings))
                )
            above.lines.append(entry)
    entries = [*(_entry(each, currency, day_first) for each in invoices.values()), *ignored]
    return Source(source.layout, iter(sorted(entries, key=lambda each: each.position)))


def _plain(text: str) -> str:
    return folded(unicodedata.normalize("NFKC", text))


def _is_sum(row: Row) -> bool:
    is_labelled = any(_SUM.fullmatch(folded(text)) for text in row.values())
    return (is_labelled and not row.keys() & {"price", "isbn", "ours", "theirs"}) or (
        row.keys() <= {*_MONEY, "quantity", "currency"} and "price" not in row
    )


def _is_subtotal(row: Row) -> bool:
    return any(folded(text) in ("subtotal", "subtotals") for text in row.values())


def _goods_and_charges(rows: Sequence[Line]) -> tuple[list[Line], list[Line]]:
    """A row titled Shipping may repeat another row's order number. With one of its own, it is a book."""

    def numbers(line: Line) -> set[str]:
        return {*line.our_numbers, *line.their_numbers}

    def may_be_charge(line: Line) -> bool:
        return not (line.isbns or line.fund) and bool(_CHARGE.fullmatch(folded(line.title)))

    of_goods = {number for each in rows if not may_be_charge(each) for number in numbers(each)}
    goods: list[Line] = []
    charges: list[Line] = []
    for each in rows:
        (charges if may_be_charge(each) and numbers(each) <= of_goods else goods).append(each)
    return (goods, charges) if goods else (charges, [])


def _entry(rows: _Rows, currency: str, day_first: bool | None) -> Entry[VendorInvoice]:
    position, raw = rows.lines[0].position, b"".join(each.raw for each in rows.all)
    try:
        return Entry(position, raw, _Reader(rows, currency).invoice(day_first))
    except Refusal as refusal:
        return Entry(position, raw, Damaged(str(refusal)))


@contextmanager
def _in_row(entry: Entry[Row]) -> Iterator[Row]:
    try:
        yield entry.read()
    except Refusal as refusal:
        raise Invalid("invalidValue", f"Row {entry.position}: {refusal}") from None


class _Reader:
    def __init__(self, rows: _Rows, usual_currency: str) -> None:
        self.rows, self.stated = rows, self._shared("currency", "currency", rows).upper()
        if self.stated and not is_currency(self.stated):
            raise bad_value("currency", self.stated, "is not a code such as EUR")
        self.currency, self.seen = self.stated or usual_currency, {self.stated} - {""}

    @staticmethod
    def _shared(name: str, label: str, rows: _Rows) -> str:
        given = {_plain(text): text for each in rows.lines if (text := each.read().get(name))}
        if len(given) > 1:
            raise Invalid("invalidValue", f"The rows of the invoice {rows.number} differ in their {label}.")
        return next(iter(given.values()), "")

    def _money(self, entry: Entry[Row], name: str) -> Decimal | None:
        with _in_row(entry) as row:
            if name not in row or not row[name].strip("-\u2013 "):
                return None
            amount, currency = read_signed_price(row[name], name, self.currency)
            if currency != self.currency or self.seen:
                self.seen.add(currency)
            if len(self.seen) > 1:
                raise bad_value(name, row[name], "is in another currency than the rest of the invoice")
            self.currency = currency
            return amount

    def _column(self, name: str, entries: Sequence[Entry[Row]]) -> list[Decimal]:
        return [amount for each in entries if (amount := self._money(each, name)) is not None]

    def invoice(self, day_first: bool | None) -> VendorInvoice:
        rows = self.rows
        has_amounts = any(each.read().keys() & {"amount", "price"} for each in rows.lines)
        is_one_row = not has_amounts and len(rows.all) == 1
        # A column headed just Total has the lines' own amounts, unless another column has those.
        by_total = is_one_row or (
            not has_amounts and not _OF_THE_INVOICE.search(folded(rows.headings.get("total", "")))
        )
        read = [self._line(each, "total" if by_total else "amount") for each in rows.lines]
        if is_one_row:
            # Its total is the invoice's, with the shipping and tax.
            read[0].amount -= read[0].tax + sum(self._column("shipping", rows.lines), ZERO)
        lines, charged = _goods_and_charges(read)
        charges = [Charge(each.title, each.amount) for each in charged]
        goods = sum((each.amount for each in read), ZERO)
        extras, total = self._extras(goods, has_totals=has_amounts or is_one_row)
        text = self._shared("date", "date", rows)
        vendor = self._shared("vendor", "vendor", rows)
        kind = self._shared("type", "type", rows)
        is_credit = folded(rows.headings["number"]).startswith("credit") or bool(
            _CREDIT.fullmatch(folded(kind))
        )
        is_clear = is_credit or _DEBIT.fullmatch(folded(kind))
        return VendorInvoice(
            number=read_code(rows.number, "invoice number"),
            day=read_date(text, "invoice date", day_first) if text else None,
            currency=self.currency if self.seen else "",
            lines=lines,
            total=total,
            charges=[*charges, *(each for each in extras if each.name != TAX)],
            taxes=[each.amount for each in extras if each.name == TAX],
            is_credit=is_credit,
            warnings=[] if is_clear else [f"Its type, {kind[:40]!r}, is not taken to mean a credit."],
            parties=Parties(vendor_name=vendor),
        )

    def _extras(self, goods: Decimal, *, has_totals: bool) -> tuple[list[Charge], Decimal | None]:
        """Shipping, tax and the total. What every row repeats may be each row's, or the invoice's."""

        def readings(name: str) -> list[Decimal]:
            given = self._column(name, self.rows.lines) or self._column(name, self.rows.sums[-1:])
            is_repeated = len(given) == len(self.rows.lines) and len(set(given)) == 1
            return list(dict.fromkeys([*given[: int(is_repeated)], sum(given, ZERO)])) if given else []

        shipping, tax = (readings(name) or [ZERO] for name in ("shipping", "tax"))
        totals = readings("total") if has_totals else []
        due = [each for each in self.rows.sums if not _is_subtotal(each.read())]
        below = [each for name in ("amount", "total") for each in self._column(name, due)]
        stated: Sequence[Decimal | None] = [*(totals or below[-1:])] or [None]
        options = list(product(shipping, tax, stated))
        fitting = [each for each in options if each[2] == goods + each[0] + each[1]]
        if not fitting and not totals and below[-1:] == [goods]:
            # That was the sum of a column, not what is due.
            options = list(product(shipping, tax, [None]))
        if not fitting and len(options) > 1 and options[0][2] is None:
            message = (
                f"Every row of the invoice {self.rows.number} has the same shipping or tax, which may be"
            )
            raise Invalid("invalidValue", f"{message} meant once or for each. Add a column Invoice total.")
        *amounts, total = (fitting or options)[0]
        return [
            Charge(name, each) for name, each in zip(("Shipping", TAX), amounts, strict=True) if each
        ], total

    def _line(self, entry: Entry[Row], amount_column: str) -> Line:
        amount, price = self._money(entry, amount_column), self._money(entry, "price")
        tax = self._money(entry, "tax") or ZERO
        with _in_row(entry) as row:
            text = row.get("quantity", "1")
            quantity = read_count(text.lstrip("-"), "quantity", 10**6) if text.strip("0.,") else 0
            if amount is None:
                if price is None:
                    raise Invalid("missingValue", "There is no amount.")
                amount = price * quantity
            return Line(
                title=squeezed(row.get("title", "")),
                quantity=quantity,
                amount=-abs(amount) if text.startswith("-") else amount,
                our_numbers=[
                    read_code(row[name], "order number") for name in ("ours", "order") if name in row
                ],
                their_numbers=[read_code(row["theirs"], "vendor reference")] if "theirs" in row else [],
                isbns=[read_isbn(row["isbn"])] if "isbn" in row else [],
                fund=row.get("fund", ""),
                tax=tax,
            )
