from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from core import jsonio
from core.errors import Invalid
from core.jobs.models import Job
from core.jobs.running import run_job
from finance_bridge.models import Budget, Transaction
from finance_bridge.rollover import services
from finance_bridge.rollover.signals import rolled_over
from orders.models import OrderLine
from tests.client import codes
from tests.finance_bridge.billing import (
    ROLLOVERS,
    add_next_year,
    begin_year,
    charge,
    held,
    money,
    paid,
    results,
    roll_over,
    rollover_body,
)
from tests.finance_bridge.builders import make_class
from tests.orders.builders import ORDERS, queries_of, share

pytestmark = pytest.mark.usefixtures("stays_consistent")


@pytest.fixture
def next_year(library):
    return add_next_year(library)


@pytest.fixture
def in_a_worker(monkeypatch):
    monkeypatch.setattr(services, "MAX_IN_REQUEST", 0)


def standing_line(library, price="100.00", re_encumber=True, **members):
    body = library.line_body(price=price, level="None", **members)
    return library.order(body, status="Open", reEncumber=re_encumber)["poLines"][0]


def snapshot():
    return [list(model.objects.order_by("id").values()) for model in (Budget, Transaction, OrderLine)]


def outcome(library, rollover):
    return library.api.get(f"{ROLLOVERS}-logs/{rollover['id']}")["rolloverStatus"]


@pytest.mark.parametrize(
    ("based_on", "increase", "amount"),
    [("Remaining", 0, 70), ("Expended", 10, 33), ("InitialAmount", -5, 95)],
)
def test_a_line_takes_the_price_of_its_new_encumbrance(library, next_year, based_on, increase, amount):
    line = standing_line(library)
    paid(library, charge(library, 30, line, release=False))

    rollover = roll_over(library, next_year, based_on, increase)

    rolled = library.line(line)
    assert outcome(library, rollover) == "Success"
    assert held(library, line) == [("Unreleased", 70), ("Unreleased", amount)]
    assert (rolled["cost"]["poLineEstimatedPrice"], rolled["cost"]["fyroAdjustmentAmount"]) == (
        amount,
        amount - 100,
    )
    assert rolled["fundDistribution"][0]["encumbrance"] == library.encumbrances(line)[1]["id"]
    assert (library.budget()["budgetStatus"], money(library, year=next_year)) == ("Closed", (amount, 0, 0))


@pytest.mark.parametrize(
    ("rule", "allocated", "transferred"),
    [
        ({"rolloverAllocation": True, "adjustAllocation": Decimal("2.5")}, 1025, 0),
        ({"rolloverBudgetValue": "Available"}, 0, 860),
        (
            {
                "rolloverAllocation": True,
                "rolloverBudgetValue": "CashBalance",
                "addAvailableTo": "Allocation",
            },
            1960,
            0,
        ),
    ],
)
def test_a_budget_is_funded_by_its_rule(library, next_year, rule, allocated, transferred):
    standing_line(library, re_encumber=False)
    paid(library, charge(library, 40))

    roll_over(library, next_year, budgets={**rule, "setAllowances": True, "allowableEncumbrance": 90})

    [new] = library.api.rows("/finance/budgets", f"fiscalYearId=={next_year['id']}")
    assert (new["allocated"], new["netTransfers"], new["encumbered"]) == (allocated, transferred, 0)
    assert (new["allowableEncumbrance"], new.get("allowableExpenditure")) == (90, None)


def test_a_planned_budget_is_topped_up_and_keeps_classes_and_groups(library, next_year):
    api, print_class = library.api, make_class(library.api, "Print")
    planned = {"name": "Planned", "budgetStatus": "Planned", "fundId": library.fund["id"], "allocated": 50}
    planned = api.post("/finance/budgets", {**planned, "fiscalYearId": next_year["id"]})
    api.edit(
        f"/finance/budgets/{library.budget()['id']}",
        statusExpenseClasses=[{"expenseClassId": print_class["id"]}],
    )
    group = api.post("/finance/groups", {"name": "Arts", "code": "ARTS", "status": "Active"})
    api.edit(f"/finance/funds/{library.fund['id']}", groupIds=[group["id"]])

    roll_over(library, next_year)

    new = api.get(f"/finance/budgets/{planned['id']}")
    assert (new["budgetStatus"], new["initialAllocation"], new["allocationTo"]) == ("Active", 50, 1000)
    assert [each["expenseClassId"] for each in new["statusExpenseClasses"]] == [print_class["id"]]
    [summary] = api.rows("/finance/group-fiscal-year-summaries", f"fiscalYearId=={next_year['id']}")
    assert summary["allocated"] == 1050


@pytest.mark.parametrize("based_on", ["InitialAmount", "Expended"])
@pytest.mark.parametrize("second", [(50, "percentage"), (Decimal("5.005"), "amount")])
def test_a_split_foreign_line_stays_valid(library, next_year, based_on, second):
    funds = [share(library.fund, Decimal("5.005"), "amount"), share(library.add_fund(), *second)]
    line = standing_line(
        library, "10.01", cost={"currency": "EUR", "exchangeRate": Decimal("1.37")}, fundDistribution=funds
    )

    roll_over(library, next_year, based_on, "3.3")
    library.edit_line(line, description="Renewed")

    total = sum(amount for _, amount in held(library, line)[2:])
    assert total == (Decimal("14.16") if based_on == "InitialAmount" else 0)


def test_a_preview_changes_nothing_and_shows_what_the_commit_gives(library, next_year):
    for price in (400, 500, 50):
        standing_line(library, price)
    settings = {"budgets": {"rolloverAllocation": True, "adjustAllocation": -50}, "restrictEncumbrance": True}
    before = snapshot()

    preview = roll_over(library, next_year, rolloverType="Preview", **settings)
    assert snapshot() == before
    commit = roll_over(library, next_year, **settings)

    [actual] = library.api.rows("/finance/budgets", f"fiscalYearId=={next_year['id']}")
    for rollover in (preview, commit):
        [shown], [error] = results(library, rollover, "budgets"), results(library, rollover, "errors")
        assert all(shown[key] == actual[key] for key in actual.keys() - {"id", "metadata"})
        assert (error["errorMessage"], error["details"]["amount"]) == ("Insufficient funds", 500)
    assert actual["encumbered"] == 450


def test_an_order_left_behind_is_re_encumbered_once_there_is_money(library, next_year):
    line = standing_line(library)
    rollover = roll_over(
        library, next_year, increase=10, budgets={"rolloverAllocation": False}, restrictEncumbrance=True
    )
    begin_year(library, next_year)
    path = f"{ORDERS}/{line['purchaseOrderId']}"
    assert (outcome(library, rollover), library.order_of(line)["needReEncumber"]) == ("Error", True)
    assert codes(library.api.post(f"{path}/re-encumber", status=422)) == ["fundCannotBePaid"]
    allocation = {"transactionType": "Allocation", "amount": 200, "currency": "USD", "source": "User"}
    library.api.post(
        "/finance/allocations",
        {**allocation, "toFundId": library.fund["id"], "fiscalYearId": next_year["id"]},
    )

    library.api.post(f"{path}/re-encumber")

    order, years = library.order_of(line), library.api.get(f"{path}/fiscal-years")
    assert (order["needReEncumber"], order["totalEncumbered"], order["totalEstimatedPrice"]) == (
        False,
        110,
        110,
    )
    assert ([each["id"] for each in years["current"]], len(years["previous"])) == ([next_year["id"]], 1)
    library.api.post(f"{path}/re-encumber", status=409)


def test_an_order_on_two_ledgers_goes_over_with_the_second(library, next_year):
    first = library.ledger
    second = {
        "name": "Gifts",
        "code": "GIFTS",
        "ledgerStatus": "Active",
        "fiscalYearOneId": library.year["id"],
    }
    second = library.api.post("/finance/ledgers", second)
    line = standing_line(
        library,
        fundDistribution=[share(library.fund, 50), share(library.add_fund(ledgerId=second["id"]), 50)],
    )

    early = roll_over(library, next_year, ledgerId=first["id"])
    assert (outcome(library, early), len(held(library, line))) == ("Error", 2)
    late = roll_over(library, next_year, ledgerId=second["id"])

    begin_year(library, next_year)
    assert (outcome(library, late), held(library, line)[2:]) == ("Success", [("Unreleased", 50)] * 2)
    assert library.order_of(line)["needReEncumber"] is False


def test_a_closed_order_stays_behind_and_reopens_in_the_new_year(library, next_year):
    line = standing_line(library)
    library.move(line, "Closed")

    roll_over(library, next_year)
    assert "encumbrance" not in library.line(line)["fundDistribution"][0]
    begin_year(library, next_year)
    library.move(line, "Open")

    assert held(library, line) == [("Released", 0), ("Unreleased", 100)]


def test_an_edit_before_the_new_year_begins_is_charged_to_it(library, next_year):
    line = standing_line(library)
    roll_over(library, next_year)

    library.edit_line(line, cost={**library.line(line)["cost"], "listUnitPrice": 120})

    assert held(library, line) == [("Unreleased", 100), ("Unreleased", 120)]


def test_repeating_a_rollover_doubles_nothing(library, next_year):
    standing_line(library)
    rollover = roll_over(library, next_year, increase=10)
    before = snapshot()

    roll_over(library, next_year, expect=409)
    library.api.post("/orders/rollover", rollover)
    library.api.delete(f"/finance-storage/ledger-rollovers/{rollover['id']}")
    roll_over(library, next_year, increase=10)

    assert snapshot() == before


@pytest.mark.usefixtures("in_a_worker")
def test_a_rollover_that_fails_at_the_end_changes_nothing_and_can_be_run_again(library, next_year):
    def fail(**_):
        raise Invalid("diskFull", "No room.")

    standing_line(library)
    before, failed = snapshot(), roll_over(library, next_year)
    assert outcome(library, failed) == "In Progress"
    rolled_over.connect(fail)
    try:
        run_job(Job.objects.get().id)
    finally:
        rolled_over.disconnect(fail)

    assert (outcome(library, failed), snapshot()) == ("Error", before)
    assert results(library, failed, "errors")[0]["errorMessage"] == "Nothing was changed. No room."
    again = roll_over(library, next_year)
    run_job(Job.objects.get(status="Queued").id)
    assert (outcome(library, again), money(library, year=next_year)) == ("Success", (100, 0, 0))


@pytest.mark.usefixtures("in_a_worker")
def test_a_rollover_and_its_progress_cannot_be_deleted_until_it_ends(library, next_year):
    standing_line(library)
    rollover = roll_over(library, next_year)
    paths = [f"/finance-storage/ledger-rollovers{part}/{rollover['id']}" for part in ("-progress", "")]

    for path in paths:
        assert codes(library.api.delete(path, status=422)) == ["rolloverInProgress"]
    run_job(Job.objects.get().id)

    for path in paths:
        library.api.delete(path)
        library.api.get(path, status=404)
    assert money(library, year=next_year) == (100, 0, 0)


def test_the_queries_do_not_grow_with_the_orders(library, next_year):
    def cost(count):
        for _ in range(count):
            standing_line(library, 1, fundDistribution=[share(library.add_fund())])
        return queries_of(lambda: roll_over(library, next_year))

    few = cost(1)
    ledger = {
        "name": "Gifts",
        "code": "GIFTS",
        "ledgerStatus": "Active",
        "fiscalYearOneId": library.year["id"],
    }
    library.ledger = library.api.post("/finance/ledgers", ledger)

    assert cost(6) == few


def test_the_command_previews_unless_told_to_commit(library, next_year, tmp_path):
    def run(*options, ledger="main"):
        call_command(
            "rollover", ledger, library.year["code"], next_year["code"], str(file), *options, stdout=shown
        )

    standing_line(library)
    shown, file = StringIO(), tmp_path / "settings.json"
    file.write_bytes(jsonio.encode(rollover_body(library, next_year)))

    run()
    assert "900.00" in shown.getvalue()
    assert Budget.objects.count() == 1
    run("--commit")
    assert money(library, year=next_year) == (100, 0, 0)
    with pytest.raises(CommandError, match="no ledger with the code nope"):
        run(ledger="nope")


def test_a_cancelled_line_of_an_open_order_is_not_funded_again(library, next_year):
    line, _ = library.order(*[library.line_body(level="None")] * 2, status="Open", reEncumber=True)["poLines"]
    library.edit_line(line, paymentStatus="Cancelled")

    roll_over(library, next_year, "InitialAmount")

    assert money(library, year=next_year) == (10, 0, 0)
