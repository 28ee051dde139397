"""Current years and budgets, and totals."""

from django.db.models import Q

from acqunits.protection import readable
from core import cql
from core.access import Reader
from core.api import Call, Verb, endpoint
from core.errors import BadRequest, NotFound
from core.jsonio import Json
from finance_bridge import documents, totals
from finance_bridge.api.declaring import listing, year_parameter
from finance_bridge.budgets import recalculate_budget
from finance_bridge.guards import BUDGET_UNITS, FINANCE_UNITS
from finance_bridge.models import Budget, ExpenseClass, FiscalYear, Fund, Group, GroupFund, Ledger
from finance_bridge.years import Calendar


def _readable_ledger(call: Call) -> Ledger:
    ledger = Ledger.objects.find(call.id)
    FINANCE_UNITS.check(Verb.READ, ledger, call.actor)
    return ledger


@endpoint(
    "GET",
    "finance/ledgers/{id}/current-fiscal-year",
    "finance.ledgers.current-fiscal-year.item.get",
    answer=documents.FiscalYearDocument,
)
def current_year(call: Call) -> Json:
    """Read a ledger's current fiscal year"""
    return Calendar().current_of(_readable_ledger(call)).as_json()


@endpoint(
    "GET",
    "finance/ledgers/{id}/planned-fiscal-year",
    "finance.ledgers.planned-fiscal-year.item.get",
    answer=documents.FiscalYearDocument,
)
def planned_year(call: Call) -> Json:
    """Read a ledger's next fiscal year"""
    ledger = _readable_ledger(call)
    if year := Calendar().planned(ledger.first_year_id):
        return year.as_json()
    raise NotFound(
        "plannedFiscalYearNotFound", f"The ledger {ledger} has no fiscal year after the current one."
    )


def _fund_budget(call: Call, year_id: str | None, status: str) -> Budget:
    fund = Fund.objects.find(call.id)
    FINANCE_UNITS.check(Verb.READ, fund, call.actor)
    budgets = Budget.objects.filter(fund=fund, fiscal_year=year_id or Calendar().current_of(fund.ledger))
    for budget in budgets.filter(status=status) if status else budgets:
        BUDGET_UNITS.check(Verb.READ, budget, call.actor)
        return budget
    raise NotFound("currentBudgetNotFound", f"The fund {fund} has no such budget in that fiscal year.")


@endpoint(
    "GET",
    "finance/funds/{id}/budget",
    "finance.funds.budget.item.get",
    answer=documents.BudgetDocument,
    parameters={"status": str},
)
def current_budget(call: Call) -> Json:
    """Read a fund's current budget"""
    return _fund_budget(call, None, call.parameter("status")).as_json()


@endpoint(
    "GET",
    "finance/funds/{id}/expense-classes",
    "finance.funds.expense-classes.collection.get",
    parameters={"status": str, "fiscalYearId": str},
)
def fund_classes(call: Call) -> list[Json]:
    """List the expense classes of a fund's budget, as a bare array"""
    links = _fund_budget(call, year_parameter(call, "fiscalYearId"), "").class_links.all()
    if status := call.parameter("status"):
        links = links.filter(status=status)
    return [each.as_json() for each in ExpenseClass.objects.filter(budget_links__in=links).order_by("name")]


@endpoint(
    "GET",
    "finance/fund-codes-expense-classes",
    "finance.fund-codes-expense-classes.collection.get",
    answer=documents.FundCodesDocument,
    parameters={"fiscalYearCode": str},
)
def fund_codes(call: Call) -> Json:
    """List the pairs of fund and expense class codes in use"""
    if code := call.parameter("fiscalYearCode"):
        years = list(FiscalYear.objects.filter(code__iexact=code))
        if not years:
            raise BadRequest("fiscalYearsNotFound", f"There is no fiscal year with the code {code[:40]}.")
    else:
        calendar = Calendar()
        years = [year for year in calendar.years.values() if calendar.current(year.id) == year]
    budgets = BUDGET_UNITS.readable(Budget.objects.filter(fiscal_year__in=years), call.actor)
    return {"delimiter": ":", "fundCodeVsExpClassesTypes": totals.fund_codes(budgets)}


@endpoint(
    "GET",
    "finance/budgets/{id}/expense-classes-totals",
    "finance.budgets-expense-classes-totals.collection.get",
    answer=documents.ExpenseClassTotals,
    collection_key="budgetExpenseClassTotals",
)
def budget_class_totals(call: Call) -> Json:
    """Total a budget by expense class"""
    budget = Budget.objects.find(call.id)
    BUDGET_UNITS.check(Verb.READ, budget, call.actor)
    return listing("budgetExpenseClassTotals", totals.class_totals([budget]))


@endpoint(
    "GET",
    "finance/groups/{id}/expense-classes-totals",
    "finance.groups-expense-classes-totals.collection.get",
    answer=documents.ExpenseClassTotals,
    collection_key="groupExpenseClassTotals",
    parameters={"fiscalYearId": str},
)
def group_class_totals(call: Call) -> Json:
    """Total a group by expense class"""
    FINANCE_UNITS.check(Verb.READ, Group.objects.find(call.id), call.actor)
    year_id = year_parameter(call, "fiscalYearId")
    if year_id is None:
        raise BadRequest("missingFiscalYearId", "The parameter fiscalYearId is required.")
    budgets = Budget.objects.filter(Q(group_links__group=call.id), fiscal_year=year_id)
    return listing(
        "groupExpenseClassTotals", totals.class_totals(list(BUDGET_UNITS.readable(budgets, call.actor)))
    )


@endpoint(
    "GET",
    "finance/group-fiscal-year-summaries",
    "finance.group-fiscal-year-summaries.collection.get",
    answer=documents.GroupSummary,
    collection_key="groupFiscalYearSummaries",
    parameters={"query": str},
)
def group_summaries(call: Call) -> Json:
    """Total the groups, for each fiscal year"""
    links = readable(GroupFund.objects.all(), call.actor, "group__unit_ids")
    chosen = cql.search(links, cql.parse(call.parameter("query")), reader=Reader(call.actor))
    return listing("groupFiscalYearSummaries", totals.group_totals(chosen, call.actor))


@endpoint("POST", "finance/budgets/{id}/recalculate", "finance.budgets-recalculate.item.post", status=204)
def recalculate(call: Call) -> None:
    """Set a budget's figures from its transactions"""
    recalculate_budget(call.id, actor=call.actor)


ROUTES = [
    current_year,
    planned_year,
    current_budget,
    fund_classes,
    fund_codes,
    budget_class_totals,
    group_class_totals,
    group_summaries,
    recalculate,
]
