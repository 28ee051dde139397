"""An order line as finance sees it."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto

from core.jsonio import Json
from core.money import ZERO, minor_unit, rounded
from finance_bridge._holding import LineFacts
from finance_bridge.claims import Share, share_held, share_of
from finance_bridge.distributions import shares
from finance_bridge.exchange import convert
from finance_bridge.models import Transaction


class Placing(Enum):
    """Whether to give the line an encumbrance on each of its funds, for that fund's share of the price."""

    NO = auto()
    # Only if those that it has no longer fit it.
    IF_UNFIT = auto()
    # In the current year, keeping the amounts and the rate if they still fit.
    AGAIN = auto()
    # In the current year, at today's rate.
    ANEW = auto()


@dataclass(frozen=True)
class EncumbranceRequest:
    order_id: str
    order_status: str
    line_id: str
    line_number: str
    is_cancelled: bool
    # The encumbrance's orderType, subscription and reEncumber.
    terms: Json
    tags: Json | None
    price: Decimal
    currency: str
    rate: Decimal | None
    distributions: Sequence[Json]
    # The encumbrances that the stored line names.
    linked: Collection[str]
    placing: Placing = Placing.NO
    is_deleted: bool = False
    # The order is with its vendor.
    is_placed: bool = True
    # Its price, rate or funds have just been changed.
    is_repriced: bool = False

    @property
    def is_one_time(self) -> bool:
        return bool(self.terms["orderType"] == "One-Time")

    def facts(self, linked: Collection[str]) -> LineFacts:
        return LineFacts(self.order_status, self.is_one_time, self.is_cancelled, linked)

    def shares(self, rate: Decimal, currency: str) -> dict[Share, Decimal]:
        """The price in the budgets' currency, by fund and expense class."""
        amounts: dict[Share, Decimal] = defaultdict(Decimal)
        parts = shares(self.distributions, self.price, convert(self.price, rate, currency), currency)
        for distribution, part in zip(self.distributions, parts, strict=True):
            amounts[share_of(distribution)] += part
        return amounts

    def leeway(self, held: Transaction) -> Decimal:
        """A rollover rounds a price in another currency, so that may be out by a unit of either."""
        if held.currency == self.currency:
            return ZERO
        return minor_unit(self.currency) * Decimal(held.rate or 1) + minor_unit(held.currency)

    def fits(self, encumbrances: Collection[Transaction]) -> bool:
        """Whether these are just the line's shares of its price, at the rate that they record."""
        initial: Mapping[Share, Decimal] = {share_held(each): each.initial or ZERO for each in encumbrances}
        if initial.keys() != set(map(share_of, self.distributions)):
            return False
        for held in list(encumbrances)[:1]:
            is_foreign = held.currency != self.currency
            if is_foreign != (held.rate is not None) or (is_foreign and self.rate not in (None, held.rate)):
                return False
            rate, began = Decimal(held.rate or 1), sum(initial.values(), ZERO)
            due = self.shares(rate, held.currency)
            # A rollover works the price out from the encumbrances, and may place the odd unit elsewhere.
            is_whole = began == sum(due.values(), ZERO) or self.price == rounded(began / rate, self.currency)
            odd = self.leeway(held) + minor_unit(held.currency)
            return is_whole and all(abs(due[share] - initial[share]) <= odd for share in due)
        return True
