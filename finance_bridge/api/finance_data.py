"""Rows that join funds, budgets and years, and editing them as a worksheet."""

from dataclasses import replace
from typing import Any

from django.db.models import Q

from core.api import Call, Endpoint, Resource, Verb, endpoint
from core.errors import BadRequest
from core.jsonio import Json
from finance_bridge.api.declaring import finance, records, stored
from finance_bridge.documents import FinanceDataDocument, FinanceRow, ReportRow, TotalsSearch
from finance_bridge.finance_data import next_job_number, update_finance_data
from finance_bridge.guards import FundReportUnits, TransactionUnits
from finance_bridge.models import FinanceData, TransactionTotal, YearHierarchy

_BY_FUND: Json = {"verbs": [Verb.LIST], "guard": FundReportUnits("fund")}

FINANCE_DATA = finance("finance-data", FinanceData, FinanceRow, "fyFinanceData", **_BY_FUND)
HIERARCHY = finance("fiscal-year-hierarchy", YearHierarchy, ReportRow, "fiscalYearHierarchies", **_BY_FUND)
TOTALS = finance(
    "transaction-totals",
    TransactionTotal,
    ReportRow,
    "transactionTotals",
    verbs=[Verb.LIST],
    guard=TransactionUnits(),
)


@endpoint(
    "PUT",
    "finance/finance-data",
    "finance.finance-data.collection.put",
    body=FinanceDataDocument,
    answer=FinanceDataDocument,
)
def update(call: Call) -> Json:
    """Edit many funds and budgets of one year, or preview the edit"""
    return update_finance_data(call.body, actor=call.actor)


@endpoint(
    "POST",
    "finance-storage/transaction-totals/batch",
    "finance-storage.transaction-totals.batch.post",
    body=TotalsSearch,
    answer=ReportRow,
    collection_key="transactionTotals",
)
def find_totals(call: Call) -> Json:
    """Total the allocations and transfers that leave, or that reach, some funds"""
    asked = call.body
    if bool(asked["fromFundIds"]) == bool(asked["toFundIds"]):
        raise BadRequest("incorrectFundIdsProvided", "Give either fromFundIds or toFundIds.")
    rows = TransactionTotal.objects.filter(
        Q(from_fund__in=asked["fromFundIds"]) | Q(to_fund__in=asked["toFundIds"]),
        document__fiscalYearId=asked["fiscalYearId"],
        document__transactionType__in=asked["transactionTypes"],
    )
    return records("transactionTotals", TransactionUnits().readable(rows, call.actor))


@endpoint("GET", "finance-storage/job-number", "finance-storage.job-number.get")
def take_job_number(call: Call) -> Json:
    """Take the next number for a fund update log"""
    return {"type": "FundUpdateLogs", "sequenceNumber": str(next_job_number())}


ROUTES: list[Resource[Any] | Endpoint] = [
    FINANCE_DATA,
    stored(FINANCE_DATA),
    update,
    replace(
        update, path="finance-storage/finance-data", permission="finance-storage.finance-data.collection.put"
    ),
    stored(HIERARCHY),
    stored(TOTALS),
    find_totals,
    take_job_number,
]
