"""Writes that would lose, double or overspend money, or reach past a unit."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.db.models import F

from finance_bridge.models import Budget
from tests.client import Api, codes
from tests.finance_bridge.billing import (
    add_next_year,
    approved,
    begin_year,
    charge,
    held,
    make_invoice,
    money,
    move_invoice,
    paid,
    results,
    roll_over,
)
from tests.finance_bridge.builders import (
    BATCH,
    encumbrance,
    figures,
    make_budget,
    make_class,
    make_fund,
    make_ledger,
    post,
    transaction,
)
from tests.orders.builders import ORDERS, share

pytestmark = pytest.mark.usefixtures("stays_consistent")


def test_an_encumbrance_that_names_an_invoice_is_not_one_of_its_charges(library):
    invoice = make_invoice(library, charge(library, 10))
    post(library.api, encumbrance(7, library.budget(), sourceInvoiceId=invoice["id"]))

    for status in ("Approved", "Cancelled"):
        move_invoice(library, invoice, status)

    assert money(library) == (7, 0, 0)


def test_the_batch_cannot_part_an_invoice_from_its_voucher(library):
    invoice = approved(library, charge(library, 10))
    [pending] = library.api.rows("/finance/transactions", f"sourceInvoiceId=={invoice['id']}")
    payment = transaction("Payment", 10, library.budget(), sourceInvoiceId=invoice["id"])

    for batch in (
        {"transactionsToCreate": [payment]},
        {"transactionsToUpdate": [{**pending, "amount": 1}]},
        {"idsOfTransactionsToDelete": [pending["id"]]},
    ):
        assert codes(library.api.post(BATCH, batch, status=422)) == ["transactionBelongsToInvoice"]
    library.api.post(BATCH, {"transactionsToUpdate": [{**pending, "description": "Checked"}]})


def test_an_invoice_that_a_client_has_paid_is_not_charged_again(library):
    invoice = make_invoice(library, charge(library, 10))
    post(library.api, transaction("Payment", 10, library.budget(), sourceInvoiceId=invoice["id"]))

    assert codes(move_invoice(library, invoice, "Approved", expect=422)) == ["invoiceHasPayments"]


def test_a_closed_orders_encumbrance_stays_released(library):
    line = library.open_line()
    library.move(line, "Closed")
    [released] = library.encumbrances(line)
    revived = {**released, "encumbrance": {**released["encumbrance"], "status": "Unreleased"}}

    refusal = library.api.post(f"/finance/unrelease-encumbrance/{released['id']}", status=422)

    assert codes(refusal) == ["orderIsNotOpen"]
    library.api.post(BATCH, {"transactionsToUpdate": [revived]}, status=422)


def test_an_invoice_totals_what_its_adjustments_are_charged(library):
    fee = {"description": "Fee", "type": "Percentage", "value": 1, "fundDistributions": [share(library.fund)]}

    invoice = paid(library, charge(library, "10.40"), adjustments=[fee, fee])

    assert invoice["total"] == money(library)[2] == Decimal("10.60")


def test_a_charge_too_large_to_add_up_exactly_is_refused(library):
    library.api.edit(
        f"/finance/budgets/{library.budget()['id']}", allowableEncumbrance=None, allowableExpenditure=None
    )
    rate = {"currency": "EUR", "exchangeRate": Decimal("1e-30"), "operationMode": "DIVIDE"}
    invoice = make_invoice(library, charge(library, 10), **rate)

    assert codes(move_invoice(library, invoice, "Approved", expect=422)) == ["valueOutOfRange"]


def test_a_stale_copy_of_a_stored_budget_undoes_no_transaction(library):
    path = f"/finance-storage/budgets/{library.budget()['id']}"
    Budget.objects.update(updated_at=F("updated_at") - timedelta(seconds=1))
    stale = library.api.get(path)
    library.open_line()

    library.api.put(path, {**stale, "name": "Renamed"}, status=409)
    library.api.edit(path, expenditures=5)

    assert money(library) == (10, 0, 5)


def test_a_year_with_transactions_keeps_its_currency(library):
    refusal = library.api.edit(f"/finance/fiscal-years/{library.year['id']}", currency="JPY", status=422)

    assert codes(refusal) == ["currencyMismatch"]


def test_a_negative_transfer_obeys_the_limits_of_its_real_direction(api):
    other, books = make_fund(api), make_budget(api)
    gifts = make_budget(api, fund=make_fund(api, allocatedToIds=[other["id"]]))

    refusal = post(api, transaction("Transfer", -50, books, gifts), status=422)

    assert codes(refusal) == ["allowableAllocationIdsMismatch"]


def test_an_outsider_takes_neither_a_transaction_nor_a_class_from_a_protected_fund(library):
    api, outsider = library.api, Api.with_permissions("finance.module.all", "finance.all")
    fund = make_fund(api, library.ledger, acqUnitIds=[library.add_unit(api, protectUpdate=True)])
    budget = make_budget(api, fund=fund, year=library.year, classes=[make_class(api, "Print")])
    post(api, holding := encumbrance(5, budget))
    [link] = api.rows(links := "/finance-storage/budget-expense-classes")

    refusals = [
        outsider.post(
            BATCH, {"transactionsToUpdate": [{**holding, "fromFundId": library.fund["id"]}]}, status=403
        ),
        outsider.edit(f"{links}/{link['id']}", status=403),
    ]

    assert [codes(each) for each in refusals] == [["userNotAMemberOfTheAcq"]] * 2


def test_a_worksheet_does_not_drop_money_meant_for_an_ended_year(library):
    make_fund(library.api, library.ledger, code="NEW")
    ended = library.year
    begin_year(library, add_next_year(library))
    [row] = library.api.rows("/finance/finance-data", f"fundCode==NEW and fiscalYearId=={ended['id']}")

    sheet = {"fyFinanceData": [{**row, "budgetAllocationChange": 5}]}

    assert "has ended" in library.api.put("/finance/finance-data", sheet, status=422)["errors"][0]["message"]


def test_the_last_ledger_to_roll_over_keeps_to_the_limits_of_the_first(library):
    year, second = add_next_year(library), make_ledger(library.api, fiscalYearOneId=library.year["id"])
    funds = [share(library.fund, 50), share(library.add_fund(ledgerId=second["id"]), 50)]
    library.order(library.line_body(fundDistribution=funds), status="Open", reEncumber=True)

    roll_over(library, year, budgets={"rolloverAllocation": False}, restrictEncumbrance=True)
    last = roll_over(library, year, ledgerId=second["id"])

    assert [each["errorMessage"] for each in results(library, last, "errors")] == ["Insufficient funds"]
    assert money(library, year=year) == (0, 0, 0)


def test_a_ledger_cannot_roll_back_into_closed_budgets(library):
    old, new = library.year, add_next_year(library)
    roll_over(library, new)

    refusal = roll_over(library, old, fromFiscalYearId=new["id"], expect=400)

    assert codes(refusal) == ["budgetIsNotActiveOrPlanned"]


def test_re_encumbering_follows_the_stored_settings_and_skips_a_cancelled_line(library):
    year, body = add_next_year(library), library.line_body(price=400, level="None")
    cancelled, live = library.order(body, body, status="Open", reEncumber=True)["poLines"]
    library.edit_line(cancelled, paymentStatus="Cancelled")
    rollover = roll_over(library, year, "InitialAmount", 200, restrictEncumbrance=True)
    begin_year(library, year)
    path = f"/finance-storage/ledger-rollovers/{rollover['id']}"

    library.api.edit(path, rolloverType="Preview", status=422)
    library.api.edit(path, encumbrancesRollover=[{"orderType": "One-time", "basedOn": "InitialAmount"}])
    library.api.post(f"{ORDERS}/{live['purchaseOrderId']}/re-encumber")

    assert [held(library, line)[-1] for line in (cancelled, live)] == [("Released", 0), ("Unreleased", 400)]


def test_a_class_in_use_cannot_be_edited_off_its_budget(api):
    used, other = make_class(api, "Print"), make_class(api, "Online")
    post(api, encumbrance(5, make_budget(api, classes=[used]), expenseClassId=used["id"]))
    [link] = api.rows(links := "/finance-storage/budget-expense-classes")

    for change in ({"expenseClassId": other["id"]}, {"budgetId": make_budget(api)["id"]}):
        refusal = api.edit(f"{links}/{link['id']}", **change, status=400)
        assert codes(refusal) == ["transactionIsPresentBudgetExpenseClassDeleteError"]
    api.edit(f"{links}/{link['id']}", status=204)


def test_no_fraction_of_a_cent_reaches_a_budget(api):
    budget = make_budget(api, expenditures=Decimal("1.004"))
    api.edit(f"/finance-storage/budgets/{budget['id']}", credits=Decimal("2.006"))
    post(api, holding := encumbrance("10.004", budget))
    for verb in ("release", "unrelease"):
        api.post(f"/finance/{verb}-encumbrance/{holding['id']}")

    assert figures(api, budget, "encumbered", "expenditures", "credits") == (10, 1, Decimal("2.01"))
    refusal = post(api, transaction("Allocation", "0.004", target=budget), status=400)
    assert codes(refusal) == ["allocationMustBePositive"]


def test_a_funds_units_hide_and_guard_its_place_in_a_group(library):
    api, outsider = library.api, Api.with_permissions("finance.module.all", "finance.all")
    fund = make_fund(api, library.ledger, acqUnitIds=[library.add_unit(api, protectRead=True)])
    group = api.post("/finance/groups", {"name": "Arts", "code": "ARTS", "status": "Active"})
    body = {"groupId": group["id"], "fundId": fund["id"], "fiscalYearId": library.year["id"]}
    links, stored = "/finance/group-fund-fiscal-years", "/finance-storage/group-fund-fiscal-years"

    outsider.post(links, body, status=403)
    link = api.post(links, body)
    outsider.put(f"{stored}/{link['id']}", {**link, "fundId": library.fund["id"]}, status=403)
    outsider.delete(f"{links}/{link['id']}", status=403)

    search = {"fundIds": [fund["id"]]}
    assert outsider.rows(links) == outsider.post(f"{links}/batch", search)["groupFundFiscalYears"] == []
    assert api.post(f"{links}/batch", search)["groupFundFiscalYears"] == [link]
