"""Totals by budget, expense class, group, ledger and fiscal year."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any

from django.db.models import Q, QuerySet, Sum

from core.access import Reader
from core.actors import SYSTEM, Actor
from core.jsonio import Json, compact
from core.money import ZERO
from core.records import group_by
from finance_bridge.arithmetic import Figures, Kind, effects
from finance_bridge.models import (
    Budget,
    BudgetExpenseClass,
    BudgetStatus,
    GroupFund,
    Ledger,
    Status,
    Transaction,
)

_ALIKE = ("kind", "from_fund_id", "to_fund_id", "is_initial", "fiscal_year_id")


def summed(which: Q, *also_by: str) -> list[Transaction]:
    """One unsaved transaction for each set that have the same effect but for the amount."""
    rows = Transaction.objects.filter(which).values(*_ALIKE, *also_by).annotate(total=Sum("amount"))
    sums: list[dict[str, Any]] = [dict(row) for row in rows]
    return [Transaction(amount=row.pop("total"), **row) for row in sums]


def recomputed(which: Q) -> dict[tuple[str, str], Figures]:
    """What some transactions add up to, by fund and fiscal year."""
    figures: dict[tuple[str, str], Figures] = defaultdict(Figures)
    for each in summed(which):
        for fund_id, change in effects(each):
            figures[fund_id, each.fiscal_year_id] = figures[fund_id, each.fiscal_year_id].plus(change)
    return figures


def total(figures: Iterable[Figures]) -> Figures:
    return reduce(Figures.plus, figures, Figures())


def consolidated(sets: Mapping[Any, Sequence[Budget]]) -> dict[Any, Figures]:
    """Each set of one year's budgets as if it were one: allocations among its own funds cancel out."""
    budgets = [budget for members in sets.values() for budget in members]
    moves = summed(
        Q(kind=Kind.ALLOCATION, from_fund__isnull=False, to_fund__in={budget.fund_id for budget in budgets})
    )
    totals = {}
    for key, members in sets.items():
        own = {(budget.fund_id, budget.fiscal_year_id) for budget in members}
        inside = [
            change
            for move in moves
            if all((fund_id, move.fiscal_year_id) in own for fund_id in move.fund_ids)
            for _, change in effects(move)
        ]
        totals[key] = total(budget.figures for budget in members).minus(total(inside))
    return totals


def ledger_totals(ledgers: Sequence[Ledger], year_id: str, actor: Actor = SYSTEM) -> list[Json]:
    """The ledgers, each with the total of the budgets that the actor may read, if they may read any."""
    if not (reader := Reader(actor)).may_read(Budget):
        return [ledger.as_json() for ledger in ledgers]
    budgets = reader.unhidden(
        Budget.objects.filter(fund__ledger__in=ledgers, fiscal_year=year_id).select_related("fund")
    )
    sets: dict[str, list[Budget]] = {ledger.id: [] for ledger in ledgers}
    for budget in budgets:
        sets[budget.fund.ledger_id].append(budget)
    totals = consolidated(sets)
    return [{**ledger.as_json(), **totals[ledger.id].as_json()} for ledger in ledgers]


def year_totals(year_id: str, actor: Actor = SYSTEM) -> Json:
    """Each figure is the sum of the budgets' own, so one's surplus hides no other's overspend."""
    budgets = Reader(actor).readable(Budget.objects.filter(fiscal_year=year_id))
    rows = [budget.figures.as_json() for budget in budgets]
    return {path: sum((row[path] for row in rows), ZERO) for path in Figures().as_json()}


def group_totals(links: QuerySet[GroupFund], actor: Actor = SYSTEM) -> list[Json]:
    budgets = Reader(actor).unhidden(Budget.objects.filter(id__in=links.values("budget")))
    seen = {budget.id: budget for budget in budgets}
    sets: dict[tuple[str, str], list[Budget]] = {}
    for link in links:
        members = sets.setdefault((link.group_id, link.fiscal_year_id), [])
        if link.budget_id in seen:
            members.append(seen[link.budget_id])
    return [
        {"groupId": group_id, "fiscalYearId": year_id, **figures.as_json()}
        for (group_id, year_id), figures in consolidated(sets).items()
    ]


def class_totals(budgets: Collection[Budget]) -> list[Json]:
    """What one year's budgets have used in each of their expense classes, and in none."""
    if not budgets:
        return []
    funds = {budget.fund_id for budget in budgets}
    which = Q(fiscal_year__in={budget.fiscal_year_id for budget in budgets})
    used: dict[str | None, Figures] = defaultdict(Figures)
    for each in summed(which & (Q(from_fund__in=funds) | Q(to_fund__in=funds)), "expense_class_id"):
        changes = (change for fund_id, change in effects(each) if fund_id in funds)
        used[each.expense_class_id] = total([used[each.expense_class_id], *changes])
    whole = total(budget.figures for budget in budgets)
    links = BudgetExpenseClass.objects.filter(budget__in=budgets).select_related("expense_class")
    by_class = {link.expense_class_id: link for link in links.order_by("created_at")}
    return [
        *(
            class_row(link, used.get(class_id), whole, alone=len(budgets) == 1)
            for class_id, link in by_class.items()
        ),
        {"id": "UNASSIGNED", "expenseClassName": "Unassigned", **_usage(used.get(None), whole)},
    ]


def class_row(link: BudgetExpenseClass, used: Figures | None, whole: Figures, *, alone: bool = True) -> Json:
    return compact(
        id=link.expense_class_id,
        expenseClassName=link.expense_class.name,
        expenseClassCode=link.expense_class.code,
        expenseClassStatus=link.status if alone else None,
        **_usage(used, whole),
    )


def _usage(used: Figures | None, whole: Figures) -> Json:
    def percent(part: Decimal, of: Decimal) -> Decimal | None:
        if used is None:
            return ZERO
        return round(part * 100 / of, 2) if of else None

    figures = used or Figures()
    return compact(
        encumbered=figures.encumbered,
        awaitingPayment=figures.awaiting_payment,
        expended=figures.expenditures,
        credited=figures.credits,
        percentageExpended=percent(figures.expenditures, whole.expenditures),
        percentageCredited=percent(figures.credits, whole.credits),
    )


def fund_codes(budgets: QuerySet[Budget]) -> list[Json]:
    """The `FUND:CLASS` codes that vendors may put on orders."""
    active = list(
        budgets.filter(status=BudgetStatus.ACTIVE).select_related("fund__ledger").order_by("fund__code")
    )
    all_links = BudgetExpenseClass.objects.filter(budget__in=active).select_related("expense_class")
    links = group_by(all_links.order_by("created_at"), "budget_id")

    def codes(budget: Budget, status: Status) -> list[str]:
        chosen = (link for link in links.get(budget.id, ()) if link.status == status)
        return [f"{budget.fund.code}:{link.expense_class.code}" for link in chosen]

    return [
        {
            "fundCode": budget.fund.code,
            "ledgerCode": budget.fund.ledger.code,
            "activeFundCodeVsExpClasses": codes(budget, Status.ACTIVE),
            "inactiveFundCodeVsExpClasses": codes(budget, Status.INACTIVE),
        }
        for budget in active
    ]
