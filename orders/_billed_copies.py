"""How many copies an order line's invoices have billed.

A credit always has a quantity, whether copies went back or only part of their price, so its amount decides.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

from core.locale.models import Locale
from core.money import ZERO, minor_unit
from finance_bridge.exchange import Rates
from finance_bridge.invoices.models import InvoiceLine
from orders.models import OrderLine


class LineCharge(NamedTuple):
    """An invoice line, before its adjustments. A credit has a negative amount."""

    quantity: int
    amount: Decimal
    currency: str
    # The invoice's own, to the library's currency.
    rate: Decimal | None = None
    description: str = ""

    @classmethod
    def of(cls, line: InvoiceLine) -> "LineCharge":
        invoice, description = line.invoice, line.document.get("description", "")
        return cls(line.quantity, line.sub_total, invoice.currency, invoice.multiplier, description)

    @classmethod
    def as_entered(cls, lines: Iterable[InvoiceLine]) -> list["LineCharge"]:
        return [cls.of(each) for each in sorted(lines, key=attrgetter("created_at"))]


def total_for(line: OrderLine, charges: Iterable[LineCharge], rates: Rates) -> Decimal:
    """In the order line's currency, at its own rate and the invoices'. One with no rate counts as nothing."""
    own, total, home = line.cost.get("exchangeRate"), ZERO, ""
    for each in charges:
        rate = None
        if each.currency != line.currency and (own or each.rate):
            home = home or Locale.current().currency
            there, back = rates.find(each.currency, home, each.rate), rates.find(line.currency, home, own)
            rate = there / back if there and back else None
        total += each.amount * (rates.find(each.currency, line.currency, rate) or ZERO)
    return total


def count_copies(charges: Iterable[LineCharge]) -> int:
    return max(sum(each.quantity for each in for_copies(charges)), 0)


def for_copies(charges: Iterable[LineCharge]) -> list[LineCharge]:
    """The charges and, with negative quantities, the credits that take copies back. Give the oldest first."""
    standing = _since_refunded(list(charges))
    billed, credited = [e for e in standing if e.amount >= 0], [e for e in standing if e.amount < 0]
    returns = (e._replace(quantity=-abs(e.quantity)) for e in credited if _is_return(e, billed, credited))
    return [*billed, *returns]


def _since_refunded(charges: list[LineCharge]) -> list[LineCharge]:
    """Once credits have refunded everything, the count starts afresh."""
    if len({each.currency for each in charges}) > 1 or all(each.amount >= 0 for each in charges):
        return charges
    balances = list(accumulate(each.amount for each in charges))
    if balances[-1] <= 0:
        return []
    settled = (at for at, each in enumerate(charges) if each.amount and not balances[at])
    return charges[max(settled, default=-1) + 1 :]


def _is_return(credit: LineCharge, billed: Sequence[LineCharge], credited: Sequence[LineCharge]) -> bool:
    """Whether it refunds its copies in full, alone or with the credits that lowered every copy's price."""
    alike = [each for each in billed if each.currency == credit.currency and each.quantity > 0]
    if not (alike and credit.quantity):
        return False
    refund, leeway = abs(credit.amount / credit.quantity), minor_unit(credit.currency)
    count = Decimal(sum(each.quantity for each in alike))
    prices = [sum(each.amount for each in alike) / count, *(each.amount / each.quantity for each in alike)]
    on_all = (e for e in credited if e.currency == credit.currency and abs(e.quantity) >= count)
    cut = -sum(each.amount for each in on_all if each is not credit) / count
    return refund > max(prices) or any(
        abs(e - each) < leeway for each in prices for e in (refund, refund + cut)
    )
