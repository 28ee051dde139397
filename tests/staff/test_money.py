"""Budgets, invoices and rollovers through the staff pages."""

from datetime import timedelta

import pytest
from django.utils import timezone

from core.actors import ROLES
from core.staff import admin_url
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.models import Budget, FiscalYear, Transaction
from finance_bridge.rollover.models import Rollover
from orders.models import PurchaseOrder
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
