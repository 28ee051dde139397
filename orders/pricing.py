"""What a line costs and how that falls on its funds. The arguments are parts of a line's document."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from core.errors import Problem, problem
from core.jsonio import Json
from core.money import ZERO, rounded, split

# Thirds sent as 33.333333333333336 are meant to add up.
_TOLERANCE_IN_PERCENT = Decimal("1e-10")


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


def exact_shares(price: Decimal, distributions: Sequence[Json]) -> list[Decimal]:
    return [
        price * each["value"] / 100 if each["distributionType"] == "percentage" else Decimal(each["value"])
        for each in distributions
    ]


def shares(price: Decimal, distributions: Sequence[Json], currency: str) -> list[Decimal]:
    """Each distribution's part of the price. The parts add up to it exactly."""
    return split(price, exact_shares(price, distributions), currency) if distributions else []


def distribution_problems(price: Decimal, distributions: Sequence[Json], currency: str) -> Iterator[Problem]:
    if not distributions:
        return
    kinds = {each["distributionType"] for each in distributions}
    if not price and len(kinds) > 1:
        message = "A price of 0 cannot be shared by amounts and percentages at once. Use one or the other."
        yield problem("cannotMixTypesForZeroPrice", message, field="fundDistribution")
        return
    # Percentages of nothing must still come to 100.
    whole = price or Decimal(100 if kinds == {"percentage"} else 0)
    parts = exact_shares(whole, distributions)
    missing = whole - sum(parts)
    if abs(missing) > abs(whole) * _TOLERANCE_IN_PERCENT / 100 or (not whole and any(parts)):
        left = rounded(missing if price else 0, currency)
        message = f"The funds must cover 100% of the price, {price} {currency}; they leave {left} over."
        yield problem(
            "incorrectFundDistributionTotal", message, field="fundDistribution", remainingAmount=left
        )
