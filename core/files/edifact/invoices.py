"""INVOIC: what a vendor's invoice or credit note says, before anything is added up."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from core.files.edifact.parts import Group, Parties, Parts, number
from core.files.edifact.syntax import Segment

_ZERO = Decimal(0)
_CREDIT_NOTES = ("381", "81", "83", "261", "262", "296", "308", "396")
# The amount payable, then the other names for a total.
_TOTALS = ("9", "86", "39", "77", "128")
_OF_A_CHARGE = ("8", "131", "23", "204", "64", "52", "260")
TAX = "Tax"
_CHARGES = {
    **dict.fromkeys(("DL", "FC", "PAB", "PO", "B29", "SH"), "Shipping"),
    **dict.fromkeys(("TX", "VAT"), TAX),
    "CA": "Cataloguing",
    "DI": "Discount",
    "G74": "Service charge",
    "HD": "Handling",
    "IN": "Insurance",
    "PC": "Packing",
    "BJ": "Jackets",
}


@dataclass(frozen=True)
class Charge:
    """An allowance is negative."""

    name: str
    amount: Decimal


@dataclass
class Line:
    title: str
    quantity: int
    amount: Decimal
    # What the amount may be instead, where the line can be read in two ways.
    other_amount: Decimal | None = None
    our_numbers: Sequence[str] = ()
    their_numbers: Sequence[str] = ()
    isbns: Sequence[str] = ()
    issn: str = ""
    fund: str = ""
    comment: str = ""
    starts: date | None = None
    ends: date | None = None
    # These two are usually inside the amount already.
    charges: Sequence[Charge] = ()
    tax: Decimal = _ZERO


@dataclass
class VendorInvoice:
    number: str
    day: date | None
    currency: str
    lines: list[Line]
    total: Decimal | None = None
    charges: list[Charge] = field(default_factory=list)
    # The whole tax, in each of the ways that the invoice states it.
    taxes: list[Decimal] = field(default_factory=list)
    is_credit: bool = False
    is_withdrawn: bool = False
    due: date | None = None
    parties: Parties = field(default_factory=Parties)
    order_numbers: Sequence[str] = ()
    note: str = ""
    warnings: list[str] = field(default_factory=list)


def read_invoice(parts: Parts) -> VendorInvoice:
    heading, summary = parts.heading, parts.summary
    currency = heading.currency("4") or next((e.get(1, 2).upper() for e in summary["MOA"] if e.get(1, 2)), "")
    warnings = list(parts.miscount())
    lines = [_line(each, currency, warnings) for each in parts.lines]
    goods = sum((each.amount for each in lines), _ZERO)
    if parts.document_type == "325":
        warnings.append("This is a pro forma invoice.")
    if prepaid := _amount(summary["MOA"], currency, "113"):
        warnings.append(f"The vendor says that {prepaid} has been paid already.")
    # A tax that follows a charge is on that charge. Some vendors count it in the first, and some do not.
    first_charge = next((each.number for each in summary["ALC"]), float("inf"))
    taxes = [
        _amount(summary["MOA"], currency, "176", "150"),
        _tax([each for each in summary["MOA"] if each.number < first_charge], currency),
        _tax(summary["MOA"], currency),
        _tax(heading["MOA"], currency),
        sum((each.tax for each in lines), _ZERO),
    ]
    corrected = heading.references("IV")
    return VendorInvoice(
        number=parts.number,
        day=heading.day("137", "3", "131"),
        currency=currency,
        lines=lines,
        total=_amount([*summary["MOA"], *heading["MOA"]], currency, *_TOTALS),
        charges=[*_charges(heading, currency, goods), *_charges(summary, currency, goods)],
        taxes=list(dict.fromkeys(each for each in taxes if each)),
        is_credit=parts.document_type in _CREDIT_NOTES,
        is_withdrawn=parts.function == "1",
        due=heading.day("13"),
        parties=parts.parties,
        order_numbers=heading.references("ON"),
        note=" ".join([*(f"It refers to the invoice {each}." for each in corrected), *heading.remarks]),
        warnings=warnings,
    )


def _amounts(segments: Iterable[Segment], currency: str) -> Iterator[tuple[str, Decimal]]:
    """Each amount with its qualifier, unless it is empty or repeats one in another currency."""
    for each in segments:
        qualifier, text, named, *_ = *each.components(1), "", ""
        if named.strip().upper() in ("", currency) and (amount := number(each, text.strip())) is not None:
            yield qualifier.strip(), amount


def _amount(segments: Sequence[Segment], currency: str, *qualifiers: str) -> Decimal | None:
    found = dict(reversed(list(_amounts(segments, currency))))
    return next((found[each] for each in qualifiers if each in found), None)


def _tax(segments: Sequence[Segment], currency: str) -> Decimal:
    return sum((amount for qualifier, amount in _amounts(segments, currency) if qualifier == "124"), _ZERO)


def _charges(group: Group, currency: str, base: Decimal) -> Iterator[Charge]:
    stretches: list[Group] = []
    for segment in group.segments if group["ALC"] else ():
        if segment.tag == "ALC":
            stretches.append(Group())
        if stretches:
            stretches[-1].add(segment)
    for each in stretches:
        opening, amount = each["ALC"][0], _amount(each["MOA"], currency, *_OF_A_CHARGE)
        is_elsewhere = any(moa.get(1) in _OF_A_CHARGE and moa.get(1, 1) for moa in each["MOA"])
        if amount is None and not is_elsewhere and (percent := each.figure("PCD", "1", "2", "3", "12")):
            stated = _amount(each["MOA"], currency, "25")
            amount = (base if stated is None else stated) * percent / 100
        if amount and opening.get(1) in ("A", "C"):
            code, is_allowance = opening.get(5), opening.get(1) == "A"
            usual = _CHARGES.get(code) or f"{'Allowance' if is_allowance else 'Charge'} {code}".strip()
            yield Charge(opening.get(5, 3).capitalize() or usual, -abs(amount) if is_allowance else amount)


def _line(group: Group, currency: str, warnings: list[str]) -> Line:
    billed = group.figure("QTY", "47", "61", "12", "46", "21", "1")
    billed = Decimal(1) if billed is None else billed
    if abs(billed) > 10**6:
        raise group["QTY"][0].fault("has a quantity of more than a million")
    stated = list(_amounts(group["MOA"], currency))
    first = dict(reversed(stated))
    amount, other = next((first[each] for each in ("203", "66", "38", "128") if each in first), None), None
    if amount is None:
        net = group.price("AAA", "AAF", "INV", "NTP")
        prices = (net, first.get("146"), group.price("CAL", "AAB", "AAE"))
        if (other := next((each for each in prices if each is not None), None)) is None:
            warnings.append(f"The line at segment {group.segments[0].number:,} has no amount.")
        amount = (other or _ZERO) * billed
    elif billed < 0 < amount:
        amount, other = -amount, amount
    return Line(
        title=group.title,
        quantity=int(abs(billed)),
        amount=amount,
        other_amount=other,
        our_numbers=group.our_numbers,
        their_numbers=group.their_numbers,
        isbns=group.isbns,
        issn=next(iter(group.products("IS")), ""),
        fund=next(iter(group.references("BFN")), ""),
        comment=" ".join(group.remarks),
        starts=group.day("194"),
        ends=group.day("206"),
        charges=list(_charges(group, currency, amount)),
        tax=sum((each for qualifier, each in stated if qualifier == "124"), _ZERO),
    )
