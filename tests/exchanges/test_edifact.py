"""Reading and writing EDIFACT, without a database."""

import io
import re
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import Refusal
from core.files.edifact import MAX_BYTES, read_messages
from core.files.edifact.invoices import read_invoice
from core.files.edifact.parts import Parts, of_type
from core.files.edifact.quotes import read_quotes
from core.files.edifact.responses import read_answers
from core.files.text import squeezed, tidy
from orders._vendor_copy import Copies, Line, VendorCopy
from orders.invoice_import._totals import add_up
from orders.sending import _edifact
from orders.sending._items import Issue, Item, Letter
from orders.sending.models import Purpose
from tests.exchanges.builders import billed, interchange, invoic, parsed
from tests.processes import ROOT

TITLE = "IMD+L+050+:::Qu?'est-ce que l?'été???: a ?+ b"
PLAIN = interchange(invoic("A1", *billed("10.5"), TITLE, "UNS+S", "MOA+86:10.5"))


def invoices(content, warnings=None):
    messages = read_messages(io.BytesIO(content), None, [] if warnings is None else warnings)
    return [read_invoice(each) for each in of_type(messages, "INVOIC", [])]


def other_marks(text):
    text = text.replace("?'", "\0").replace("?:", "\1").replace("?+", "\2").replace("??", "\3")
    return text.translate(str.maketrans(":+'\0\1\2\3", "^<>':+?")).replace("UNA^<.? ", "UNA^<.! ")


@pytest.mark.parametrize(
    "save",
    [
        pytest.param(lambda text: text.encode("latin-1"), id="Latin-1"),
        pytest.param(lambda text: text.encode("utf-8-sig"), id="byte-order mark"),
        pytest.param(lambda text: text.encode("utf-16"), id="UTF-16"),
        pytest.param(lambda text: text[9:].encode(), id="no UNA"),
        pytest.param(lambda text: other_marks(text).encode(), id="other marks"),
        pytest.param(lambda text: text.replace("10.5", "10,5").encode(), id="decimal comma"),
        pytest.param(lambda text: text.replace("'QTY", "’QTY").encode(), id="curly end"),
        pytest.param(
            lambda text: text.replace("'UNH", "'UNG+X'UNH").replace("'UNZ", "'UNE+1'UNZ").encode(), id="group"
        ),
        pytest.param(lambda text: f"\n{text}\r\n\x1a".encode(), id="padding"),
        pytest.param(
            lambda text: b"\r\n".join(text.encode()[at : at + 11] for at in range(0, len(text) + 9, 11)),
            id="wrapped anywhere",
        ),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(save):
    [invoice] = invoices(save(PLAIN.decode()))

    assert [invoice] == invoices(PLAIN)
    assert (invoice.lines[0].title, invoice.total) == ("Qu'est-ce que l'été?: a + b", Decimal("10.5"))


def test_interchanges_may_follow_one_another_and_a_wrong_trailer_only_warns():
    warnings = []
    second = other_marks(PLAIN.decode().replace("A1", "A2").replace("UNZ+1", "UNZ+4")).encode()

    assert [each.number for each in invoices(PLAIN + b"\n" + second, warnings)] == ["A1", "A2"]
    assert warnings == ["Segment 26 (UNZ+4+77) should be UNZ+1+77."]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN[:-30], r"Segment \d+ .* no UNT. The file is cut short"),
        (PLAIN.replace(b"UNZ+1+77'", b""), "Segment 12 .* no UNZ"),
        (PLAIN.replace(b"203:10.5", b"203:1O.5"), r"Segment 8 \(MOA\+203:1O.5\) has '1O.5' where a number"),
        (PLAIN.replace(b"203:10.5", b"203:1e999"), "where a number should be"),
        (PLAIN.replace(b"20260302", b"20261302"), "Segment 4 .* where a date should be"),
        (PLAIN.replace(b"Qu?'", b"Qu'"), "Segment 10 .* stray apostrophe"),
        (PLAIN.replace(b"INVOIC", b"ORDRSP"), "has ORDRSP, not INVOIC. Load ORDRSP as order responses"),
        (PLAIN.replace(b"Qu", b"u" * 30_000), "Segment 9 .* more than 20,000 characters"),
        (b"ISA*00*          *00*", "not EDIFACT"),
        (PLAIN.ljust(MAX_BYTES + 1), "at most 20 MB"),
    ],
    ids=range(10),
)
def test_a_damaged_oversized_or_foreign_file_is_refused_with_its_cause_and_position(content, cause):
    with pytest.raises(Refusal) as refusal:
        invoices(content)
    assert re.search(cause, str(refusal.value)), refusal.value


SHIPPING = ("ALC+C++++DL", "MOA+8:5")
VAT = ("TAX+7+VAT+++:::20+S", "MOA+124:20")


@pytest.mark.parametrize(
    ("line", "summary", "on_top", "included", "difference"),
    [
        ((), ("MOA+86:105", *SHIPPING), [5], [], 0),
        (SHIPPING, ("MOA+9:100", *SHIPPING), [], [5], 0),
        ((), ("MOA+86:105", *SHIPPING, "ALC+C++++G74", "MOA+8:2"), [5], [2], 0),
        ((), ("MOA+86:105", *SHIPPING, *SHIPPING), [5], [], 0),
        ((), ("MOA+86:97", "ALC+A++++DI", "PCD+3:3"), [-3], [], 0),
        ((), ("MOA+86:107", "MOA+176:7", "ALC+C++++TX", "MOA+8:7"), [7], [], 0),
        ((), ("MOA+9:125", "MOA+176:20", *VAT, *SHIPPING), [5, 20], [], 0),
        ((), ("MOA+9:126", *VAT, *SHIPPING, "TAX+7+VAT", "MOA+124:1"), [5, 21], [], 0),
        ((), ("MOA+9:100", "MOA+176:20"), [], [20], 0),
        (VAT, ("MOA+9:120", *VAT), [20], [], 0),
        (SHIPPING, ("MOA+9:105",), [5], [], 0),
        ((), ("MOA+39:90:EUR", "MOA+39:105:USD", "ALC+C++++PAB", "MOA+8:4:EUR", *SHIPPING), [5], [], 0),
        ((), ("MOA+86:105.01", *SHIPPING), [5], [], "0.01"),
    ],
)
def test_each_charge_and_tax_is_counted_once(line, summary, on_top, included, difference):
    [invoice] = invoices(interchange(invoic("A1", *billed(100, *line), "UNS+S", *summary)))

    reading = add_up(invoice, "USD")

    assert [each.amount for each in (*reading.on_top, *reading.own[0])] == on_top
    assert ([each.amount for each in reading.included], reading.difference) == (included, Decimal(difference))


@pytest.mark.parametrize(
    ("kind", "lines", "total", "amounts"),
    [
        (381, [*billed(30), *billed(10)], 40, [-30, -10]),
        (381, [*billed(-30), *billed(-10)], -40, [-30, -10]),
        (381, [*billed(30), *billed(10)], -40, [-30, -10]),
        (380, [*billed(30), *billed(-10)], 20, [30, -10]),
        (380, [*billed(30), *billed(10, quantity=-1)], 20, [30, -10]),
        (380, ["LIN+1", "QTY+47:3", "PRI+AAB:9", "PRI+AAA:7"], 21, [21]),
        (380, ["LIN+1", "QTY+47:0", "MOA+146:8:USD"], 8, [8]),
    ],
)
def test_credits_are_negative_and_a_missing_amount_follows_from_the_price(kind, lines, total, amounts):
    [invoice] = invoices(interchange(invoic("A1", *lines, "UNS+S", f"MOA+86:{total}", kind=kind)))

    reading = add_up(invoice, "USD")

    assert (reading.amounts, reading.difference) == (amounts, 0)


SAMPLES = [(ROOT / "samples" / name).read_bytes() for name in ("invoice.edi", "response.edi", "quote.edi")]
SPLINTERS = st.one_of(
    st.binary(max_size=3),
    st.sampled_from(
        b"' + : ? - . , 0 99999999999 \xff \x00 UNA UNH+ UNT' 'LIN' 'UNS' 'ALC+C' 'PCD+3:5 +2:LQT".split()
    ),
)


@settings(max_examples=400)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 600), st.integers(0, 9), SPLINTERS), max_size=4),
)
def test_a_mangled_file_is_read_or_refused_and_never_crashes_a_reader(content, wounds):
    for at, length, splinter in wounds:
        content = content[:at] + splinter + content[at + length :]
    with suppress(Refusal):
        for each in map(Parts, read_messages(io.BytesIO(content), None, [])):
            assert all(amount.is_finite() for amount in add_up(read_invoice(each), "USD").amounts)
            for _, raw in (*read_answers(each), *read_quotes(each)):
                assert raw.startswith(b"UNA")
                assert b"\0" not in raw


def item(title, *, quantity=1, price=Decimal(10), instructions="", account="", reference="R", **members):
    copies = [Copies(quantity, price, False)]
    about = {"authors": [], "imprint": "", "identifiers": [], "references": [], "discount": ""}
    flags = {"is_rush": False, "is_cancelled": False, "additional_cost": Decimal(0)}
    terms = {"account": account, "instructions": instructions, "currency": "USD", "total": price * quantity}
    line = Line(id="1", number="7-1", title=title, copies=copies, **about, **flags, **terms)
    lists = {name: [] for name in ("ship_to", "isbns", "issns", "funds", "places")}
    texts = dict.fromkeys(("order_id", "vendor_id", "edition", "publisher", "year"), "")
    return Item(line=line, references=[("SLI", reference)], **lists, **texts, **members)


def letter(purpose, *items, library=("Fenwick Library",)):
    order = VendorCopy("7", date(2026, 3, 1), False, False, list(library), ["Harbor"], list(library), [], [])
    return Letter(purpose, order, list(items))


AWKWARD = st.text(
    st.one_of(st.sampled_from("'+:?* \n\r\x1c\x1dUNAé’"), st.characters(exclude_categories=["Cs"])),
    max_size=90,
)
CODES = st.text("AZ09'+:?*é", min_size=1, max_size=35)


@settings(max_examples=120)
@given(
    st.sampled_from(Purpose),
    st.lists(
        st.tuples(AWKWARD, AWKWARD, st.integers(1, 999), st.decimals("0.01", 9999, places=2), CODES),
        min_size=1,
        max_size=3,
    ),
    CODES,
)
def test_what_is_written_parses_back_with_pydifact_to_the_same_values(purpose, rows, account):
    is_claim = purpose is Purpose.CLAIM
    items = [
        item(title, quantity=count, price=price, instructions=note, account=account, reference=code)
        if not is_claim
        else item(
            title, account=account, reference=code, issue=Issue("v.2", "2026", note=note, quantity=count)
        )
        for title, note, count, price, code in rows
    ]
    parties = (_edifact.Party(account), _edifact.Party("5550100", "31B/US-SAN"))

    content = _edifact.write([letter(purpose, *items)], *parties, "42", datetime(2026, 3, 2, tzinfo=UTC))

    _, envelope, *message, end = parsed(content)
    assert (envelope[2], end) == ([account, "ZZ"], ["UNZ", "1", "42"])
    assert message[-1] == ["UNT", str(len(message)), message[0][1]]
    assert ["RFF", ["API", account]] in message
    starts = [at for at, each in enumerate(message) if each[0] in ("LIN", "UNS")]
    for (title, note, count, price, code), start, stop in zip(rows, starts[:-1], starts[1:], strict=True):
        own = message[start:stop]
        assert "".join(part for e in own if e[:3] == ["IMD", "L", "050"] for part in e[3]) == tidy(
            squeezed(title)
        )
        assert "".join("".join(e[4]) for e in own if e[0] == "FTX") == tidy(squeezed(note))
        assert ["QTY", ["21", str(count)]] in own
        assert ["RFF", ["SLI", code]] in own
        assert {Decimal(e[1][1]) for e in own if e[0] == "PRI"} == (set() if is_claim else {price})
    [ours] = read_messages(io.BytesIO(content), None, warnings := [])
    assert ([each.tag for each in ours.segments], warnings) == ([each[0] for each in message[1:-1]], [])
