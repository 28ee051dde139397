import pytest

from tests.finance_bridge.builders import figures, make_budget, make_fund, make_ledger, make_year

pytestmark = pytest.mark.usefixtures("stays_consistent")
PATH = "/finance/finance-data"


@pytest.fixture
def sheet(api):
    """The rows of a fund with 100 allocated, and of a frozen one with no budget."""
    ledger = make_ledger(api)
    make_budget(api, 100, fund=make_fund(api, ledger, code="A"))
    make_fund(api, ledger, code="B", fundStatus="Frozen")
    return api.rows(
        PATH, f"fiscalYearId=={make_year(api)['id']} and ledgerId=={ledger['id']} sortBy fundCode"
    )


def edited(rows, *changes):
    return [{**row, "budgetAllocationChange": change} for row, change in zip(rows, changes, strict=True)]


def test_a_worksheet_is_previewed_then_committed_and_logged(api, sheet):
    preview = api.put(PATH, {"fyFinanceData": edited(sheet, -30, 50), "updateType": "Preview"})
    assert api.rows(PATH, "cql.allRecords=1 sortBy fundCode") == sheet

    commit = api.put(PATH, {"fyFinanceData": edited(sheet, -30, 50), "worksheetName": "July.csv"})

    for answer in (preview, commit):
        assert [row["budgetAfterAllocation"] for row in answer["fyFinanceData"]] == [70, 50]
    new = commit["fyFinanceData"][1]
    assert (new["fundStatus"], figures(api, {"id": new["budgetId"]}, "allocated")) == ("Active", 50)
    assert [log["jobName"] for log in api.rows("/finance/fund-update-logs")] == ["July.csv"]
    assert [row["available"] for row in api.rows("/finance-storage/fiscal-year-hierarchy")] == [70, 50]
    search = {
        "fiscalYearId": new["fiscalYearId"],
        "transactionTypes": ["Allocation"],
        "fromFundIds": [sheet[0]["fundId"]],
    }
    totals = api.post("/finance-storage/transaction-totals/batch", search)["transactionTotals"]
    assert [total["amount"] for total in totals] == [30]


def test_every_faulty_cell_is_named_and_nothing_is_saved(api, sheet):
    rows = edited([sheet[0], {**sheet[1], "fundCode": "A"}], -101, 5)

    refusal = api.put(PATH, {"fyFinanceData": rows}, status=422)

    assert [error["parameters"][0]["key"] for error in refusal["errors"]] == [
        "financeData[0].budgetAllocationChange",
        "financeData[1].fundCode",
    ]
    assert api.rows(PATH, "cql.allRecords=1 sortBy fundCode") == sheet


def test_an_unknown_status_is_refused_under_its_own_code(api, sheet):
    rows = [{**sheet[0], "budgetStatus": "Asleep"}, {**sheet[1], "fundStatus": "Planned"}]

    refusal = api.put(PATH, {"fyFinanceData": rows}, status=422)

    assert [(error["code"], *error["parameters"]) for error in refusal["errors"]] == [
        ("budgetStatusIncorrect", {"key": "financeData[0].budgetStatus", "value": "Asleep"}),
        ("fundStatusIncorrect", {"key": "financeData[1].fundStatus", "value": "Planned"}),
    ]
