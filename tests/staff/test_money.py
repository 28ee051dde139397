"""Budgets, invoices and rollovers through the staff pages."""

import html
import re
from datetime import timedelta

import pytest
from django.utils import timezone

from core.actors import ROLES
from core.audit.models import AuditEvent
from core.jobs.models import Job
from core.jobs.running import run_job
from core.staff import admin_url
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.models import Budget, FiscalYear, Fund, Transaction
from finance_bridge.rollover import services
from finance_bridge.rollover.models import Rollover
from orders.models import PurchaseOrder
from tests.finance_bridge.billing import (
    INVOICE_LINES,
    add_next_year,
    approved,
    begin_year,
    charge,
    invoice_lines,
    make_invoice,
    money,
    paid,
    roll_over,
)
from tests.staff.pages import Staff, text_of


@pytest.fixture
def staff(db):
    return Staff.holding(ROLES["Finance"])


def test_allocating_and_transferring(staff, library):
    other, budget_id = library.add_fund(), library.budget()["id"]
    staff.act(Budget, "allocate", budget_id, amount="200")
    staff.act(Budget, "allocate", budget_id, amount="-50")
    staff.act(Budget, "transfer", budget_id, amount="100", toFundId=other["id"])

    assert (library.budget()["available"], library.budget(other)["available"]) == (1050, 1100)
    assert "0.00 USD 0.00 USD 1,050.00 USD" in staff.read("/admin/")
    found = staff.get(admin_url(Transaction), q=other["code"]).context["cl"].result_list
    assert [each.kind for each in found] == ["Transfer", "Allocation"]


def test_an_order_line_is_invoiced_approved_and_paid(staff, library):
    line = library.open_line(3)
    invoice = staff.add(Invoice, vendorId=library.vendor["id"], vendorInvoiceNo="77")
    staff.add(InvoiceLine, {"invoice": invoice.id}, poLineId=line["id"], subTotal="28")

    staff.act(Invoice, "approve", invoice.id)
    assert (library.budget()["awaitingPayment"], library.budget()["encumbered"]) == (28, 0)
    staff.act(Invoice, "pay", invoice.id)
    assert (library.budget()["expenditures"], library.line(line)["paymentStatus"]) == (28, "Fully Paid")
    staff.act(Invoice, "cancel", invoice.id, cancellationNote="Billed twice")
    assert library.budget()["expenditures"] == 0


def press(staff, page, verb):
    """Press a button on a page that was loaded earlier."""
    [address] = re.findall(rf'action="([^"]*/do/{verb}/[^"]*)"', page.text)
    return staff.client.post(html.unescape(address), follow=True)


def test_an_invoice_that_changed_behind_its_page_is_shown_again_instead_of_approved(staff, library):
    invoice = make_invoice(library, charge(library, 100))
    page, listed = staff.get(admin_url(Invoice, "change", invoice["id"])), staff.form(admin_url(Invoice))
    library.api.edit(f"{INVOICE_LINES}/{invoice_lines(library, invoice)[0]['id']}", subTotal=900)

    staff.send(admin_url(Invoice), listed, action="approve", _selected_action=invoice["id"], index="0")
    again = press(staff, page, "approve")

    assert "changed after you opened it" in text_of(again)
    assert ("900.00 USD" in text_of(again), library.budget()["awaitingPayment"]) == (True, 0)
    press(staff, again, "approve")
    assert library.budget()["awaitingPayment"] == 900


def test_an_order_that_changed_behind_its_page_is_not_approved(library):
    staff = Staff.holding(ROLES["Selector"])
    [line] = library.order(library.line_body())["poLines"]
    page = staff.get(admin_url(PurchaseOrder, "change", line["purchaseOrderId"]))
    library.edit_line(line, cost={**line["cost"], "listUnitPrice": 900})

    again = press(staff, page, "approve")
    assert library.order_of(line)["approved"] is False
    press(staff, again, "approve")
    assert library.order_of(line)["approved"] is True


def test_paying_last_years_invoice_asks_what_its_lines_become(staff, library):
    [line] = library.order(library.line_body(), status="Open", reEncumber=True)["poLines"]
    invoice, year = approved(library, charge(library, 10, line)), add_next_year(library)
    roll_over(library, year, "InitialAmount")
    begin_year(library, year)

    assert "past fiscal year" in text_of(
        press(staff, staff.get(admin_url(Invoice, "change", invoice["id"])), "pay")
    )
    staff.act(Invoice, "pay", invoice["id"], poLinePaymentStatus="Fully Paid")

    assert (library.line(line)["paymentStatus"], money(library)) == ("Fully Paid", (0, 0, 0))


def test_an_invoice_s_page_shows_what_is_being_approved(library):
    library.api.post("/finance/exchange-rates", {"from": "EUR", "to": "USD", "exchangeRate": 2})
    vat = {"description": "VAT", "type": "Percentage", "value": 20, "relationToTotal": "Included in"}
    postage = {"description": "Postage", "type": "Amount", "value": 5, "prorate": "By line"}
    terms = {"currency": "EUR", "accountNo": "DE-77", "accountingCode": "AC-9", "adjustments": [vat, postage]}
    invoice = make_invoice(library, charge(library, 100), **terms)
    staff = Staff.holding(ROLES["Invoice approver"])

    page = staff.read(admin_url(Invoice, "change", invoice["id"]))

    for shown in (
        "Payee's account DE-77 Accounting code AC-9",
        "Rate if approved now 1 EUR = 2 USD Total in USD 210.00 USD",
        "VAT 20%, included in the total",
        "Postage 5.00 EUR, added to the total",
        f"{Fund.objects.get()} 100%",
    ):
        assert shown in page
    assert "Rate 1 EUR = 2 USD Total in USD 210.00" in text_of(staff.act(Invoice, "approve", invoice["id"]))


def test_the_page_that_asks_before_paying_or_cancelling_says_whom_and_how_much(staff, library):
    invoice = approved(library, charge(library, 10, library.open_line()))
    begin_year(library, add_next_year(library))
    page = staff.get(admin_url(Invoice, "change", invoice["id"]))

    pay, cancel = (text_of(press(staff, page, verb)) for verb in ("pay", "cancel"))

    for asked in (pay, cancel):
        assert f"Invoice A-1 Vendor {library.vendor['name']} Total 10.00 USD" in asked
    assert "Awaiting payment Partially paid Fully paid Cancelled No change" in cancel


def test_a_payment_in_the_audit_log_names_its_invoice_to_those_who_may_read_it(staff, library):
    paid(library, charge(library, 10), vendorInvoiceNo="OPEN-1")
    hidden = [library.add_unit(library.api, protectRead=True)]
    paid(library, charge(library, 10), vendorInvoiceNo="HIDDEN-1", acqUnitIds=hidden)

    log = staff.read(admin_url(AuditEvent), kind="transaction")

    assert ("invoice OPEN-1" in log, "HIDDEN-1" in log) == (True, False)


def test_an_orders_page_says_who_released_its_money(staff, library):
    line = library.open_line()
    library.api.post(f"/finance/release-encumbrance/{line['fundDistribution'][0]['encumbrance']}")

    assert "Released by staff" in staff.read(admin_url(PurchaseOrder, "change", line["purchaseOrderId"]))


def preview_rollover(staff, library, **values):
    start = timezone.localdate() + timedelta(days=201)
    days = {"periodStart": start, "periodEnd": start + timedelta(days=364)}
    year = staff.add(FiscalYear, name="Next", code=f"FY{start.year + 1}", **days)
    years = {"fromFiscalYearId": library.year["id"], "toFiscalYearId": year.id}
    return staff.add(Rollover, ledgerId=library.ledger["id"], **years, **values)


def test_a_rollover_s_error_leads_to_its_order(staff, library):
    order = library.order(library.line_body(), status="Open", reEncumber=True)
    no_money = {"budgetsRollover-0-rolloverAllocation": None, "restrictEncumbrance": "on"}
    page = staff.get(admin_url(Rollover, "change", preview_rollover(staff, library, **no_money).id)).text
    assert f'{admin_url(PurchaseOrder, "change", order["id"])}">{order["poNumber"]}<' in page


def test_a_rollover_is_previewed_and_then_committed(staff, library):
    library.order(library.line_body(), status="Open", reEncumber=True)
    preview = preview_rollover(staff, library)
    year = preview.to_year
    figures = "1,000.00 USD 0.00 USD 10.00 USD 990.00 USD"
    assert figures in staff.read(admin_url(Rollover, "change", preview.id))
    assert not year.budgets.exists()

    assert figures in text_of(staff.act(Rollover, "commit", preview.id))
    assert year.budgets.get().encumbered == 10


@pytest.mark.parametrize("in_a_worker", [False, True])
def test_a_stale_preview_is_not_committed(staff, library, monkeypatch, in_a_worker):
    library.order(library.line_body(price="55"), status="Open", reEncumber=False)
    preview = preview_rollover(staff, library)
    asked = press(staff, staff.get(admin_url(Rollover, "change", preview.id)), "commit")
    assert "not paid None Commitments that are dropped 1, for 55.00 USD" in text_of(asked)
    library.order(library.line_body(price="700"), status="Open", reEncumber=False)

    with monkeypatch.context() as patch:
        if in_a_worker:
            patch.setattr(services, "MAX_IN_REQUEST", 0)
        answer = staff.act(Rollover, "commit", preview.id)
    if in_a_worker:
        run_job(Job.objects.get().id)
        answer = staff.get(answer.redirect_chain[-1][0])

    assert "was not rolled over: commitments that are dropped" in text_of(answer)
    assert (preview.to_year.budgets.exists(), library.budget()["budgetStatus"]) == (False, "Active")
    assert "2, for 755.00 USD" in text_of(staff.act(Rollover, "preview", preview.id))
    staff.act(Rollover, "commit", Rollover.objects.latest("created_at").id)
    assert preview.to_year.budgets.exists()
