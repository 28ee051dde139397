"""How acquisition units apply to finance. A fund's units also protect its budgets and transactions."""

from typing import Any, TypeVar

from django.db.models import F, Model, QuerySet, Subquery

from acqunits.protection import OwnUnits, UnitsOf, check_units, readable
from core.access import Protection, declare_references
from core.actors import Actor
from core.api import Verb
from core.cql.sql import condition
from finance_bridge.models import Budget, FiscalYear, Fund, Group, Ledger, Transaction

M = TypeVar("M", bound=Model)

FINANCE_UNITS = OwnUnits("finance", "fundAcqUnitsNotFound", anyone_assigns=True)
CLASS_LINK_UNITS = UnitsOf("budget__fund")


declare_references(FiscalYear, "fiscalYearOneId", "fromFiscalYearId", "toFiscalYearId", ".fiscalYearId")
declare_references(Ledger, "ledgerId")
declare_references(Group, "groupId", "groupIds")
# Orders and invoices check the funds of their distributions for themselves.
declare_references(Fund, "allocatedFromIds", "allocatedToIds")


class BudgetUnits(Protection):
    owners = ("fund",)

    def readable_snapshots(self, events: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return FINANCE_UNITS.readable_snapshots(events, actor)

    def readable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return readable(readable(rows, actor), actor, "fund__unit_ids")

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        budget: Budget = record
        FINANCE_UNITS.check(verb, budget, actor)
        check_units(verb, [budget.fund.unit_ids], actor)


class TransactionUnits(Protection):
    owners = ("from_fund", "to_fund")

    def readable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        hidden = Fund.objects.exclude(id__in=readable(Fund.objects.all(), actor)).values("id")
        return rows.exclude(from_fund__in=hidden).exclude(to_fund__in=hidden)

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        transaction: Transaction = record
        check_units(
            verb, Fund.objects.filter(id__in=transaction.fund_ids).values_list("unit_ids", flat=True), actor
        )


class FundReportUnits(UnitsOf):
    """A report's row shows a fund with one of its budgets, which may have units of its own."""

    def readable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        if actor.sees_every_row:
            return rows
        hidden = Budget.objects.exclude(id__in=readable(Budget.objects.all(), actor)).values("id")
        is_shown = condition("({0} ->> 'budgetId')::uuid IN {1} IS NOT TRUE", F("document"), Subquery(hidden))
        return super().readable(rows, actor).filter(is_shown)


BUDGET_UNITS = BudgetUnits()
