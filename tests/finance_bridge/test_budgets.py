from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.ids import new_id
from core.money import split
from tests.client import Api, codes
from tests.finance_bridge.builders import (
    BATCH,
    THIS_YEAR,
    encumbrance,
    figures,
    make_budget,
    make_class,
    make_fund,
    make_ledger,
    make_year,
    period,
    post,
    transaction,
)


def test_allocations_and_transfers_move_money_between_budgets(api):
    books, serials = make_budget(api, 1000), make_budget(api, 0)

    api.post("/finance/allocations", transaction("Allocation", 50, target=books))
    api.post("/finance/allocations", transaction("Allocation", 200, books, serials))
    api.post("/finance/transfers", transaction("Transfer", 30, serials, books))

    names = ("initialAllocation", "allocationTo", "allocationFrom", "netTransfers", "available")
    assert figures(api, books, *names) == (1000, 50, 200, 30, 880)
    assert figures(api, serials, *names) == (0, 200, 0, -30, 170)


def test_an_encumbrance_follows_the_invoice_that_draws_on_it(api):
    budget, invoice = make_budget(api), {"sourceInvoiceId": new_id()}
    held = encumbrance(100, budget)
    names = ("encumbered", "awaitingPayment", "expenditures", "available")
    post(api, held)

    post(
        api,
        transaction("Pending payment", 60, budget, awaitingPayment={"encumbranceId": held["id"]}, **invoice),
    )
    assert figures(api, budget, *names) == (40, 60, 0, 900)

    payment = transaction("Payment", 60, budget, paymentEncumbranceId=held["id"], **invoice)
    post(api, payment)
    assert figures(api, budget, *names) == (40, 0, 60, 900)

    api.post(f"/finance/release-encumbrance/{held['id']}")
    assert figures(api, budget, *names) == (0, 0, 60, 940)

    api.post(f"/finance/unrelease-encumbrance/{held['id']}")
    api.post(BATCH, {"transactionsToUpdate": [{**payment, "invoiceCancelled": True}]})
    assert figures(api, budget, *names) == (100, 0, 0, 900)
    assert api.get(f"/finance/transactions/{payment['id']}")["voidedAmount"] == 60


def test_a_batch_that_passes_a_limit_leaves_nothing(api):
    roomy, tight = make_budget(api, 1000), make_budget(api, 100, allowableEncumbrance=110)

    refusal = post(api, encumbrance(5, roomy), encumbrance("110.01", tight), status=422)

    assert codes(refusal) == ["budgetRestrictedEncumbranceError"]
    assert api.rows("/finance/transactions", "transactionType==Encumbrance") == []
    post(api, encumbrance(110, tight))
    assert figures(api, tight, "available", "overEncumbrance") == (-10, 10)


def test_an_unrestricted_ledger_may_be_overspent(api):
    ledger = make_ledger(api, restrictEncumbrance=False, restrictExpenditures=False)
    budget = make_budget(api, 100, fund=make_fund(api, ledger))

    post(api, encumbrance(30, budget), transaction("Payment", 120, budget, sourceInvoiceId=new_id()))

    assert figures(api, budget, "overExpended", "overEncumbrance", "cashBalance") == (20, 30, -20)


@pytest.mark.parametrize(
    ("make", "status", "code"),
    [
        (lambda budget: transaction("Allocation", 0, target=budget), 400, "allocationMustBePositive"),
        (lambda budget: transaction("Transfer", 1, budget), 422, "missingFundId"),
        (lambda budget: transaction("Payment", -1, budget), 422, "paymentOrCreditHasNegativeAmount"),
        (lambda budget: transaction("Allocation", 1, budget, currency="EUR"), 422, "currencyMismatch"),
        (lambda budget: transaction("Allocation", 1, budget, id=None), 400, "idIsRequiredInTransactions"),
        (lambda budget: encumbrance(1, {**budget, "fundId": new_id()}), 422, "budgetNotFoundForTransaction"),
        (
            lambda budget: transaction(
                "Payment", 1, budget, sourceInvoiceId=new_id(), paymentEncumbranceId=new_id()
            ),
            400,
            "linkedEncumbrancesNotFound",
        ),
    ],
)
def test_a_faulty_transaction_is_refused_by_name(api, make, status, code):
    assert codes(post(api, make(make_budget(api)), status=status)) == [code]


def test_money_moves_only_between_funds_that_allow_it(api):
    choosy = make_budget(api, fund=make_fund(api, allocatedToIds=[new_id()]))

    refusal = post(api, transaction("Transfer", 1, choosy, make_budget(api)), status=422)

    assert codes(refusal) == ["allowableAllocationIdsMismatch"]


def test_freezing_a_ledger_freezes_its_funds_and_stops_their_spending(api):
    ledger = make_ledger(api)
    budget = make_budget(api, fund=make_fund(api, ledger))

    api.edit(f"/finance/ledgers/{ledger['id']}", ledgerStatus="Frozen")

    assert codes(post(api, encumbrance(1, budget), status=400)) == ["budgetIsNotActiveOrPlanned"]


def test_editing_a_budget_cannot_change_its_figures_or_undercut_them(api):
    budget = make_budget(api, 100)
    post(api, encumbrance(80, budget))
    path = f"/finance/budgets/{budget['id']}"

    api.put(path, {**budget, "encumbered": 0, "allocated": 9999})
    refusal = api.edit(path, allowableEncumbrance=50, status=422)

    assert figures(api, budget, "allocated", "encumbered") == (100, 80)
    assert codes(refusal) == ["allowableEncumbranceLimitExceeded"]


def test_recalculating_drops_figures_that_no_transaction_stands_behind(api):
    budget = make_budget(api, 100, expenditures=40)
    assert figures(api, budget, "available") == 60

    api.post(f"/finance/budgets/{budget['id']}/recalculate")

    assert figures(api, budget, "available") == 100


def test_a_budget_and_its_classes_stay_while_transactions_use_them(api):
    print_class = make_class(api, "Print")
    used, unused = make_budget(api, classes=[print_class]), make_budget(api)
    post(api, encumbrance(1, used, expenseClassId=print_class["id"]))
    path = f"/finance/budgets/{used['id']}"

    assert codes(api.delete(path, status=400)) == ["transactionIsPresentBudgetDeleteError"]
    assert "ExpenseClassDelete" in codes(api.edit(path, statusExpenseClasses=[], status=400))[0]
    api.delete(f"/finance/budgets/{unused['id']}")
    assert api.rows("/finance/transactions", f"toFundId=={unused['fundId']}") == []


def test_totals_leave_out_allocations_within_the_ledger_or_group(api):
    ledger, year = make_ledger(api), make_year(api)
    group = api.post("/finance/groups", {"name": "Arts", "code": "ARTS", "status": "Active"})
    funds = [make_fund(api, ledger), make_fund(api, ledger)]
    for fund in funds:
        api.edit(f"/finance/funds/{fund['id']}", groupIds=[group["id"]])
    first, second = (make_budget(api, 100, fund=fund) for fund in funds)
    post(
        api,
        transaction("Allocation", 10, first, second),
        transaction("Allocation", 5, make_budget(api, 50), first),
    )

    by_ledger = api.get(f"/finance/ledgers/{ledger['id']}", fiscalYear=year["id"])
    [by_group] = api.rows("/finance/group-fiscal-year-summaries", f"groupFundFY.groupId=={group['id']}")
    by_year = api.get(f"/finance/fiscal-years/{year['id']}", withFinancialSummary="true")["financialSummary"]

    for totals in (by_ledger, by_group):
        assert (totals["allocationTo"], totals["allocationFrom"], totals["available"]) == (5, 0, 205)
    assert by_year["allocated"] == 250


def test_a_budget_is_totalled_by_expense_class(api):
    print_class = make_class(api, "Print")
    budget, invoice = make_budget(api, classes=[print_class]), {"sourceInvoiceId": new_id()}
    post(
        api,
        transaction("Payment", 30, budget, expenseClassId=print_class["id"], **invoice),
        transaction("Payment", 10, budget, **invoice),
    )

    rows = api.rows(f"/finance/budgets/{budget['id']}/expense-classes-totals")

    assert [(row["expenseClassName"], row["expended"], row["percentageExpended"]) for row in rows] == [
        ("Print", 30, 75),
        ("Unassigned", 10, 25),
    ]


def test_next_years_budget_inherits_expense_classes(api):
    fund, print_class = make_fund(api), make_class(api, "Print")
    make_budget(api, fund=fund, classes=[print_class])

    planned = make_budget(api, fund=fund, year=make_year(api, 1), budgetStatus="Planned")

    assert planned["statusExpenseClasses"] == [{"expenseClassId": print_class["id"], "status": "Active"}]
    assert (planned["budgetStatus"], planned["allocated"]) == ("Planned", 1000)
    [pairs] = api.rows("/finance/fund-codes-expense-classes")
    assert pairs["activeFundCodeVsExpClasses"] == [f"{fund['code']}:Print"]


def test_the_later_of_two_overlapping_years_is_current(api):
    ledger, later = make_ledger(api), make_year(api, 1)
    path = f"/finance/ledgers/{ledger['id']}"
    assert api.get(f"{path}/planned-fiscal-year")["id"] == later["id"]

    api.edit(f"/finance/fiscal-years/{later['id']}", periodStart=f"{THIS_YEAR}-01-01T00:00:01Z")

    assert api.get(f"{path}/current-fiscal-year")["id"] == later["id"]
    api.get(f"{path}/planned-fiscal-year", status=404)


@pytest.mark.parametrize(
    ("members", "code"),
    [({"code": "2026"}, "invalidFiscalYearCode"), ({"periodEnd": "2001-01-01"}, "fiscalYearInvalidPeriod")],
)
def test_a_fiscal_year_needs_a_proper_code_and_period(api, members, code):
    year = {"name": "Year", "code": "FY2026", **period(0), **members}

    assert codes(api.post("/finance/fiscal-years", year, status=422)) == [code]


def test_a_new_year_takes_the_librarys_currency(api):
    api.put("/locale", {"locale": "ja-JP", "currency": "JPY", "timezone": "Asia/Tokyo"})

    assert make_year(api)["currency"] == "JPY"


def test_a_funds_units_hide_and_guard_its_money(api):
    unit = api.post("/acquisitions-units/units", {"name": "Law", "protectRead": True})
    api.post("/acquisitions-units/memberships", {"userId": api.user.id, "acquisitionsUnitId": unit["id"]})
    budget = make_budget(api, fund=make_fund(api, acqUnitIds=[unit["id"]]))
    outsider = Api.with_permissions("finance.all")

    for records in ("funds", "budgets", "transactions"):
        [seen] = api.rows(f"/finance/{records}")
        assert outsider.get(f"/finance/{records}")["totalRecords"] == 0
        outsider.get(f"/finance/{records}/{seen['id']}", status=403)
    post(outsider, transaction("Allocation", 1, budget), status=403)


@given(st.integers(-(10**7), 10**7), st.lists(st.integers(0, 1000), min_size=1, max_size=12))
def test_a_split_adds_up_and_no_part_crosses_zero(cents, weights):
    total = Decimal(cents) / 100

    parts = split(total, weights, "USD")

    assert sum(parts) == total
    assert all(part * total >= 0 for part in parts)


def test_an_odd_cent_goes_to_the_last_part():
    assert split(Decimal("100.03"), [50, 50], "USD") == [Decimal("50.01"), Decimal("50.02")]
    assert split(Decimal(100), [1, 1, 1], "JPY") == [33, 33, 34]
