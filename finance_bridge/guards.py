"""How acquisition units apply to finance. A fund's units also protect its budgets and transactions."""

from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from acqunits.protection import OwnUnits, UnitsOf, check_units, readable
from core.actors import Actor
from core.api import Verb
from finance_bridge.models import Budget, Fund, Transaction

M = TypeVar("M", bound=Model)

FINANCE_UNITS = OwnUnits("finance", "fundAcqUnitsNotFound", anyone_assigns=True)
CLASS_LINK_UNITS = UnitsOf("budget__fund")


class BudgetUnits:
    def readable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return readable(readable(rows, actor), actor, "fund__unit_ids")

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        budget: Budget = record
        FINANCE_UNITS.check(verb, budget, actor)
        check_units(verb, [budget.fund.unit_ids], actor)


class TransactionUnits:
    def readable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        hidden = Fund.objects.exclude(id__in=readable(Fund.objects.all(), actor)).values("id")
        return rows.exclude(from_fund__in=hidden).exclude(to_fund__in=hidden)

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        transaction: Transaction = record
        check_units(
            verb, Fund.objects.filter(id__in=transaction.fund_ids).values_list("unit_ids", flat=True), actor
        )


BUDGET_UNITS = BudgetUnits()
