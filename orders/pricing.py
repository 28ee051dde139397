"""What a line costs and how that falls on its funds. The arguments are parts of a line's document."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from core.errors import Problem
from core.jsonio import Json
from core.money import ZERO, rounded
from finance_bridge.distributions import total_problems


def ordered_price(cost: Json) -> Decimal:
    """The exact price of what is ordered, before rounding and before any rollover adjustment."""
    listed = ZERO + cost.get("listUnitPrice", 0) * cost.get("quantityPhysical", 0)
    listed += cost.get("listUnitPriceElectronic", 0) * cost.get("quantityElectronic", 0)
    discount = cost.get("discount", 0)
    if cost.get("discountType") != "amount":
        discount = listed * discount / 100
    price: Decimal = listed - discount + cost.get("additionalCost", 0)
    return price


def estimated_price(cost: Json) -> Decimal:
    """Round once, at the end, to the currency's own unit: yen have no cents."""
    return rounded(ordered_price(cost) + cost.get("fyroAdjustmentAmount", 0), cost["currency"])


def distribution_problems(price: Decimal, distributions: Sequence[Json], currency: str) -> Iterator[Problem]:
    return total_problems(distributions, price, currency, field="fundDistribution")
