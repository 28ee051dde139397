"""ORDRSP: what a vendor says of each line that was ordered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from core.files.edifact.parts import Group, Parties, Parts

_ACTIONS = {
    "2": "Cancelled",
    "3": "Changed",
    "4": "Status report",
    "5": "Accepted",
    "6": "Accepted with changes",
    "7": "Not accepted",
    "10": "Not found",
    "24": "Accepted with changes",
}
_CANCELLING = ("2", "7", "10")
# What a whole message can say, as the action that it has on each line.
_FUNCTIONS = {"27": "7", "29": "5", "1": "2"}
_AVAILABILITY = {
    "AB": "publication abandoned",
    "AD": "to be ordered from the publisher",
    "CS": "availability uncertain",
    "EX": "no longer stocked",
    "IP": "in stock",
    "MD": "made on demand",
    "NK": "not known",
    "NP": "not yet published",
    "NQ": "not stocked",
    "NS": "not sold separately",
    "OB": "temporarily out of stock",
    "OF": "out of print in this format",
    "OP": "out of print",
    "OR": "to be replaced by a new edition",
    "PP": "publication postponed",
    "RE": "awaiting reissue",
    "RF": "referred to another supplier",
    "RM": "remaindered",
    "RP": "reprinting",
    "RR": "not for sale in this country",
    "TU": "temporarily unavailable",
    "UC": "reprint being considered",
}
_QUANTITIES = {"12": "sent", "83": "on back order", "85": "cancelled"}


@dataclass(frozen=True)
class Answer:
    """Of one line or, if it `is_for_order`, of every line of the order in `order_numbers`."""

    number: str
    day: date | None
    parties: Parties
    status: str
    title: str
    is_for_order: bool
    order_numbers: Sequence[str]
    our_numbers: Sequence[str]
    their_numbers: Sequence[str]
    isbns: Sequence[str]
    their_line_number: str
    is_cancelled: bool
    copies_ordered: int
    copies_cancelled: int
    expected: date | None
    list_price: Decimal | None
    net_price: Decimal | None
    currency: str


def read_answers(parts: Parts) -> Iterator[tuple[Answer, bytes]]:
    """Each answer, with a file of its own."""
    heading, parties = parts.heading, parts.parties
    for line in parts.lines or [heading]:
        action = line["LIN"][0].get(2) if parts.lines else ""
        action = "7" if parts.function == "27" else action or _FUNCTIONS.get(parts.function, "4")
        answer = Answer(
            number=parts.number,
            day=heading.day("137"),
            parties=parties,
            status=_status(action, line),
            title=line.title,
            is_for_order=not parts.lines,
            order_numbers=heading.references("ON"),
            our_numbers=line.our_numbers,
            their_numbers=line.their_numbers,
            isbns=line.isbns,
            their_line_number=next(iter(line.references("SLI")), ""),
            is_cancelled=action in _CANCELLING,
            copies_ordered=abs(int(line.figure("QTY", "21") or 0)),
            copies_cancelled=abs(int(line.figure("QTY", "85", "182") or 0)),
            expected=line.day("44", "17", "69", "76", "67", "79", "10", "11"),
            list_price=line.price("AAB", "AAE"),
            net_price=line.price("AAA", "AAF"),
            currency=line.currency() or heading.currency("9"),
        )
        yield answer, parts.alone(line) if parts.lines else parts.message.alone()


def _status(action: str, line: Group) -> str:
    """A code that is not known is kept as it came."""
    said = [_ACTIONS.get(action) or f"Action {action}"]
    for each in line["FTX"]:
        if code := each.get(3):
            is_availability = each.get(3, 1) in ("8B", "7B", "1B", "13B", "")
            said.append(
                (is_availability and _AVAILABILITY.get(code)) or f"code {code} {each.get(3, 1)}".strip()
            )
    said += [f"{count} {word}" for code, word in _QUANTITIES.items() if (count := line.figure("QTY", code))]
    if replaced := line.products("EN", "IB", functions=("3", "4")):
        said.append(f"see also the ISBN {replaced[0]}")
    return ", ".join([*said, *line.remarks])[:1000]
