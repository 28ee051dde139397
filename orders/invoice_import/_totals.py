"""Which of an invoice's charges come on top of its lines. Vendors differ, so its stated total decides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import combinations

from core.files.edifact.invoices import TAX, Charge, VendorInvoice
from core.money import ZERO, rounded

# Beyond this many, they are all on top or all inside.
_MAX_TRIED_SINGLY = 8


@dataclass(frozen=True)
class Reading:
    """Every amount is rounded, and a credit note's are negative."""

    amounts: list[Decimal]
    on_top: list[Charge]
    # Stated, but already inside the lines.
    included: list[Charge]
    # By line, what comes on top of that line alone.
    own: list[list[Charge]]
    stated: Decimal | None

    @property
    def total(self) -> Decimal:
        charges = (*self.on_top, *(each for own in self.own for each in own))
        return sum(self.amounts, ZERO) + sum((each.amount for each in charges), ZERO)

    @property
    def difference(self) -> Decimal:
        return ZERO if self.stated is None else self.stated - self.total


def add_up(invoice: VendorInvoice, currency: str) -> Reading:
    """The first reading that gives the stated total or, if none does, the usual one."""
    # A credit note is usually written without signs.
    plain = sum((each.amount for each in invoice.lines), ZERO) or invoice.total or ZERO
    sign = -1 if invoice.is_credit and plain > 0 else 1

    def money(amount: Decimal) -> Decimal:
        return rounded(sign * amount, currency)

    def signed(charges: Sequence[Charge]) -> list[Charge]:
        return [replace(each, amount=amount) for each in charges if (amount := money(each.amount))]

    lines, stated = invoice.lines, None if invoice.total is None else money(invoice.total)
    if stated and invoice.is_credit:
        stated = -abs(stated)
    charges, taxes = signed(invoice.charges), signed([Charge(TAX, each) for each in invoice.taxes])
    line_taxes = [signed([Charge(TAX, each.tax)]) if each.tax else [] for each in lines]
    line_charges = [signed(each.charges) if each.charges else [] for each in lines]

    def reading(
        amounts: list[Decimal], chosen: Sequence[int], tax: Charge | None, with_lines: bool
    ) -> Reading:
        own = line_charges if with_lines else [[] for _ in lines]
        on_top = [charges[at] for at in chosen]
        if tax and tax.amount == _sum(line_taxes):
            own = [[*mine, *taxed] for mine, taxed in zip(own, line_taxes, strict=True)]
        elif tax:
            on_top.append(tax)
        rest = [each for at, each in enumerate(charges) if at not in chosen]
        rest += [] if tax or any(each.name == TAX for each in charges) else taxes[:1]
        # One that the heading and the summary both state is not noted again.
        included = [each for each in dict.fromkeys(rest) if each not in on_top]
        return Reading(amounts, on_top, included, own, stated)

    usual = [money(each.amount) for each in lines]
    others = [money(each.amount if each.other_amount is None else each.other_amount) for each in lines]
    everything, of_lines = range(len(charges)), _sum(line_charges)
    if stated is not None:
        for with_lines in (False, True):
            for amounts in (usual, others):
                left = stated - sum(amounts, ZERO) - of_lines * with_lines
                for chosen in _choices(len(charges)):
                    due = left - sum((charges[at].amount for at in chosen), ZERO)
                    for tax in (None, *taxes):
                        if due == (tax.amount if tax else 0):
                            return reading(amounts, chosen, tax, with_lines)
    is_untaxed = all(each.name != TAX for each in charges)
    readings = [reading(usual, everything, tax, False) for tax in (*taxes[: int(is_untaxed)], None)]
    # Of the plain readings, the nearest shows the difference that staff should look for.
    return min([*readings, reading(usual, (), None, False)], key=lambda each: abs(each.difference))


def _sum(by_line: Sequence[Sequence[Charge]]) -> Decimal:
    return sum((each.amount for own in by_line for each in own), ZERO)


def _choices(count: int) -> Iterator[Sequence[int]]:
    """All of the charges, then none, then as many as possible."""
    yield range(count)
    yield ()
    for size in range(count - 1, 0, -1) if count <= _MAX_TRIED_SINGLY else ():
        yield from combinations(range(count), size)
