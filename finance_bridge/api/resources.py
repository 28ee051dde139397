"""Fiscal years, ledgers, funds, groups, budgets and expense classes."""

from dataclasses import replace
from functools import partial
from typing import Any

from acqunits.protection import UnitsOf
from core import access
from core.access import Reader
from core.api import Call, Endpoint, Resource, Verb, endpoint
from core.api.endpoints import PAGING_PARAMETERS
from core.documents import Document
from core.jsonio import Json, pick
from finance_bridge import budgets, documents, funds, models, totals
from finance_bridge.api.declaring import finance, records, stored, year_parameter
from finance_bridge.guards import BUDGET_UNITS, CLASS_LINK_UNITS, FINANCE_UNITS

WRITES = (Verb.CREATE, Verb.UPDATE, Verb.DELETE)


FISCAL_YEARS = finance(
    "fiscal-years",
    models.FiscalYear,
    documents.FiscalYearDocument,
    "fiscalYears",
    guard=FINANCE_UNITS,
    before_save=funds.check_year,
    updater=funds.update_year,
)
LEDGERS = finance(
    "ledgers",
    models.Ledger,
    documents.LedgerDocument,
    "ledgers",
    guard=FINANCE_UNITS,
    updater=funds.update_ledger,
)
FUND_TYPES = finance("fund-types", models.FundType, documents.FundTypeDocument, "fundTypes")
FUNDS = finance(
    "funds",
    models.Fund,
    documents.CompositeFundDocument,
    "funds",
    listed_document=documents.FundDocument,
    guard=FINANCE_UNITS,
    present_one=funds.with_groups,
    creator=funds.create_grouped_fund,
    updater=funds.update_grouped_fund,
)
STORED_FUNDS = stored(
    FUNDS,
    document=documents.FundDocument,
    present_one=None,
    creator=funds.create_stored_fund,
    updater=funds.update_fund,
)
GROUPS = finance("groups", models.Group, documents.GroupDocument, "groups", guard=FINANCE_UNITS)
GROUP_FUNDS = finance(
    "group-fund-fiscal-years",
    models.GroupFund,
    documents.GroupFundDocument,
    "groupFundFiscalYears",
    verbs=(Verb.LIST, Verb.CREATE, Verb.DELETE),
    guard=UnitsOf("fund"),
    before_save=funds.link_budget,
)
EXPENSE_CLASSES = finance(
    "expense-classes", models.ExpenseClass, documents.ExpenseClassDocument, "expenseClasses"
)
BUDGETS = finance(
    "budgets",
    models.Budget,
    documents.SharedBudgetDocument,
    "budgets",
    listed_document=documents.BudgetDocument,
    guard=BUDGET_UNITS,
    present_one=budgets.with_classes,
    creator=budgets.create_budget,
    updater=budgets.update_budget,
    deleter=budgets.delete_budget,
)
STORED_BUDGETS = stored(
    BUDGETS,
    document=documents.BudgetDocument,
    present_one=None,
    creator=budgets.create_stored_budget,
    updater=budgets.update_stored_budget,
)
BUDGET_CLASSES = stored(
    finance(
        "budget-expense-classes",
        models.BudgetExpenseClass,
        documents.BudgetExpenseClassDocument,
        "budgetExpenseClasses",
        guard=CLASS_LINK_UNITS,
        updater=budgets.update_class_link,
        deleter=budgets.delete_class_link,
    )
)
UPDATE_LOGS = finance(
    "fund-update-logs",
    models.FundUpdateLog,
    documents.FundUpdateLogDocument,
    "fundUpdateLogs",
    guard=FINANCE_UNITS,
)


def _ledgers(call: Call) -> Resource[models.Ledger]:
    year_id = year_parameter(call, "fiscalYear")
    return (
        replace(LEDGERS, present=lambda rows: totals.ledger_totals(rows, year_id, call.actor))
        if year_id
        else LEDGERS
    )


@endpoint(
    "GET",
    LEDGERS.path,
    LEDGERS.permission(Verb.LIST),
    answer=documents.LedgerDocument,
    collection_key="ledgers",
    parameters={**PAGING_PARAMETERS, "fiscalYear": str},
)
def list_ledgers(call: Call) -> Any:
    """List ledgers, with their totals for a fiscal year"""
    return _ledgers(call).search(call)


@endpoint(
    "GET",
    "finance/ledgers/{id}",
    LEDGERS.permission(Verb.READ),
    answer=documents.LedgerDocument,
    parameters={"fiscalYear": str},
)
def read_ledger(call: Call) -> Json:
    """Read a ledger, with its totals for a fiscal year"""
    return _ledgers(call).render(LEDGERS.get(call.id, actor=call.actor))


@endpoint(
    "GET",
    "finance/fiscal-years/{id}",
    FISCAL_YEARS.permission(Verb.READ),
    answer=documents.FiscalYearDocument,
    parameters={"withFinancialSummary": bool},
)
def read_fiscal_year(call: Call) -> Json:
    """Read a fiscal year, with its totals"""
    year = FISCAL_YEARS.get(call.id, actor=call.actor).as_json()
    return (
        {**year, "financialSummary": totals.year_totals(call.id, call.actor)}
        if call.flag("withFinancialSummary") and Reader(call.actor).may_read(models.Budget)
        else year
    )


def _by_ids(resource: Resource[Any]) -> Endpoint:
    def find(call: Call) -> Json:
        rows = resource.model.objects.filter(id__in=call.body["ids"]).order_by("created_at")
        return records(
            resource.collection_key, resource.guard.readable(rows, call.actor) if resource.guard else rows
        )

    return _batch(resource, find, documents.IdsDocument)


def _batch(resource: Resource[Any], handler: Any, body: type[Document]) -> Endpoint:
    return Endpoint(
        "POST",
        f"{resource.path}/batch",
        f"{resource.permission_stem}.batch.post",
        handler,
        f"Find {resource.model._meta.verbose_name_plural} by a list of ids",
        body=body,
        answer=resource.document,
        collection_key=resource.collection_key,
    )


def _find_group_funds(call: Call) -> Json:
    narrowing = pick(call.body, "fiscalYearId", "groupId")
    links = models.GroupFund.objects.filter(
        fund__in=call.body["fundIds"],
        **{models.GroupFund.columns[path]: value for path, value in narrowing.items()},
    )
    return records(
        GROUP_FUNDS.collection_key, UnitsOf("fund").readable(links, call.actor).order_by("created_at")
    )


# Which funds are in a group is part of the group.
access.declare(models.GroupFund, to_read=["finance.groups.collection.get"])

ROUTES: list[Resource[Any] | Endpoint] = [
    replace(FISCAL_YEARS, verbs=(Verb.LIST, *WRITES)),
    read_fiscal_year,
    stored(
        FISCAL_YEARS,
        before_save=funds.complete_year,
        updater=partial(funds.update_year, complete=funds.complete_year),
    ),
    replace(LEDGERS, verbs=WRITES),
    list_ledgers,
    read_ledger,
    FUNDS,
    STORED_FUNDS,
    _by_ids(STORED_FUNDS),
    BUDGETS,
    STORED_BUDGETS,
    _by_ids(STORED_BUDGETS),
    stored(STORED_BUDGETS, "group-budgets", verbs=[Verb.LIST], aliases={"groupId": "groupFundFY.groupId"}),
    BUDGET_CLASSES,
    GROUP_FUNDS,
    stored(GROUP_FUNDS, verbs=tuple(Verb)),
    *(
        _batch(each, _find_group_funds, documents.GroupFundSearch)
        for each in (GROUP_FUNDS, stored(GROUP_FUNDS))
    ),
    FUND_TYPES,
    GROUPS,
    EXPENSE_CLASSES,
    UPDATE_LOGS,
    stored(LEDGERS),
    stored(FUND_TYPES),
    stored(GROUPS),
    stored(EXPENSE_CLASSES),
    stored(UPDATE_LOGS),
]
