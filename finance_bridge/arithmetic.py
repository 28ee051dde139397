"""The arithmetic of budgets and encumbrances. Nothing here reads the database or the clock."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from operator import add, sub
from typing import NamedTuple, Protocol, Self

from django.db import models
from pydantic.alias_generators import to_camel

from core.jsonio import Json
from core.money import ZERO


class Kind(models.TextChoices):
    ALLOCATION = "Allocation"
    TRANSFER = "Transfer"
    ROLLOVER_TRANSFER = "Rollover transfer"
    ENCUMBRANCE = "Encumbrance"
    PENDING_PAYMENT = "Pending payment"
    PAYMENT = "Payment"
    CREDIT = "Credit"


class Figures(NamedTuple):
    """The eight sums that a budget keeps. Every other figure follows from them."""

    initial_allocation: Decimal = ZERO
    allocation_to: Decimal = ZERO
    allocation_from: Decimal = ZERO
    net_transfers: Decimal = ZERO
    encumbered: Decimal = ZERO
    awaiting_payment: Decimal = ZERO
    expenditures: Decimal = ZERO
    credits: Decimal = ZERO

    @classmethod
    def read(cls, data: Mapping[str, Decimal | int]) -> Self:
        return cls(*(Decimal(data.get(path, ZERO)) for path in FIGURE_COLUMNS))

    def plus(self, other: "Figures") -> "Figures":
        return Figures._make(map(add, self, other))

    def minus(self, other: "Figures") -> "Figures":
        return Figures._make(map(sub, self, other))

    @property
    def allocated(self) -> Decimal:
        return self.initial_allocation + self.allocation_to - self.allocation_from

    @property
    def total_funding(self) -> Decimal:
        return self.allocated + self.net_transfers

    @property
    def invoiced(self) -> Decimal:
        return self.awaiting_payment + self.expenditures - self.credits

    @property
    def committed(self) -> Decimal:
        return self.encumbered + self.invoiced

    @property
    def available(self) -> Decimal:
        return self.total_funding - self.committed

    @property
    def cash_balance(self) -> Decimal:
        return self.total_funding - self.expenditures + self.credits

    def room_to_encumber(self, allowed_percent: Decimal) -> Decimal:
        return self.total_funding * allowed_percent / 100 - max(self.committed, ZERO)

    def room_to_spend(self, allowed_percent: Decimal) -> Decimal:
        return self.total_funding * allowed_percent / 100 - max(self.invoiced, ZERO)

    def sums(self) -> Json:
        return dict(zip(FIGURE_COLUMNS, self, strict=True))

    def as_json(self) -> Json:
        funding = max(self.total_funding, ZERO)
        over_expended = max(self.invoiced - funding, ZERO)
        return {
            **self.sums(),
            "allocated": self.allocated,
            "totalFunding": self.total_funding,
            "unavailable": max(self.committed, ZERO),
            "available": self.available,
            "cashBalance": self.cash_balance,
            "overExpended": over_expended,
            "overEncumbrance": max(self.committed - funding, ZERO) - over_expended,
        }


FIGURE_COLUMNS = {to_camel(name): name for name in Figures._fields}
FIGURE_PATHS = tuple(Figures().as_json())


class Movement(Protocol):
    """What `effects` needs of a transaction, or of the sum of several alike."""

    @property
    def kind(self) -> str: ...
    @property
    def amount(self) -> Decimal: ...
    @property
    def from_fund_id(self) -> str | None: ...
    @property
    def to_fund_id(self) -> str | None: ...
    @property
    def is_initial(self) -> bool: ...


# The figure that a kind of transaction raises, on its `from` fund and on its `to` fund.
_RAISES = {
    Kind.ALLOCATION: ("allocation_from", "allocation_to"),
    Kind.TRANSFER: ("net_transfers", "net_transfers"),
    Kind.ROLLOVER_TRANSFER: ("net_transfers", "net_transfers"),
    Kind.ENCUMBRANCE: ("encumbered", None),
    Kind.PENDING_PAYMENT: ("awaiting_payment", None),
    Kind.PAYMENT: ("expenditures", None),
    Kind.CREDIT: (None, "credits"),
}


def effects(movement: Movement) -> Iterator[tuple[str, Figures]]:
    """What a transaction adds to the budget of each fund that it names, in its fiscal year."""
    on_source, on_target = _RAISES[Kind(movement.kind)]
    amount = movement.amount
    if on_source and movement.from_fund_id:
        yield movement.from_fund_id, Figures(**{on_source: -amount if on_source == on_target else amount})
    if on_target and movement.to_fund_id:
        yield (
            movement.to_fund_id,
            Figures(**{"initial_allocation" if movement.is_initial else on_target: amount}),
        )


def still_held(initial: Decimal, invoiced: Decimal) -> Decimal:
    """What an unreleased encumbrance holds: never less than nothing, nor more than it began with."""
    return max(min(initial - invoiced, initial), ZERO)
