"""Changes to what the books rest on. Each is audited, and is a matter for the control `rewriteHistory`."""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from core import controls
from core.actors import Actor
from core.errors import Problem, problem
from core.records import Record
from finance_bridge.arithmetic import Figures, Kind
from finance_bridge.books import DRAWS, Books
from finance_bridge.models import Budget, BudgetStatus, FiscalYear, Fund, Ledger, Transaction
from finance_bridge.rollover.models import COMMITTED
from finance_bridge.years import Calendar

_CONTROL = "rewriteHistory"
_CHARGE = attrgetter(
    *("amount", "is_cancelled", "invoice_id", "invoice_line_id"),
    *("from_fund_id", "to_fund_id", "fiscal_year_id", "expense_class_id"),
)


def check(problems: Iterable[Problem], actor: Actor) -> None:
    controls.check(_CONTROL, problems, actor=actor)


def rewrite(record: Record | None, message: str, field: str | None = None) -> Problem:
    return problem(_CONTROL, message, field=field, about=record)


def of_figures(budget: Budget, change: Figures) -> Iterator[Problem]:
    if moved := [f"{path} by {amount}" for path, amount in change.sums().items() if amount]:
        yield rewrite(budget, f"With no transaction, this moves the budget {budget}'s {', '.join(moved)}.")


def of_budget(budget: Budget) -> Iterator[Problem]:
    old = budget.previous
    if old is None or old.status != BudgetStatus.CLOSED:
        return
    if budget.status != old.status:
        yield rewrite(budget, f"The budget {budget} is closed, and this opens it again.", "budgetStatus")
    if any(map(budget.column_has_changed, ("allowable_encumbrance", "allowable_expenditure"))):
        yield rewrite(budget, f"The budget {budget} is closed, and this changes its limits.")


def of_deleted_budget(budget: Budget) -> Iterator[Problem]:
    if budget.status == BudgetStatus.CLOSED:
        yield rewrite(budget, f"The budget {budget} is closed, and this deletes it.")
    elif any(budget.figures):
        yield rewrite(budget, f"Deleting the budget {budget} deletes its allocations and opening balance.")


def of_fund(fund: Fund) -> Iterator[Problem]:
    if fund.column_has_changed("ledger_id"):
        calendar = Calendar()
        for budget in Budget.objects.filter(fund=fund).select_related("fiscal_year"):
            if budget.status == BudgetStatus.CLOSED or calendar.has_ended(budget.fiscal_year_id):
                message = f"Moving the fund {fund} changes both ledgers' totals for {budget.fiscal_year}."
                yield rewrite(fund, message, "ledgerId")


def of_year(year: FiscalYear) -> Iterator[Problem]:
    is_moved = any(map(year.column_has_changed, ("code", "currency", "period_start", "period_end")))
    if is_moved and year.budgets.filter(status=BudgetStatus.CLOSED).exists():
        yield rewrite(
            year, f"The fiscal year {year} has closed budgets, and this changes what it stands for."
        )
    elif is_moved and Transaction.objects.filter(fiscal_year=year, kind__in=DRAWS).exists():
        yield rewrite(
            year, f"Invoices are charged to the fiscal year {year}, and this changes what it stands for."
        )


def of_ledger(ledger: Ledger) -> Iterator[Problem]:
    if ledger.column_has_changed("first_year_id") and ledger.rollovers.filter(COMMITTED).exists():
        message = f"The ledger {ledger} has been rolled over, and this changes its first fiscal year."
        yield rewrite(ledger, message, "fiscalYearOneId")


def charged(transaction: Transaction | None) -> tuple[object, ...]:
    """What a transaction charges, to what and for what."""
    return _CHARGE(transaction) if transaction else ()


def of_transactions(books: Books) -> Iterator[Problem]:
    """Encumbrances and pending payments are promises. They are history only once voided or closed."""
    for old, new in books.changes():
        if old is None:
            continue
        budgets = filter(None, (books.budgets.get((each, old.fiscal_year_id)) for each in old.fund_ids))
        is_promise = old.kind in (Kind.ENCUMBRANCE, Kind.PENDING_PAYMENT) and not old.is_cancelled
        if is_promise and not any(each.status == BudgetStatus.CLOSED for each in budgets):
            continue
        amount = old.document.get("voidedAmount", old.amount) if old.is_cancelled else old.amount
        what = f"the {'voided ' * old.is_cancelled}{old.kind.lower()} of {amount} {old.currency}"
        if new is None:
            yield rewrite(old, f"This deletes {what} from the books.")
        elif charged(new) != charged(old) or (old.kind not in DRAWS and new.initial != old.initial):
            yield rewrite(new, f"This restates {what}.")
        elif new.encumbrance_id not in (None, old.encumbrance_id):
            yield rewrite(new, f"This moves {what} to another encumbrance.")
