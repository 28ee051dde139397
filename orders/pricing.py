"""What a line costs and how that falls on its funds. The arguments are parts of a line's document."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from core.errors import Problem
from core.jsonio import Json
from core.money import ZERO, is_priced_whole, rounded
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
    return rounded(_exact_price(cost), cost["currency"])


def _exact_price(cost: Json) -> Decimal:
    price: Decimal = ordered_price(cost) + cost.get("fyroAdjustmentAmount", 0)
    return price


def standing_price(cost: Json, stored: Json | None) -> Decimal:
    """As `estimated_price`, but one that Quire 0.1 rounded to whole units stays until the cost changes."""
    if stored and stored["currency"] == cost["currency"] and is_priced_whole(cost["currency"]):
        whole = round(exact := _exact_price(cost), 0)
        if _exact_price(stored) == exact and stored.get("poLineEstimatedPrice") == whole:
            return whole
    return estimated_price(cost)


def distribution_problems(price: Decimal, distributions: Sequence[Json], currency: str) -> Iterator[Problem]:
    return total_problems(distributions, price, currency, field="fundDistribution")
