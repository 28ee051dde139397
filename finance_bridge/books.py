"""The one way transactions are written, so that budgets and encumbrances always move with them."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.db.models import Q

from acqunits.protection import Access
from core import store
from core.actors import Actor
from core.api import Verb
from core.documents import MAX_AMOUNT
from core.errors import BadRequest, Invalid, Problem, problem
from core.jsonio import compact
from core.money import ZERO
from finance_bridge.arithmetic import Figures, Kind, effects
from finance_bridge.models import Budget, BudgetStatus, EncumbranceStatus, Transaction

# The sum on an encumbrance that each kind of invoice transaction adds to.
DRAWS: dict[str, str] = {Kind.PENDING_PAYMENT: "awaiting", Kind.PAYMENT: "expended", Kind.CREDIT: "credited"}
IN_USE = (BudgetStatus.ACTIVE, BudgetStatus.PLANNED)


class OverLimit(Invalid):
    """A change would take these budgets past what their ledgers allow."""

    budgets: list[Budget]


def funds_of(transactions: Q) -> Q:
    """Selects the budgets of the funds that some transactions are charged to."""
    return Q(fund__in=Transaction.objects.filter(transactions).values("from_fund"))


def drawn_by(invoice_id: str) -> Q:
    """Selects an invoice's charges. A client's encumbrance may name an invoice too, and is none of them."""
    return Q(invoice_id=invoice_id, kind__in=DRAWS)


class Books:
    """Locked budgets. Read transactions with `load`, change, `add` or `remove` them, then `save` once."""

    def __init__(self, fund_ids: Iterable[str], also: Q | None = None) -> None:
        """Lock every year's budget of these funds, in one statement, so that writers cannot deadlock."""
        self.budgets: dict[tuple[str, str], Budget] = {}
        self._transactions: dict[str, Transaction] = {}
        self._removed: set[str] = set()
        self._decided: set[str] = set()
        self._settling: set[str] = set()
        self._lock(Q(fund__in=set(fund_ids)) | (also or Q()))

    def _lock(self, which: Q) -> None:
        for budget in Budget.objects.filter(which).select_related("fund__ledger", "fiscal_year").locked():
            self.budgets.setdefault((budget.fund_id, budget.fiscal_year_id), budget)

    def active(self, fund_id: str, year_id: str) -> Budget | None:
        budget = self.budgets.get((fund_id, year_id))
        return budget if budget and budget.status == BudgetStatus.ACTIVE else None

    def is_closed(self, transaction: Transaction) -> bool:
        return self._budget(transaction.fund_ids[0], transaction).status == BudgetStatus.CLOSED

    def settle_in(self, transaction: Transaction) -> None:
        """Let a closed budget change, so that an invoice that was approved in it can be paid or cancelled."""
        self._settling.add(self._budget(transaction.fund_ids[0], transaction).id)

    def check_movable(self, encumbrance: Transaction) -> None:
        if self.is_closed(encumbrance):
            raise _not_in_use(self._budget(encumbrance.fund_ids[0], encumbrance))

    def may_move(self, encumbrance: Transaction, *, must_be_active: bool) -> bool:
        budget = self._budget(encumbrance.fund_ids[0], encumbrance)
        is_open = budget.status in IN_USE if must_be_active else budget.status != BudgetStatus.CLOSED
        return is_open or budget.id in self._settling

    def load(self, which: Q) -> list[Transaction]:
        found = Transaction.objects.filter(which).order_by("created_at", "id")
        return [self._transactions.setdefault(each.id, each) for each in found]

    def including(self, which: Q) -> list[Transaction]:
        """Every transaction in hand, as it will be saved, after loading these."""
        self.load(which)
        return [each for each in self._transactions.values() if each.id not in self._removed]

    def hold(self, encumbrance: Transaction, status: str, amount: Decimal) -> None:
        """Say what an order line's encumbrance holds. Any other follows the transactions that draw on it."""
        encumbrance.status, encumbrance.amount = status, amount
        self._decided.add(encumbrance.id)

    def add(self, transaction: Transaction) -> Transaction:
        self._transactions[transaction.id] = transaction
        return transaction

    def remove(self, transaction: Transaction) -> None:
        if transaction.is_new:
            del self._transactions[transaction.id]
        else:
            self._removed.add(transaction.id)

    def save(self, *, actor: Actor, may_release: bool = False) -> None:
        """Write the changes with their effects, or refuse them all.

        With `may_release`, a frozen or inactive budget still takes back money that was encumbered.
        """
        self._draw_on_encumbrances()
        changes = list(self.changes())
        before = {budget.id: budget.figures for budget in self.budgets.values()}
        for old, new in changes:
            self._post(old, new)
        moved = [budget for budget in self.budgets.values() if budget.figures != before[budget.id]]
        checked = [budget for budget in moved if budget.id not in self._settling]
        for budget in checked:
            _check_status(budget, before[budget.id], may_release)
        breaches = [(each, found) for each in checked for found in _breaches(each, before[each.id], actor)]
        if breaches:
            refusal = OverLimit.of(each for _, each in breaches)
            refusal.budgets = list({budget.id: budget for budget, _ in breaches}.values())
            raise refusal
        store.delete([self._transactions[each] for each in self._removed], actor=actor)
        store.save([*(new for _, new in changes if new), *moved], actor=actor)

    def changes(self) -> Iterator[tuple[Transaction | None, Transaction | None]]:
        """Each transaction that `save` will write, as it is stored and as it will be."""
        for transaction in self._transactions.values():
            if transaction.id in self._removed:
                yield transaction.previous, None
            elif transaction.has_changed():
                yield transaction.previous, transaction

    def _draw_on_encumbrances(self) -> None:
        """Carry what changed in invoices' transactions over to the encumbrances they draw on."""
        draws = [
            (state.encumbrance_id, state, sign)
            for old, new in self.changes()
            for state, sign in ((old, -1), (new, 1))
            if state and state.kind in DRAWS and state.encumbrance_id
        ]
        if unread := {encumbrance_id for encumbrance_id, _, _ in draws} - self._transactions.keys():
            self._lock(funds_of(Q(id__in=unread)))
            self.load(Q(id__in=unread))
        for encumbrance_id, state, sign in draws:
            encumbrance = self._transactions.get(encumbrance_id)
            if encumbrance is None or encumbrance.kind != Kind.ENCUMBRANCE:
                message = f"{state} draws on {encumbrance_id}, which is not an encumbrance."
                raise BadRequest("linkedEncumbrancesNotFound", message, ids=f"[{encumbrance_id}]")
            total = DRAWS[state.kind]
            setattr(encumbrance, total, getattr(encumbrance, total) + sign * state.amount)
            if encumbrance.id in self._decided:
                continue
            if sign > 0 and state.releases and state.is_new:
                encumbrance.status = EncumbranceStatus.RELEASED
            encumbrance.amount = encumbrance.amount_due

    def _post(self, old: Transaction | None, new: Transaction | None) -> None:
        if new and new.is_new and new.kind == Kind.ALLOCATION and new.to_fund_id and not new.from_fund_id:
            new.is_initial = not self._budget(new.to_fund_id, new).initial_allocation
        if old and new and old.fiscal_year_id == new.fiscal_year_id and [*effects(old)] == [*effects(new)]:
            return
        if old:
            for fund_id, change in effects(old):
                self._budget(fund_id, old).add(Figures().minus(change))
        if new:
            _check_size(new)
            for fund_id, change in effects(new):
                self._budget(fund_id, new).add(change)

    def _budget(self, fund_id: str, transaction: Transaction) -> Budget:
        year_id = transaction.fiscal_year_id
        if budget := self.budgets.get((fund_id, year_id)):
            return budget
        message = f"The fund {fund_id} has no budget in the fiscal year {year_id}. Give it one first."
        raise Invalid("budgetNotFoundForTransaction", message, fundId=fund_id, fiscalYearId=year_id)


def _check_size(transaction: Transaction) -> None:
    """A price times a quantity times a rate can have more digits than a budget's sums keep exactly."""
    if abs(transaction.amount) >= MAX_AMOUNT:
        message = (
            f"{transaction.amount} {transaction.currency} is too much for one transaction, "
            f"which must be under {MAX_AMOUNT:,}. Check the price and the exchange rate."
        )
        raise Invalid("valueOutOfRange", message)


def _check_status(budget: Budget, before: Figures, may_release: bool) -> None:
    releases = may_release and budget.status != BudgetStatus.CLOSED and budget.encumbered < before.encumbered
    if budget.status not in IN_USE and not releases:
        raise _not_in_use(budget)


def _not_in_use(budget: Budget) -> BadRequest:
    message = f"The {budget.fiscal_year} budget of {budget.fund} is {budget.status}, not Active or Planned."
    return BadRequest("budgetIsNotActiveOrPlanned", message, fundCode=budget.fund.code)


def _breaches(budget: Budget, before: Figures, actor: Actor) -> Iterator[Problem]:
    """A budget that is already over a limit accepts any change that does not take it further."""
    ledger, after = budget.fund.ledger, budget.figures
    limits = [
        ("Expenditures", ledger.restrict_expenditures, budget.allowable_expenditure, Figures.room_to_spend),
        ("Encumbrance", ledger.restrict_encumbrance, budget.allowable_encumbrance, Figures.room_to_encumber),
    ]
    if after.minus(before) == Figures(expenditures=after.expenditures - before.expenditures):
        # A payment that was never promised is held to the limit on spending alone.
        del limits[1]
    for name, restricted, percent, room in limits:
        if restricted and percent is not None and room(after, percent) < min(room(before, percent), ZERO):
            # How far past it goes would tell the budget's balance.
            left = room(after, percent) if _may_read(budget, actor) else None
            by = "" if left is None else f"{-left} {budget.fiscal_year.currency} "
            yield problem(
                f"budgetRestricted{name}Error",
                f"This would take the fund {budget.fund} {by}past its {name.lower()} limit for "
                f"{budget.fiscal_year}.",
                **compact(fundCode=budget.fund.code, budgetId=budget.id, remaining=left),
            )
            return


def _may_read(budget: Budget, actor: Actor) -> bool:
    units = [budget.unit_ids, budget.fund.unit_ids]
    access = Access(actor, units)
    return actor.can("finance.budgets.item.get") and all(access.allows(Verb.READ, each) for each in units)
