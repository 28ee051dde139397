"""What a rollover's settings make of one budget and of one order line. Nothing here reads the database."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from core.jsonio import Json
from core.money import ZERO, rounded, split
from finance_bridge.arithmetic import Figures, Kind
from finance_bridge.models import EncumbranceStatus
from finance_bridge.models.transactions import ReleasedBy


class Held(NamedTuple):
    """The columns of an encumbrance that a rollover reads, by their names on `Transaction`."""

    id: str
    order_id: str
    line_id: str
    from_fund_id: str
    expense_class_id: str | None
    amount: Decimal
    initial: Decimal
    expended: Decimal
    credited: Decimal
    document: Json
    awaiting: Decimal = ZERO

    @property
    def invoiced(self) -> Decimal:
        """An approved invoice counts as spent, so the day on which it is paid makes no difference."""
        return self.awaiting + self.expended - self.credited


def new_funding(old: Figures, rule: Json, currency: str) -> tuple[Decimal, Decimal]:
    """Next year's allocation, and what is transferred on top of it."""
    allocation = (
        old.allocated * (100 + rule["adjustAllocation"]) / 100 if rule.get("rolloverAllocation") else ZERO
    )
    left = {"Available": old.available, "CashBalance": old.cash_balance}.get(
        rule.get("rolloverBudgetValue", ""), ZERO
    )
    if rule.get("addAvailableTo") == "Allocation":
        return rounded(allocation + left, currency), ZERO
    return rounded(allocation, currency), rounded(left, currency)


def rule_for(terms: Json, rules: Sequence[Json]) -> Json | None:
    """The settings for an encumbrance's kind of order, if it is to be encumbered again."""
    ongoing = "Ongoing-Subscription" if terms["subscription"] else "Ongoing"
    order_type = ongoing if terms["orderType"] == "Ongoing" else "One-time"
    return next((rule for rule in rules if rule["orderType"] == order_type and terms["reEncumber"]), None)


def new_amounts(line: Sequence[Held], rule: Json | None, currency: str) -> list[Decimal]:
    """A line's new total is worked out once, then shared among its funds as last year's was."""
    return amounts_by_rules([(held, rule) for held in line], currency)


def amounts_by_rules(line: Sequence[tuple[Held, Json | None]], currency: str) -> list[Decimal]:
    """As `new_amounts`, where each fund's part of the total follows a rule of its own."""
    total = rounded(max(sum((_basis(held, rule) for held, rule in line if rule), ZERO), ZERO), currency)
    if len(line) == 1:
        return [total]
    weights = [held.initial for held, _ in line]
    if not sum(weights):
        # A line with no price is shared as it was billed.
        weights = [max(held.invoiced, ZERO) for held, _ in line]
    return split(total, weights, currency)


def _basis(held: Held, rule: Json) -> Decimal:
    bases = {"Expended": held.invoiced, "Remaining": held.amount, "InitialAmount": held.initial}
    return bases[rule["basedOn"]] * (100 + Decimal(rule["increaseBy"])) / 100


def successor(held: Held, amount: Decimal, *, holds: bool, rule: Json | None = None) -> Json:
    """The columns of next year's encumbrance, but for its id, year and currency."""
    return {
        "kind": Kind.ENCUMBRANCE.value,
        "order_id": held.order_id,
        "line_id": held.line_id,
        "from_fund_id": held.from_fund_id,
        "expense_class_id": held.expense_class_id,
        "status": (EncumbranceStatus.UNRELEASED if holds else EncumbranceStatus.RELEASED).value,
        "released_by": None if holds else ReleasedBy.ROLLOVER.value,
        "carried_increase": Decimal(rule["increaseBy"]) if rule and rule["basedOn"] == "Remaining" else None,
        "order_status": "Open",
        "amount": amount,
        "initial": amount,
        "awaiting": 0,
        "expended": 0,
        "credited": 0,
        "is_initial": False,
        "document": held.document,
    }
