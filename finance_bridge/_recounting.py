"""Putting a budget's figures right from its transactions."""

from core import store
from core.actors import Actor
from core.operations import operation
from finance_bridge.arithmetic import Figures
from finance_bridge.budgets import transactions_of
from finance_bridge.models import Budget
from finance_bridge.totals import recomputed


@operation()
def recount_budget(budget_id: str, *, actor: Actor) -> tuple[Figures, Figures]:
    """Unlike recalculating, this keeps the opening balance. Returns the figures before and after."""
    budget = Budget.objects.find(budget_id, lock=True)
    own = transactions_of(budget)
    before = budget.figures
    due = recomputed(own)[budget.fund_id, budget.fiscal_year_id].plus(Figures.read(budget.brought_forward))
    budget.add(due.minus(before))
    # Counted as an edit, since figures that move alone leave no audit event.
    budget.version += due != before
    store.save([budget], actor=actor)
    return before, due
