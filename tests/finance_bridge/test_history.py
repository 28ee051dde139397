"""History is not rewritten in silence: a change is refused, or is a matter for `rewriteHistory`."""

import pytest

from core import jsonio
from core.exchanges.models import Exchange
from core.ids import new_id
from core.staff import admin_url
from core.verify import find_faults
from tests.client import Api, codes
from tests.exchanges.test_payables import export, numbers, payable
from tests.finance_bridge.billing import (
    INVOICE_LINES,
    INVOICES,
    add_next_year,
    approved,
    charge,
    invoice_lines,
    make_invoice,
    money,
    move_invoice,
    paid,
    roll_over,
)
from tests.finance_bridge.builders import (
    BATCH,
    make_budget,
    make_class,
    make_ledger,
    post,
    transaction,
)
from tests.finance_bridge.test_rollover import standing_line
from tests.staff.pages import Staff

VOUCHERS = "/voucher/vouchers"


def transactions_of(library, invoice):
    return library.api.rows("/finance/transactions", f"sourceInvoiceId=={invoice['id']}")


def voucher_of(library, invoice):
    [voucher] = library.api.rows(VOUCHERS, f"invoiceId=={invoice['id']}")
    return voucher


@pytest.mark.usefixtures("stays_consistent")
@pytest.mark.parametrize("settle", [approved, paid])
def test_the_batch_cannot_touch_what_an_invoice_charged(library, settle):
    other, year = library.add_fund(), add_next_year(library)
    make_budget(library.api, fund=library.fund, year=year)
    invoice = settle(library, charge(library, 30), charge(library, 20))
    first, second = transactions_of(library, invoice)
    edits = [
        {"fromFundId": other["id"]},
        {"fiscalYearId": year["id"]},
        {"expenseClassId": make_class(library.api, "Print")["id"]},
        {"sourceInvoiceLineId": second["sourceInvoiceLineId"]},
        {"sourceInvoiceId": new_id()},
        {"invoiceCancelled": True},
    ]
    elsewhere = {**first, "id": new_id(), "fromFundId": other["id"]}
    batches = [
        *({"transactionsToUpdate": [{**first, **each}]} for each in edits),
        {"transactionsToUpdate": [{**first, "amount": 20}, {**second, "amount": 30}]},
        {"idsOfTransactionsToDelete": [first["id"]]},
        {"idsOfTransactionsToDelete": [first["id"]], "transactionsToCreate": [elsewhere]},
    ]

    for batch in batches:
        assert codes(library.api.post(BATCH, batch, status=422)) == ["transactionBelongsToInvoice"], batch
    library.api.post(BATCH, {"transactionsToUpdate": [{**first, "description": "Checked"}]})


@pytest.mark.usefixtures("stays_consistent")
def test_a_paid_voucher_keeps_its_vendor_and_accounts(library):
    invoice = paid(library, charge(library, 10), accountNo="7")
    voucher, [line] = voucher_of(library, invoice), library.api.rows("/voucher/voucher-lines")

    for module in ("voucher", "voucher-storage"):
        for path, change in [
            (f"vouchers/{voucher['id']}", {"vendorId": library.add_vendor()["id"]}),
            (f"vouchers/{voucher['id']}", {"accountNo": "8"}),
            (f"voucher-lines/{line['id']}", {"externalAccountNumber": "8"}),
        ]:
            assert codes(library.api.edit(f"/{module}/{path}", status=400, **change)) == [
                "protectedFieldChanging"
            ]
    library.api.delete(f"/voucher-storage/vouchers/{voucher['id']}", status=422)
    library.api.put("/controls", {"rewriteHistory": "refuse"})
    library.api.edit(f"{VOUCHERS}/{voucher['id']}", disbursementNumber="Cheque 4", vendorId=None)
    assert voucher_of(library, invoice)["vendorId"] == library.vendor["id"]


@pytest.mark.usefixtures("stays_consistent")
def test_no_voucher_number_is_given_twice(library):
    def issue():
        return voucher_of(library, approved(library, charge(library, 1)))

    def renumber(voucher, number, status=204):
        return library.api.edit(f"{VOUCHERS}/{voucher['id']}", voucherNumber=number, status=status)

    library.api.post("/voucher/voucher-number/start/70")
    first, second = issue(), issue()
    renumber(first, "73")
    library.api.post("/voucher/voucher-number/start/70")

    assert [issue()["voucherNumber"] for _ in range(2)] == ["72", "74"]
    renumber(first, "A1")
    for used in ("70", "72", "73", "a1"):
        assert codes(renumber(second, used, 422)) == ["notUnique"]
    renumber(first, "70")


@pytest.mark.parametrize("part", ["vouchers", "voucher-lines"])
def test_an_invoice_without_its_whole_voucher_can_only_be_cancelled(library, part):
    invoice = payable(library, "Broken")
    [record] = library.api.rows(f"/voucher/{part}")

    library.api.delete(f"/voucher-storage/{part}/{record['id']}")

    alone, staff = export(library.api), Staff(library.api)
    whole = payable(library, "Whole")
    made = export(library.api)
    assert (alone["status"], made["status"], numbers(library.api, made)) == ("Error", "Generated", ["Whole"])
    assert alone["leftOutInvoiceIds"] == made["leftOutInvoiceIds"] == [invoice["id"]]
    page = staff.read(admin_url(Exchange, "change", made["batchVoucherId"]))
    assert all("1 invoice(s) were left out" in each for each in (alone["message"], made["message"], page))
    assert "missing or incomplete Invoice Total Broken 10.00 USD" in staff.read("/admin/")
    move_invoice(library, whole, "Cancelled")

    assert codes(move_invoice(library, invoice, "Paid", expect=404)) == ["voucherNotFound"]
    assert invoice["id"] in [each.record_id for each in find_faults()]
    move_invoice(library, invoice, "Cancelled")
    assert money(library) == (0, 0, 0)


@pytest.mark.usefixtures("stays_consistent")
@pytest.mark.parametrize("module", ["voucher", "voucher-storage"])
def test_another_account_on_a_voucher_line_needs_approval_again(library, module):
    invoice = approved(library, charge(library, 10))
    path = f"/{module}/voucher-lines/{library.api.rows('/voucher/voucher-lines')[0]['id']}"
    clerk = Api.with_permissions(f"{module}.all")
    approver = Api.with_permissions(f"{module}.all", "invoice.item.approve.execute")

    clerk.edit(path, subTransactionId=new_id())
    clerk.edit(path, externalAccountNumber="666", status=403)
    approver.edit(path, externalAccountNumber="666")

    assert library.api.get(f"{INVOICES}/{invoice['id']}")["approvedBy"] == approver.user.id


def test_the_batch_cannot_name_an_invoice_that_units_hide(library):
    units = [library.add_unit(library.api, protectRead=True)]
    draft = make_invoice(library, charge(library, 10), acqUnitIds=units)
    [payment] = transactions_of(library, paid(library, charge(library, 10), acqUnitIds=units))
    outsider = Api.with_permissions("finance.all")

    post(outsider, transaction("Payment", 10, library.budget(), sourceInvoiceId=draft["id"]), status=403)
    outsider.post(BATCH, {"idsOfTransactionsToDelete": [payment["id"]]}, status=403)
    outsider.post(BATCH, {"transactionsToUpdate": [{**payment, "sourceInvoiceId": new_id()}]}, status=403)


def rewrites(library):
    """Calls that each rewrite history, as methods, paths and bodies that are read when their turn comes."""
    api, other, year = library.api, library.add_fund(), library.year
    budget = library.budget()
    transfer = transaction("Transfer", 5, budget, library.budget(other))
    gift, own = (
        transaction("Allocation", 5, None, budget),
        transaction("Payment", 5, budget, sourceInvoiceId=new_id()),
    )
    post(api, transfer, gift, own)
    move_invoice(library, cancelled := paid(library, charge(library, 7)), "Cancelled")
    invoice = paid(library, charge(library, 9))
    scan = {
        "documentMetadata": {"name": "scan.pdf", "invoiceId": invoice["id"]},
        "contents": {"data": "AA=="},
    }
    scan = api.post(f"{INVOICES}/{invoice['id']}/documents", scan)["documentMetadata"]
    closed = make_budget(
        api, fund=library.add_fund(), year=(later := add_next_year(library)), budgetStatus="Closed"
    )
    stored, fresh = (
        f"/finance-storage/budgets/{closed['id']}",
        {**budget, "id": None, "fiscalYearId": later["id"]},
    )
    fresh = {key: fresh[key] for key in ("name", "budgetStatus", "fundId", "fiscalYearId")}
    gifts = {"name": "Gifts", "code": "GIFTS", "ledgerStatus": "Active", "fiscalYearOneId": year["id"]}
    gifts = api.post("/finance/ledgers", gifts)

    def edit(path, **changes):
        return "PUT", path, {**api.get(path), **changes}

    for each in (transfer, gift, *transactions_of(library, cancelled)):
        yield "POST", BATCH, {"idsOfTransactionsToDelete": [each["id"]]}
    yield "POST", BATCH, {"transactionsToUpdate": [{**own, "amount": 4}]}
    yield (
        "POST",
        BATCH,
        {"transactionsToCreate": [transaction("Credit", 5000, None, budget, sourceInvoiceId=new_id())]},
    )
    yield "DELETE", f"{INVOICES}/{invoice['id']}/documents/{scan['id']}", None
    yield edit(f"{VOUCHERS}/{voucher_of(library, invoice)['id']}", voucherNumber="X1")
    yield edit(f"{INVOICES}/{invoice['id']}", vendorInvoiceNo="B-2")
    yield edit(f"{INVOICES}/{invoice['id']}", paymentDate="2001-01-01")
    for member in ("accountNumber", "accountingCode", "description"):
        yield edit(f"{INVOICE_LINES}/{invoice_lines(library, invoice)[0]['id']}", **{member: "Other"})
    yield edit(f"/finance/fiscal-years/{year['id']}", periodStart="2020-01-01")
    yield "POST", "/finance/budgets", {**fresh, "expenditures": -50000}
    yield edit(f"/finance-storage/budgets/{budget['id']}", encumbered=1)
    yield edit(stored, expenditures=3)
    yield "POST", f"/finance/budgets/{closed['id']}/recalculate", None
    yield edit(stored, allowableExpenditure=200)
    yield edit(f"/finance-storage/funds/{closed['fundId']}", ledgerId=gifts["id"])
    yield edit(f"/finance/fiscal-years/{later['id']}", periodEnd="2099-01-01")
    yield edit(f"/finance/budgets/{closed['id']}", budgetStatus="Active")
    api.edit(stored, budgetStatus="Closed")
    yield "DELETE", stored, None
    rollover = roll_over(library, later)
    yield edit(f"/finance/ledgers/{library.ledger['id']}", fiscalYearOneId=later["id"])
    yield "DELETE", f"/finance-storage/ledger-rollovers/{rollover['id']}", None


def test_each_rewriting_is_refused_or_goes_on_with_a_warning(library):
    api = library.api
    for method, path, body in rewrites(library):
        api.put("/controls", {"rewriteHistory": "refuse"})
        assert codes(api.call(method, path, body, status=422)) == ["rewriteHistory"], path
        api.put("/controls", {"rewriteHistory": "warn"})
        response = api.client.generic(method, path, jsonio.encode(body or {}), "application/json")
        assert (response.status_code < 300, response.get("Quire-Warnings")) == (True, "rewriteHistory"), path


@pytest.mark.usefixtures("stays_consistent")
def test_a_year_s_ordinary_work_rewrites_nothing(library):
    api = library.api
    api.put("/controls", {"rewriteHistory": "refuse"})
    other, line = library.add_fund(), standing_line(library)

    post(api, transaction("Transfer", 5, library.budget(), library.budget(other)))
    [billed] = invoice_lines(library, invoice := paid(library, charge(library, 30, line)))
    notes = {"comment": "Renewed", "subscriptionEnd": "2030-01-01", "tags": {"tagList": ["seen"]}}
    api.edit(f"{INVOICE_LINES}/{billed['id']}", **notes)
    move_invoice(library, invoice, "Cancelled")
    api.post(f"/finance/budgets/{library.budget()['id']}/recalculate")
    api.edit(f"/finance-storage/funds/{other['id']}", ledgerId=make_ledger(api)["id"])
    roll_over(library, year := add_next_year(library))
    api.edit(f"/finance/budgets/{library.budget()['id']}", name="Last year")

    assert money(library, year=year) == (100, 0, 0)
