"""Creating, editing, recalculating and deleting budgets."""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import Q

from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Conflict, Invalid, Problem, problem
from core.jsonio import Json
from core.money import ZERO, rounded
from core.operations import operation
from core.times import format_instant
from finance_bridge import _history
from finance_bridge.arithmetic import Figures, Kind
from finance_bridge.books import Books
from finance_bridge.guards import BUDGET_UNITS, CLASS_LINK_UNITS
from finance_bridge.models import Budget, BudgetExpenseClass, BudgetStatus, Fund, GroupFund, Transaction
from finance_bridge.totals import recomputed
from finance_bridge.years import Calendar


def transactions_of(budget: Budget) -> Q:
    return Q(fiscal_year=budget.fiscal_year_id) & (Q(from_fund=budget.fund_id) | Q(to_fund=budget.fund_id))


def funding(budget: Budget, amount: Decimal, kind: Kind = Kind.ALLOCATION, **details: Any) -> Transaction:
    """Money that comes to a budget from outside. A negative allocation leaves it."""
    currency = budget.fiscal_year.currency
    leaves = amount < 0 and kind == Kind.ALLOCATION
    return Transaction(
        kind=kind,
        amount=rounded(-amount if leaves else amount, currency),
        currency=currency,
        fiscal_year_id=budget.fiscal_year_id,
        from_fund_id=budget.fund_id if leaves else None,
        to_fund_id=None if leaves else budget.fund_id,
        document={"source": "User", **details},
    )


def add_budgets(budgets: Sequence[Budget], actor: Actor) -> None:
    """Save new budgets, and tell their funds' group memberships about them."""
    store.save(budgets, actor=actor)
    own = {(budget.fund_id, budget.fiscal_year_id): budget.id for budget in budgets}
    unlinked = GroupFund.objects.filter(fund__in=[fund_id for fund_id, _ in own], budget=None).locked()
    for link in unlinked:
        link.budget_id = own.get((link.fund_id, link.fiscal_year_id))
    store.save(unlinked, actor=actor)


@operation()
def create_budget(data: Json, *, actor: Actor) -> Budget:
    """`allocated` becomes the first allocation; any other figure given is brought forward."""
    allocated = data.get("allocated", 0)
    if allocated < 0:
        raise Invalid("negativeBudgetAllocation", f"allocated cannot be {allocated}.", field="allocated")
    stated = Figures.read(data)._replace(initial_allocation=ZERO, allocation_to=ZERO, allocation_from=ZERO)
    budget = _new_budget(data, stated, actor)
    if allocated:
        status, budget.status = budget.status, BudgetStatus.ACTIVE
        store.save([budget], actor=actor)
        books = Books([budget.fund_id])
        books.add(funding(budget, allocated))
        books.save(actor=actor)
        budget.refresh_from_db()
        budget.status = status
        store.save([budget], actor=actor)
    _set_classes(budget, data.get("statusExpenseClasses") or _inherited_classes(budget), actor)
    return budget


@operation()
def create_stored_budget(data: Json, *, actor: Actor) -> Budget:
    return _new_budget(data, Figures.read(data), actor)


def _new_budget(data: Json, figures: Figures, actor: Actor) -> Budget:
    budget = Budget.build(data)
    if not Fund.objects.filter(id=budget.fund_id).exists():
        message = f"There is no fund with the id {budget.fund_id}."
        raise BadRequest("fundNotFoundError", message, field="fundId", id=budget.fund_id)
    if budget.fiscal_year_id not in Calendar().years:
        message = f"There is no fiscal year with the id {budget.fiscal_year_id}."
        raise BadRequest("fiscalYearNotFound", message, field="fiscalYearId")
    BUDGET_UNITS.check(Verb.CREATE, budget, actor)
    _bring_forward(budget, figures, actor)
    add_budgets([budget], actor)
    return budget


def _bring_forward(budget: Budget, stated: Figures, actor: Actor) -> None:
    change = Figures(*(rounded(amount, budget.fiscal_year.currency) for amount in stated))
    _history.check(_history.of_figures(budget, change), actor)
    budget.add(change)
    total = Figures.read(budget.brought_forward).plus(change)
    budget.brought_forward = {path: amount for path, amount in total.sums().items() if amount}


def _inherited_classes(budget: Budget) -> list[Json]:
    """Next year's budget starts with this year's expense classes."""
    calendar, first_year = Calendar(), budget.fund.ledger.first_year_id
    if calendar.planned(first_year) != budget.fiscal_year:
        return []
    links = BudgetExpenseClass.objects.filter(
        budget__fund=budget.fund_id, budget__fiscal_year=calendar.current(first_year)
    )
    return _statuses(links.order_by("created_at"))


def _statuses(links: Collection[BudgetExpenseClass]) -> list[Json]:
    return [{"expenseClassId": link.expense_class_id, "status": link.status} for link in links]


def with_classes(budget: Budget) -> Json:
    return {**budget.as_json(), "statusExpenseClasses": _statuses(budget.class_links.order_by("created_at"))}


def _set_classes(budget: Budget, wanted: Sequence[Json], actor: Actor) -> None:
    statuses = {each["expenseClassId"]: each["status"] for each in wanted}
    links = {link.expense_class_id: link for link in budget.class_links.all()}
    dropped = [links.pop(class_id) for class_id in links.keys() - statuses.keys()]
    _refuse_classes_in_use(budget, dropped)
    for class_id, status in statuses.items():
        links.setdefault(
            class_id, BudgetExpenseClass(budget=budget, expense_class_id=class_id)
        ).status = status
    store.delete(dropped, actor=actor)
    store.save(links.values(), actor=actor)


@operation()
def update_class_link(link_id: str, data: Json, *, actor: Actor) -> None:
    """Pointing a link at another budget or class takes the class off the budget, as deleting it does."""
    budget, link = _lock_class_link(link_id)
    old = link.previous
    assert old is not None
    link.revise(data)
    CLASS_LINK_UNITS.check(Verb.UPDATE, link, actor)
    if (link.budget_id, link.expense_class_id) != (old.budget_id, old.expense_class_id):
        _refuse_classes_in_use(budget, [old])
    store.save([link], actor=actor)


@operation()
def delete_class_link(link_id: str, *, actor: Actor) -> None:
    budget, link = _lock_class_link(link_id)
    CLASS_LINK_UNITS.check(Verb.DELETE, link, actor)
    _refuse_classes_in_use(budget, [link])
    store.delete([link], actor=actor)


def _lock_class_link(link_id: str) -> tuple[Budget, BudgetExpenseClass]:
    """The budget's lock keeps new transactions out of the class."""
    budget = Budget.objects.find(BudgetExpenseClass.objects.find(link_id).budget_id, lock=True)
    return budget, BudgetExpenseClass.objects.filter(budget=budget).find(link_id, lock=True)


def _refuse_classes_in_use(budget: Budget, links: Sequence[BudgetExpenseClass]) -> None:
    classes = [link.expense_class_id for link in links]
    if user := Transaction.objects.filter(transactions_of(budget), expense_class__in=classes).first():
        message = (
            f"The budget {budget} has transactions in {user.expense_class}. Make that class inactive instead."
        )
        raise BadRequest("transactionIsPresentBudgetExpenseClassDeleteError", message)


def _revised(budget_id: str, data: Json, actor: Actor) -> Budget:
    budget = Budget.objects.find(budget_id, lock=True)
    home = (budget.fund_id, budget.fiscal_year_id)
    budget.revise(data)
    if (budget.fund_id, budget.fiscal_year_id) != home:
        message = f"The budget {budget} cannot move to another fund or fiscal year. Make a new one there."
        raise Invalid("protectedFieldChanging", message, field="fundId")
    BUDGET_UNITS.check(Verb.UPDATE, budget, actor)
    _history.check(_history.of_budget(budget), actor)
    return budget


@operation()
def update_budget(budget_id: str, data: Json, *, actor: Actor) -> None:
    """The figures in the document are ignored."""
    budget = _revised(budget_id, data, actor)
    Invalid.raise_any(_limits_already_passed(budget))
    store.save([budget], actor=actor)
    _set_classes(budget, data.get("statusExpenseClasses", []), actor)


@operation()
def update_stored_budget(budget_id: str, data: Json, *, actor: Actor) -> None:
    """Figures that differ from the budget's are brought forward, as when a library moves in mid-year."""
    budget = _revised(budget_id, data, actor)
    change = Figures.read({**budget.figures.sums(), **data}).minus(budget.figures)
    # Transactions leave `_version` alone, so it cannot tell restated figures from ones that are out of date.
    read_at = data.get("metadata", {}).get("updatedDate")
    if any(change) and read_at not in (None, format_instant(budget.updated_at)):
        message = (
            f"Money has moved in the budget {budget} since you read it. Read it again and repeat your edit."
        )
        raise Conflict("optimisticLockingError", message, id=budget.id)
    _bring_forward(budget, change, actor)
    store.save([budget], actor=actor)


def _limits_already_passed(budget: Budget) -> Iterator[Problem]:
    for name, room in (("Encumbrance", Figures.room_to_encumber), ("Expenditure", Figures.room_to_spend)):
        column = f"allowable_{name.lower()}"
        percent = getattr(budget, column)
        if percent not in (None, getattr(budget.previous, column)) and room(budget.figures, percent) < 0:
            message = f"The budget {budget} has already used more than {percent}% of its funding."
            yield problem(f"allowable{name}LimitExceeded", message, field=f"allowable{name}")


@operation()
def recalculate_budget(budget_id: str, *, actor: Actor) -> None:
    """Set a budget's figures from its transactions alone."""
    actor.require("finance.budgets-recalculate.item.post")
    budget = Budget.objects.find(budget_id, lock=True)
    BUDGET_UNITS.check(Verb.UPDATE, budget, actor)
    figures = recomputed(transactions_of(budget))[budget.fund_id, budget.fiscal_year_id]
    if budget.brought_forward or budget.status == BudgetStatus.CLOSED:
        _history.check(_history.of_figures(budget, figures.minus(budget.figures)), actor)
    # Figures that move with no transaction behind them are an edit, and so are audited.
    budget.version += figures != budget.figures
    budget.add(figures.minus(budget.figures))
    budget.brought_forward = {}
    store.save([budget], actor=actor)


@operation()
def delete_budget(budget_id: str, *, actor: Actor) -> None:
    """A budget goes with its own allocations; any other transaction keeps it."""
    budget = Budget.objects.find(budget_id, lock=True)
    BUDGET_UNITS.check(Verb.DELETE, budget, actor)
    transactions = Transaction.objects.filter(transactions_of(budget))
    if transactions.exclude(Q(kind=Kind.ALLOCATION) & (Q(from_fund=None) | Q(to_fund=None))).exists():
        message = f"The budget {budget} cannot be deleted while it has transactions. Close it instead."
        raise BadRequest("transactionIsPresentBudgetDeleteError", message)
    _history.check(_history.of_deleted_budget(budget), actor)
    store.delete([*transactions, budget], actor=actor)
