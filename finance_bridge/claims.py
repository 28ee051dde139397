"""What an order line asks of its funds, in terms that know nothing of orders.

`Claim` and `Need` are the arguments of the task `encumber`. Quire itself sends an `EncumbranceRequest`.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto

from core.jsonio import Json
from finance_bridge.models import Transaction

# A fund and an expense class: a line has one encumbrance a year for each that it names.
Share = tuple[str | None, str | None]


class Need(Enum):
    HOLD = auto()  # The line is placed, or its price or funds have changed.
    RESUME = auto()  # As HOLD, and take back what closing or cancelling released.
    RELEASE = auto()  # The order closes, or the line is cancelled.
    WITHDRAW = auto()  # The order goes back to Pending.
    DRAFT = auto()  # The funds of a withdrawn line have changed.
    DESCRIBE = auto()  # Only the order's terms have changed.
    DELETE = auto()


@dataclass(frozen=True)
class Claim:
    """An order line as finance sees it."""

    need: Need
    order_id: str
    order_status: str
    line_id: str
    line_number: str
    # The encumbrance's orderType, subscription and reEncumber.
    terms: Json
    tags: Json | None
    price: Decimal
    currency: str
    rate: Decimal | None
    distributions: Sequence[Json]
    # The encumbrances that the stored line names.
    linked: Collection[str]
    # The line or its order has nothing more to pay, so whatever is encumbered is released at once.
    is_finished: bool

    @property
    def is_funded(self) -> bool:
        return self.need in (Need.HOLD, Need.RESUME)


@dataclass(frozen=True)
class Outcome:
    """By line id, the distributions with their `encumbrance` and `code`; by order id, the fiscal year."""

    distributions: dict[str, list[Json]]
    years: dict[str, str]
    # By line id, the encumbrances whose amounts the line must take as its price.
    carried: dict[str, list[Transaction]] = field(default_factory=dict)


def share_of(distribution: Json) -> Share:
    return distribution["fundId"], distribution.get("expenseClassId")


def share_held(encumbrance: Transaction) -> Share:
    return encumbrance.from_fund_id, encumbrance.expense_class_id
