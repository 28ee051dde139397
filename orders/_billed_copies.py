"""How many copies an order line's invoices have billed.

A credit always has a quantity, whether copies went back or only part of their price, so its amount decides.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from core.money import minor_unit
from finance_bridge.invoices.models import InvoiceLine


class LineCharge(NamedTuple):
    """An invoice line, before its adjustments. A credit has a negative amount."""

    quantity: int
    amount: Decimal
    currency: str

    @classmethod
    def of(cls, line: InvoiceLine) -> "LineCharge":
        return cls(line.quantity, line.sub_total, line.invoice.currency)


def count_copies(charges: Iterable[LineCharge]) -> int:
    return max(sum(each.quantity for each in for_copies(charges)), 0)


def for_copies(charges: Iterable[LineCharge]) -> list[LineCharge]:
    """The charges and, with negative quantities, the credits that take copies back."""
    every = list(charges)
    billed, credited = [e for e in every if e.amount >= 0], [e for e in every if e.amount < 0]
    if credited and len({each.currency for each in every}) == 1 and sum(e.amount for e in every) <= 0:
        return []
    returns = (each._replace(quantity=-abs(each.quantity)) for each in credited if _is_return(each, billed))
    return [*billed, *returns]


def _is_return(credit: LineCharge, billed: Sequence[LineCharge]) -> bool:
    """Whether it refunds its copies in full: at the price of one of the charges, or their average or more."""
    alike = [each for each in billed if each.currency == credit.currency and each.quantity > 0]
    if not (alike and credit.quantity):
        return False
    refund, leeway = abs(credit.amount / credit.quantity), minor_unit(credit.currency)
    average = sum(each.amount for each in alike) / Decimal(sum(each.quantity for each in alike))
    return refund > average - leeway or any(abs(refund - e.amount / e.quantity) < leeway for e in alike)
