"""QUOTES: titles that were chosen on a vendor's site, with a fund and a branch for each copy."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from core.files.edifact.parts import Group, Parties, Parts, number

_ITEM_NOTES = {
    "LST": "stock type",
    "LSQ": "collection",
    "LCL": "class",
    "LSM": "shelf mark",
    "LAC": "barcode",
}


class Copies(NamedTuple):
    """Either code may be empty."""

    fund: str
    location: str
    quantity: int


@dataclass(frozen=True)
class Quote:
    parties: Parties
    number: str
    order_number: str
    line_number: str
    title: str
    authors: Sequence[str]
    isbns: Sequence[str]
    edition: str
    publisher: str
    year: str
    # Words that may tell print from electronic.
    formats: Sequence[str]
    quantity: int
    price: Decimal | None
    discount_percent: Decimal | None
    currency: str
    copies: Sequence[Copies]
    instructions: str
    notes: Sequence[str]


def read_quotes(parts: Parts) -> Iterator[tuple[Quote, bytes]]:
    """Each line, with a file of its own."""
    heading, parties = parts.heading, parts.parties
    for line in parts.lines:
        described = _described(line)
        fund = next(iter(line.references("BFN")), "")
        place = next((each.get(2) for each in line.qualified("LOC", "7", "20")), "")
        copies = [Copies(each.get("LFN", fund), each.get("LLO", place), count) for each, count in described]
        stated = line.figure("QTY", "1", "21")
        quantity = int(stated) if stated is not None else sum(each.quantity for each in copies) or 1
        if (rest := quantity - sum(each.quantity for each in copies)) > 0:
            # One description alone is that of every copy.
            like = copies[0] if len(copies) == 1 else Copies(fund, place, 0)
            copies.append(like._replace(quantity=rest))
        net = line.price("AAA", "AAF")
        quote = Quote(
            parties=parties,
            number=parts.number,
            order_number=next(iter(heading.references("ON")), ""),
            line_number=next(iter(line.references("QLI", "SLI")), ""),
            title=": ".join(filter(None, (line.title, line.text("060")))),
            authors=_authors(line),
            isbns=line.isbns,
            edition=line.text("100"),
            publisher=line.text("120", "109", "BPU"),
            year=line.text("170", "BPD"),
            formats=[line.text("220"), *re.findall(r"\[(.*?)\]", line.title[:1000])]
            + [each["LST"] for each, _ in described if "LST" in each],
            quantity=quantity,
            price=_price(line, quantity) if net is None else net,
            discount_percent=_discount(line) if net is None else None,
            currency=line.currency() or heading.currency("12", "9"),
            copies=copies,
            instructions="; ".join(
                dict.fromkeys(each[c] for each, _ in described for c in ("LVT", "LVC") if c in each)
            ),
            notes=[
                *line.remarks,
                *filter(None, (_note(at, each) for at, (each, _) in enumerate(described, 1))),
            ],
        )
        yield quote, parts.alone(line)


def _described(line: Group) -> list[tuple[dict[str, str], int]]:
    """What GIR says of each copy, or of each batch (`L01`), with how many copies that is."""
    merged: dict[str, dict[str, str]] = {}
    for segment in line["GIR"]:
        said = merged.setdefault(segment.get(1), {})
        for value, code, *_ in (each for each in segment.elements()[2:] if len(each) > 1):
            if code == "LQT":
                value = str(abs(int(number(segment, value.strip()) or 1)))
            if value.strip():
                said.setdefault(code.strip(), value.strip())
    return [(each, int(each.get("LQT", 1))) for each in merged.values()]


def _note(at: int, said: dict[str, str]) -> str:
    facts = ", ".join(f"{name} {said[code]}" for code, name in _ITEM_NOTES.items() if code in said)
    return facts and f"Copy {at}: {facts}."


def _authors(line: Group) -> list[str]:
    names = (", ".join(filter(None, (line.text(f"0{n}0").rstrip(","), line.text(f"0{n}1")))) for n in "123")
    return list(filter(None, names)) or list(filter(None, [line.text("009", "BAU")]))


def _price(line: Group, quantity: int) -> Decimal | None:
    if (listed := line.price("AAE", "AAB", "CAL", "INF")) is not None:
        return listed
    whole = line.figure("MOA", "203")
    return round(whole / quantity, 4) if whole is not None and quantity else line.figure("MOA", "146")


def _discount(line: Group) -> Decimal | None:
    is_listed = line.price("AAE", "AAB", "CAL", "INF") is not None
    return line.figure("PCD", "1", "3", "12") if is_listed and any(line.qualified("ALC", "A")) else None
