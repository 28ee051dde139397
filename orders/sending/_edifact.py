"""ORDERS, ORDCHG (changes and cancellations) and OSTENQ (claims), in EDItEUR's subsets of D.96A."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from core.files.edifact.syntax import USUAL_ADVICE, segment
from core.files.text import squeezed, tidy
from core.records import group_by
from inventory_bridge.identifiers import isbn13
from orders.sending._items import Item, Letter
from orders.sending.models import Purpose

# The message, its subset, and BGM's document and function.
_MESSAGES = {
    Purpose.ORDER: ("ORDERS", "EAN008", "220", "9"),
    Purpose.COPY: ("ORDERS", "EAN008", "220", "7"),
    Purpose.CHANGE: ("ORDCHG", "EAN005", "230", "9"),
    Purpose.CANCELLATION: ("ORDCHG", "EAN005", "230", "9"),
    Purpose.CLAIM: ("OSTENQ", "EAN008", "220", "9"),
}
_ACTIONS = {Purpose.CHANGE: "3", Purpose.CANCELLATION: "2"}
# By FOLIO's type of code, its qualifier in UNB and its agency in NAD.
_CODE_TYPES = {"014": ("14", "9"), "31B": ("31B", "31B"), "091": ("91", "91"), "092": ("92", "92")}
_SHORT, _LONG = 35, 70
_MAX_REFERENCES = 10


@dataclass(frozen=True)
class Party:
    code: str
    code_type: str = ""

    @property
    def in_envelope(self) -> list[str]:
        return [self.code[:_SHORT], _CODE_TYPES.get(self.code_type[:3], ("ZZ",))[0]]

    @property
    def in_message(self) -> list[str]:
        return [self.code[:_SHORT], "", _CODE_TYPES.get(self.code_type[:3], ("", "92"))[1]]


def write(letters: Sequence[Letter], library: Party, vendor: Party, reference: str, now: datetime) -> bytes:
    """In Latin-1, which every vendor reads, unless the text needs UTF-8."""
    # An account and a currency are stated once for a message.
    groups = [
        (letter, items)
        for letter in letters
        for same in group_by(letter.items, "account").values()
        for items in group_by(same, "currency").values()
    ]
    body = []
    for count, (letter, items) in enumerate(groups, 1):
        name, subset, *_ = _MESSAGES[letter.purpose]
        message = [segment("UNH", str(count), [name, "D", "96A", "UN", subset])]
        message += _message(letter, items, library, vendor, now)
        body += [*message, segment("UNT", str(len(message) + 1), str(count))]
    body.append(segment("UNZ", str(len(groups)), reference))

    def whole(level: str) -> str:
        stamp = [f"{now:%y%m%d}", f"{now:%H%M}"]
        envelope = segment("UNB", [level, "3"], library.in_envelope, vendor.in_envelope, stamp, reference)
        return "".join([USUAL_ADVICE, envelope, *body])

    try:
        return whole("UNOC").encode("latin-1")
    except UnicodeEncodeError:
        return whole("UNOW").encode()


def _message(
    letter: Letter, items: Sequence[Item], library: Party, vendor: Party, now: datetime
) -> Iterator[str]:
    order, purpose = letter.order, letter.purpose
    name, _, document, function = _MESSAGES[purpose]
    is_rush = name == "ORDERS" and any(each.line.is_rush for each in items)
    yield segment("BGM", "224" if is_rush else document, order.number, function)
    yield segment("DTM", ["137", f"{now:%Y%m%d}", "102"])
    if name == "ORDCHG":
        yield segment("RFF", ["ON", order.number])
    yield segment("NAD", "BY", library.in_message, _address(order.library))
    if account := items[0].account:
        yield segment("RFF", ["API", account[:_SHORT]])
    yield segment("NAD", "SU", vendor.in_message)
    if purpose is Purpose.CLAIM:
        yield segment("DOC", "220", "VARIOUS")
    else:
        for role, lines in (("DP", order.ship_to), ("IV", order.bill_to)):
            if lines:
                yield segment("NAD", role, "", _address(lines))
        yield segment("CUX", ["2", items[0].currency, "9"])
    for position, item in enumerate(items, 1):
        yield from _line(item, position, purpose, order.number)
    yield segment("UNS", "S")
    yield segment("CNT", ["1", str(sum(each.quantity for each in items))])
    yield segment("CNT", ["2", str(len(items))])


def _line(item: Item, position: int, purpose: Purpose, order_number: str) -> Iterator[str]:
    line, ean = item.line, next(filter(None, map(isbn13, item.isbns)), "")
    yield segment("LIN", str(position), _ACTIONS.get(purpose, ""), [ean, "EN"] if ean else "")
    numbers = [*((each, "IB") for each in item.isbns), *((each, "IS") for each in item.issns)]
    for at, (number, kind) in enumerate(numbers):
        yield segment("PIA", "1" if at else "5", [number[:_SHORT], kind])
    described = [
        *(("009", each) for each in line.authors[:3]),
        ("050", line.title),
        ("080", item.issue.label if item.issue else ""),
        *(("100", item.edition), ("109", item.publisher), ("170", item.year)),
    ]
    for code, text in described:
        parts = _cut(text, _SHORT)[:40]
        for at in range(0, len(parts), 2):
            yield segment("IMD", "L", code, ["", "", "", *parts[at : at + 2]])
    if item.issue:
        yield segment("STS", ["UP1", "", "9"], ["CSD", "", "9"], "55")
    yield segment("QTY", ["21", str(item.quantity)])
    is_mixed = len(line.copies) > 1
    formats = [f"{each.quantity} {'electronic' if each.is_electronic else 'print'}" for each in line.copies]
    said = (
        [item.issue.note] if item.issue else ["Rush" * line.is_rush, *(formats * is_mixed), line.instructions]
    )
    parts = _cut("; ".join(filter(None, said)), _LONG)[:25]
    for at in range(0, len(parts), 5):
        yield segment("FTX", "LIN", "", "", parts[at : at + 5])
    if not item.issue and line.total:
        if item.list_price is not None:
            yield segment("PRI", ["AAB", _amount(item.list_price)])
        yield segment("PRI", ["AAF", _amount(line.total / item.quantity)])
    references = [("LI", line.number), *([("ON", order_number)] if item.issue else []), *item.references]
    for qualifier, value in [*references, *(("BFN", each) for each in item.funds)][:_MAX_REFERENCES]:
        yield segment("RFF", [qualifier, value[:_SHORT]])
    for code, count in () if item.issue else item.places:
        yield segment("LOC", "7", [code[:25], "", "92"])
        if len(item.places) > 1:
            yield segment("QTY", ["11", str(count)])


def _cut(text: str, width: int) -> list[str]:
    plain = tidy(squeezed(text))
    return [plain[at : at + width] for at in range(0, len(plain), width)]


def _address(lines: Sequence[str]) -> list[str]:
    """There is room for five short lines. Where there are more, they run on."""
    parts = [part for line in lines for part in _cut(line, _SHORT)]
    return parts if len(parts) <= 5 else _cut(", ".join(lines), _SHORT)[:5]


def _amount(amount: Decimal) -> str:
    return f"{round(amount, 4).normalize():f}"
