"""Next year's budgets. They are worked out in memory, so a preview and a commit give the same figures."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Q

from core import store
from core.actors import Actor
from core.jsonio import Json, compact, pick
from core.records import group_by
from finance_bridge.arithmetic import Figures, Kind, effects
from finance_bridge.budgets import add_budgets, funding
from finance_bridge.models import (
    Budget,
    BudgetExpenseClass,
    BudgetStatus,
    Fund,
    GroupFund,
    Status,
    Transaction,
)
from finance_bridge.rollover.models import COMMITTED, Rollover, RolloverBudget
from finance_bridge.rollover.rules import new_funding
from finance_bridge.totals import class_row

_FUND_DETAILS = (
    "id",
    "name",
    "code",
    "description",
    "fundStatus",
    "fundTypeId",
    "externalAccountNo",
    "acqUnitIds",
    "donorOrganizationIds",
    "restrictByLocations",
    "locations",
    "allocatedFromIds",
    "allocatedToIds",
)


class NewYear:
    """The budgets of the year that a ledger rolls into. Other ledgers' are here too, for shared orders."""

    def __init__(self, rollover: Rollover) -> None:
        self.rollover = rollover
        own_old = Q(fiscal_year=rollover.from_year_id, fund__ledger=rollover.ledger_id)
        rows = Budget.objects.filter(own_old | Q(fiscal_year=rollover.to_year_id))
        rows = rows.select_related("fund__fund_type", "fiscal_year")
        by_year = group_by(rows.locked() if rollover.is_commit else rows, "fiscal_year_id")
        self._old: list[Budget] = sorted(
            by_year.get(rollover.from_year_id, []), key=lambda each: each.fund.code
        )
        self.budgets: dict[str, Budget] = {
            each.fund_id: each for each in by_year.get(rollover.to_year_id, [])
        }
        self._funding: list[Transaction] = []
        self._by_class: dict[tuple[str, str | None], Figures] = defaultdict(Figures)
        self.rolled = {
            old.fund_id: self._roll(old) for old in self._old if old.fund.status != Status.INACTIVE
        }
        for budget in self.budgets.values():
            if budget.fund.ledger_id == rollover.ledger_id and budget.status == BudgetStatus.PLANNED:
                budget.status = BudgetStatus.ACTIVE

    def _roll(self, old: Budget) -> Budget:
        rollover, year = self.rollover, self.rollover.to_year
        rule = next(
            (each for each in rollover.budget_rules if each.get("fundTypeId") == old.fund.fund_type_id), {}
        )
        if (budget := self.budgets.get(old.fund_id)) is None:
            limits = rule if rule.get("setAllowances") else old.content()
            budget = self.budgets[old.fund_id] = Budget(
                name=f"{old.fund.code}-{year.code}",
                fund=old.fund,
                fiscal_year=year,
                unit_ids=old.unit_ids,
                allowable_encumbrance=limits.get("allowableEncumbrance"),
                allowable_expenditure=limits.get("allowableExpenditure"),
                document=dict(old.document),
            )
        if budget.rolled_from != old.fiscal_year_id:
            budget.rolled_from = old.fiscal_year_id
            allocation, transfer = new_funding(old.figures, rule, year.currency)
            self._fund(budget, allocation, Kind.ALLOCATION)
            self._fund(budget, transfer, Kind.ROLLOVER_TRANSFER)
        return budget

    def _fund(self, budget: Budget, amount: Decimal, kind: Kind) -> None:
        if amount:
            transaction = funding(budget, amount, kind, sourceFiscalYearId=self.rollover.from_year_id)
            transaction.is_initial = kind == Kind.ALLOCATION and amount > 0 and not budget.initial_allocation
            self._funding.append(transaction)
            self._apply(transaction)

    def _apply(self, transaction: Transaction) -> None:
        for fund_id, change in effects(transaction):
            self.budgets[fund_id].add(change)
            key = (fund_id, transaction.expense_class_id)
            self._by_class[key] = self._by_class[key].plus(change)

    def rooms(self) -> dict[str, Decimal]:
        """What may still be encumbered, by fund, where the rollover of its ledger keeps to a limit."""
        earlier = Rollover.objects.filter(COMMITTED, to_year=self.rollover.to_year_id)
        limited = {each.ledger_id: each.restricts_encumbrance for each in (*earlier, self.rollover)}
        return {
            fund_id: budget.figures.room_to_encumber(budget.allowable_encumbrance)
            for fund_id, budget in self.budgets.items()
            if limited.get(budget.fund.ledger_id) and budget.allowable_encumbrance is not None
        }

    def encumber(self, fund_id: str, class_id: str | None, total: Decimal) -> None:
        self._apply(
            Transaction(kind=Kind.ENCUMBRANCE, amount=total, from_fund_id=fund_id, expense_class_id=class_id)
        )

    def finish(self, actor: Actor) -> None:
        """Record the result and, for a commit, make it so."""
        classes = self._class_links()
        if self.rollover.is_commit:
            for old in self._old if self.rollover.closes_budgets else ():
                old.status = BudgetStatus.CLOSED
            add_budgets([*self._old, *self.budgets.values()], actor)
            store.save([*self._funding, *classes, *self._group_links()], actor=actor)
        by_budget, names = group_by(classes, "budget_id"), dict(Fund.objects.values_list("id", "name"))
        results = (self._result(each, by_budget.get(each.id, []), names) for each in self.rolled.values())
        store.save(results, actor=actor)

    def _class_links(self) -> list[BudgetExpenseClass]:
        found = BudgetExpenseClass.objects.filter(
            budget__fund__in=self.rolled,
            budget__fiscal_year__in=(self.rollover.from_year_id, self.rollover.to_year_id),
        )
        links: dict[tuple[str, str], BudgetExpenseClass] = {}
        for link in found.select_related("budget", "expense_class").order_by("created_at"):
            budget = self.rolled[link.budget.fund_id]
            copy = BudgetExpenseClass(
                budget_id=budget.id, expense_class=link.expense_class, status=link.status
            )
            key = (budget.id, link.expense_class_id)
            links[key] = link if link.budget_id == budget.id else links.get(key, copy)
        return list(links.values())

    def _group_links(self) -> list[GroupFund]:
        links, year = GroupFund.objects.filter(fund__in=self.rolled), self.rollover.to_year
        there = set(links.filter(fiscal_year=year).values_list("group_id", "fund_id"))
        return [
            GroupFund(
                group_id=link.group_id,
                fund_id=link.fund_id,
                fiscal_year=year,
                budget=self.rolled[link.fund_id],
            )
            for link in links.filter(fiscal_year=self.rollover.from_year_id)
            if (link.group_id, link.fund_id) not in there
        ]

    def _result(self, budget: Budget, classes: list[BudgetExpenseClass], fund_names: Json) -> RolloverBudget:
        fund = budget.fund
        details = compact(
            **pick(fund.content(), *_FUND_DETAILS),
            fundTypeName=fund.fund_type.name if fund.fund_type else None,
            allocatedFromNames=[fund_names[each] for each in fund.allocated_from if each in fund_names],
            allocatedToNames=[fund_names[each] for each in fund.allocated_to if each in fund_names],
        )
        used = [
            class_row(link, self._by_class.get((fund.id, link.expense_class_id)), budget.figures)
            for link in classes
        ]
        result = {**budget.content(), "id": None, "budgetId": budget.id, "ledgerRolloverId": self.rollover.id}
        return RolloverBudget.build({**result, "fundDetails": details, "expenseClassDetails": used})
