"""Editing one year's funds and budgets as a worksheet: statuses, limits and allocations, all or none."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from acqunits.protection import check_units
from core import store
from core._sql import fetch_value
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid, Problem, problem
from core.jsonio import Json, compact
from core.money import ZERO
from core.operations import operation
from finance_bridge import _history
from finance_bridge.books import Books
from finance_bridge.budgets import add_budgets, funding
from finance_bridge.funds import save_funds
from finance_bridge.models import Budget, BudgetStatus, FiscalYear, Fund, FundUpdateLog, Status
from finance_bridge.years import Calendar


def next_job_number() -> int:
    return int(fetch_value("SELECT nextval('finance_bridge_job_number')"))


@operation()
def update_finance_data(sheet: Json, *, actor: Actor) -> Json:
    """Answer with the rows as they then stand. A preview does the same work and undoes it."""
    rows = sheet["fyFinanceData"]
    if not rows:
        return sheet
    year = FiscalYear.objects.find(rows[0]["fiscalYearId"])
    funds = {fund.id: fund for fund in Fund.objects.filter(id__in=[row["fundId"] for row in rows]).locked()}
    budgets = {
        fund_id: each for (fund_id, year_id), each in Books(funds).budgets.items() if year_id == year.id
    }
    check_units(Verb.UPDATE, (each.unit_ids for each in (*funds.values(), *budgets.values())), actor)
    Invalid.raise_any(_problems(rows, year, funds, budgets))

    with transaction.atomic():
        answer = _apply(rows, year, funds, budgets, actor)
        if sheet["updateType"] == "Commit":
            _log(sheet, answer, funds[rows[0]["fundId"]], year, actor)
        else:
            transaction.set_rollback(True)
            answer = [
                {**done, "budgetId": row.get("budgetId")} for row, done in zip(rows, answer, strict=True)
            ]
    return {**sheet, "fyFinanceData": [compact(**row) for row in answer], "totalRecords": len(answer)}


def _problems(
    rows: Sequence[Json], year: FiscalYear, funds: dict[str, Fund], budgets: dict[str, Budget]
) -> Iterator[Problem]:
    """A row repeats its fund's code and name, so that one pasted against the wrong id is caught."""
    uses = Counter(row["fundId"] for row in rows)
    has_ended = Calendar().has_ended(year.id)
    for index, row in enumerate(rows):
        fund, budget = funds.get(row["fundId"]), budgets.get(row["fundId"])
        faults = {}
        if fund is None or uses[fund.id] > 1:
            faults["fundId"] = "must name a fund, and only once"
        else:
            expected = {
                "fiscalYearId": year.id,
                "fundCode": fund.code,
                "fundName": fund.name,
                "ledgerId": fund.ledger_id,
            }
            expected |= {
                "budgetId": budget.id if budget else "",
                **({"budgetName": budget.name} if budget else {}),
            }
            faults = {
                key: f"must be {value!r}" for key, value in expected.items() if row.get(key, "") != value
            }
        if (change := row.get("budgetAllocationChange", 0)) < 0 and -change > (
            budget.figures.allocated if budget else 0
        ):
            faults["budgetAllocationChange"] = "would leave a negative allocation"
        elif change and budget is None and has_ended:
            faults["budgetAllocationChange"] = f"has no budget to go to, and {year} has ended"
        for key, fault in faults.items():
            yield _cell_problem("validationError", index, row, key, fault)
        if row["fundStatus"] not in Status.values:
            yield _cell_problem("fundStatusIncorrect", index, row, "fundStatus", _one_of(Status.values))
        if row.get("budgetStatus", "") not in ("", *BudgetStatus.values):
            yield _cell_problem(
                "budgetStatusIncorrect", index, row, "budgetStatus", _one_of(BudgetStatus.values)
            )


def _one_of(values: Sequence[str]) -> str:
    return f"must be one of {', '.join(values)}"


def _cell_problem(code: str, index: int, row: Json, key: str, fault: str) -> Problem:
    path = f"financeData[{index}].{key}"
    return problem(code, f"{path} {fault}.", field=path, **{path: row.get(key, "null")})


def _apply(
    rows: Sequence[Json], year: FiscalYear, funds: dict[str, Fund], budgets: dict[str, Budget], actor: Actor
) -> list[Json]:
    for row in rows:
        _edit_fund(funds[row["fundId"]], row)
    changed_funds = {fund.id for fund in funds.values() if fund.has_changed()}
    save_funds(list(funds.values()), actor)

    calendar = Calendar()
    has_ended = calendar.has_ended(year.id)
    for row in rows:
        fund = funds[row["fundId"]]
        if fund.id not in budgets and not has_ended and (row.get("budgetStatus") or _change(row)):
            status = BudgetStatus.ACTIVE if calendar.has_begun(year.id) else BudgetStatus.PLANNED
            name = row.get("budgetName") or f"{fund.code}-{year.code}"
            budgets[fund.id] = Budget(name=name, status=status, fund=fund, fiscal_year=year)
        if budget := budgets.get(fund.id):
            budget.status = row.get("budgetStatus") or budget.status
            budget.allowable_encumbrance = row.get("budgetAllowableEncumbrance")
            budget.allowable_expenditure = row.get("budgetAllowableExpenditure")
    _history.check((each for budget in budgets.values() for each in _history.of_budget(budget)), actor)
    changed_budgets = {fund_id for fund_id, budget in budgets.items() if budget.has_changed()}
    for budget in budgets.values():
        budget.touch()
    add_budgets(list(budgets.values()), actor)

    books = Books(funds)
    for row in rows:
        if _change(row) and (budget := budgets.get(row["fundId"])):
            details = compact(description=row.get("transactionDescription"), tags=row.get("transactionTag"))
            books.add(funding(budget, _change(row), **details))
    books.save(actor=actor)
    return [
        {
            **row,
            "fundStatus": funds[row["fundId"]].status,
            "isFundChanged": row["fundId"] in changed_funds,
            "isBudgetChanged": row["fundId"] in changed_budgets or bool(_change(row)),
            **_budget_members(budgets.get(row["fundId"]), books),
        }
        for row in rows
    ]


def _change(row: Json) -> Decimal:
    return Decimal(row.get("budgetAllocationChange", ZERO))


def _edit_fund(fund: Fund, row: Json) -> None:
    """New money wakes a frozen or inactive fund, unless the row sets its status."""
    fund.status = (
        Status.ACTIVE if row["fundStatus"] == fund.status and _change(row) > 0 else row["fundStatus"]
    )
    if description := row.get("fundDescription"):
        fund.document["description"] = description
    if row.get("fundTags", {}).get("tagList"):
        fund.document["tags"] = row["fundTags"]


def _budget_members(budget: Budget | None, books: Books) -> Json:
    if budget is None:
        return {}
    return {
        "budgetId": budget.id,
        "budgetName": budget.name,
        "budgetStatus": budget.status,
        "budgetInitialAllocation": budget.initial_allocation,
        "budgetCurrentAllocation": budget.figures.allocated,
        "budgetAfterAllocation": books.budgets[budget.fund_id, budget.fiscal_year_id].figures.allocated,
    }


def _log(sheet: Json, rows: Sequence[Json], fund: Fund, year: FiscalYear, actor: Actor) -> None:
    ledger = fund.ledger
    document = {
        "jobName": sheet.get("worksheetName") or f"{year.code}-{ledger.code}-{timezone.now():%Y%m%d}",
        "jobDetails": {"fyFinanceData": rows},
        "status": "COMPLETED",
        "recordsCount": len(rows),
        "ledgerId": ledger.id,
    }
    store.save(
        [FundUpdateLog(job_number=next_job_number(), unit_ids=ledger.unit_ids, document=document)],
        actor=actor,
    )
