"""A line takes its price from the encumbrances that a rollover made for it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from core.jsonio import put
from core.money import ZERO, rounded, split
from finance_bridge.claims import Share, share_of
from finance_bridge.distributions import is_amount, shares
from finance_bridge.models import Transaction
from orders.models import OrderLine
from orders.pricing import ordered_price


class Carried(NamedTuple):
    """A line's encumbrance in the new year."""

    id: str
    line_id: str
    from_fund_id: str
    expense_class_id: str | None
    initial: Decimal
    rate: Decimal | None


def reprice(line: OrderLine, carried: Sequence[Carried]) -> None:
    """Make the line cost what its new encumbrances began with, at the rate that they record."""
    old_price, distributions = line.estimated_price, line.distributions
    price = _take_price(line, carried)

    ids: dict[Share, str] = {(each.from_fund_id, each.expense_class_id): each.id for each in carried}
    for each in distributions:
        put(each, "encumbrance", ids.get(share_of(each)))
    if price and not old_price:
        _share_as_carried(line, carried, price)
    elif amounts := [each for each in distributions if is_amount(each)]:
        values = [Decimal(each["value"]) for each in amounts]
        if len(amounts) == len(distributions):
            values = split(price, values, line.currency)
        elif price:
            values = [round(value * price / old_price, 20).normalize() for value in values]
        else:
            # Amounts and percentages cannot share a price of nothing, so the proportions are kept instead.
            values = [round(value * 100 / old_price, 20).normalize() for value in values]
            for each in amounts:
                each["distributionType"] = "percentage"
        for each, value in zip(amounts, values, strict=True):
            each["value"] = value


def _share_as_carried(line: OrderLine, carried: Sequence[Carried], price: Decimal) -> None:
    """A line that had no price is shared as it was billed. Its percentages stay if they say the same."""
    distributions, began = line.distributions, {each.id: each.initial for each in carried}
    weights = [began.pop(each.get("encumbrance", ""), ZERO) for each in distributions]
    values = split(price, weights, line.currency)
    if any(map(is_amount, distributions)) or shares(distributions, price, price, line.currency) != values:
        for each, value in zip(distributions, values, strict=True):
            each.update(distributionType="amount", value=value)


def _take_price(line: OrderLine, carried: Sequence[Carried]) -> Decimal:
    cost = line.cost
    price = rounded(sum((each.initial for each in carried), ZERO) / (carried[0].rate or 1), line.currency)
    line.cost = {**cost, "fyroAdjustmentAmount": price - ordered_price(cost), "poLineEstimatedPrice": price}
    return price


def follow_carried(line: OrderLine, encumbrances: Sequence[Transaction]) -> None:
    """For a line whose carried amounts have been worked out again. Percentages go on as they are."""
    carried = [Carried._make(getattr(each, name) for name in Carried._fields) for each in encumbrances]
    if any(map(is_amount, line.distributions)):
        reprice(line, carried)
    else:
        _take_price(line, carried)
