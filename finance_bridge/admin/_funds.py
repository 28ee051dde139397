"""A fund's budget for this year, as its picker shows it and as its form starts it."""

from collections.abc import Sequence
from decimal import Decimal

from django.contrib import admin
from django.http import HttpRequest

from core.actors import Actor
from core.documents import Amount
from core.staff import Input, Section, money
from core.staff.requests import visible
from finance_bridge.api.resources import BUDGETS
from finance_bridge.documents import FundDocument
from finance_bridge.models import Budget, Fund
from finance_bridge.years import Calendar


class FundForm(FundDocument):
    allocated: Amount | None = None


FIRST_BUDGET = Section(
    "Budget", [Input("allocated", "Amount for this year", "Left empty, the fund has no budget yet")]
)


def add_budget(fund: Fund, amount: Decimal, actor: Actor) -> None:
    year = Calendar().current_of(fund.ledger)
    limits = {"budgetStatus": "Active", "allowableEncumbrance": 100, "allowableExpenditure": 100}
    owner = {"name": f"{fund.code}-{year.code}", "fundId": fund.id, "fiscalYearId": year.id}
    BUDGETS.create({**owner, **limits, "allocated": amount}, actor=actor)


def balances(request: HttpRequest, funds: Sequence[Fund]) -> dict[str, list[str]]:
    """By fund, what to say of its money. Of a budget that the user may not read, nothing is said."""
    notes: dict[str, list[str]] = {each.id: [] for each in funds}
    if not (funds and admin.site.get_model_admin(Budget).has_view_permission(request)):
        return notes
    calendar = Calendar()
    current = {year.id: year for each in calendar.years if (year := calendar.current(each))}
    budgets = Budget.objects.filter(fund__in=notes, fiscal_year__in=current)
    for unfunded in notes.keys() - set(budgets.values_list("fund_id", flat=True)):
        notes[unfunded].append("no budget this year")
    for each in visible(Budget, request).filter(id__in=budgets.values("id")):
        notes[each.fund_id].append(
            f"{money(each.figures.available, current[each.fiscal_year_id].currency)} available"
        )
    return notes
