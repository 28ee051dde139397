"""Times are shown and read in the library's time zone."""

from datetime import UTC, datetime

import pytest

from core.audit.models import AuditEvent
from core.locale.models import Locale
from core.staff import admin_url
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import FiscalYear
from orders.models import PurchaseOrder
from receiving.models import Piece
from tests.staff.pages import text_of

EVENING = datetime(2026, 3, 2, 2, 30, tzinfo=UTC)


@pytest.fixture(autouse=True)
def new_york(staff):
    staff.save(admin_url(Locale), timezone="America/New_York")


def test_an_evening_s_work_is_shown_on_its_own_day(staff, library):
    pending, line = library.order(), library.open_line()
    library.receive(*library.pieces(line))
    order, piece = PurchaseOrder.objects.get(id=line["purchaseOrderId"]), Piece.objects.get()
    order.date_ordered = piece.received_date = EVENING.isoformat()
    order.save()
    piece.save()
    PurchaseOrder.objects.filter(id=pending["id"]).update(created_at=EVENING)
    event = AuditEvent.objects.filter(record_id=order.id).first()
    event.id, event.at = None, EVENING
    event.save()

    assert "Mar 1, 2026 9:30 PM EST" in staff.read(admin_url(PurchaseOrder, "change", order.id))
    for address in (
        "/admin/",
        admin_url(PurchaseOrder),
        admin_url(PurchaseOrder, "print", order.id),
        admin_url(Piece, "desk", q=order.number),
    ):
        assert "Mar 1, 2026" in staff.read(address), address
    export = staff.client.post(admin_url(PurchaseOrder), {"action": "export", "_selected_action": [order.id]})
    assert b"2026-03-01" in export.getvalue()


def test_a_typed_day_is_the_library_s_and_keeps_its_time_across_a_change_of_clocks(staff, library):
    [piece] = library.pieces(library.open_line())
    address, path = admin_url(Piece, "change", piece["id"]), f"/orders/pieces/{piece['id']}"
    staff.save(address, receiptDate="2026-01-10")
    assert staff.api.get(path)["receiptDate"] == "2026-01-10T05:00:00.000+00:00"

    staff.api.edit(path, receiptDate=EVENING.isoformat())
    assert staff.form(address)["receiptDate"] == "2026-03-01"
    staff.save(address, receiptDate="2026-07-01")
    assert staff.api.get(path)["receiptDate"] == "2026-07-02T01:30:00.000+00:00"


def test_days_at_the_ends_of_the_calendar_are_no_server_error(staff, library):
    [piece] = library.pieces(library.open_line())
    address, path = admin_url(Piece, "change", piece["id"]), f"/orders/pieces/{piece['id']}"
    staff.api.edit(path, receiptDate="0001-01-01T00:00:00Z")
    assert staff.form(address)["receiptDate"] == "0001-01-01"

    staff.api.edit(path, receiptDate=EVENING.isoformat())
    assert "Enter a valid date" in text_of(staff.send(address, receiptDate="9999-12-31"))


def test_the_dates_of_a_fiscal_year_and_an_invoice_are_the_same_in_every_zone(staff, library):
    year = staff.add(
        FiscalYear, name="Later", code="FY2090", periodStart="2090-01-01", periodEnd="2090-12-31"
    )
    assert year.period_start == datetime(2090, 1, 1, tzinfo=UTC)
    assert "Jan 1, 2090 Dec 31, 2090" in staff.read(admin_url(FiscalYear))

    invoice = staff.add(Invoice, vendorId=library.vendor["id"], vendorInvoiceNo="7", invoiceDate="2026-03-01")
    assert invoice.document["invoiceDate"] == "2026-03-01T00:00:00.000+00:00"
    assert "Mar 1, 2026" in staff.read(admin_url(Invoice))
    page = staff.save(admin_url(Invoice, "change", invoice.id), invoiceDate="2026-03-05")
    assert "Mar 1, 2026 → Mar 5, 2026" in text_of(page)


def test_dates_are_written_in_the_library_s_language(staff, library):
    staff.add(Invoice, vendorId=library.vendor["id"], vendorInvoiceNo="7", invoiceDate="2026-03-01")
    for language, written in (("de-DE", "01.03.2026"), ("fr-FR", "1 mars 2026"), ("no such", "Mar 1, 2026")):
        staff.api.put("/locale", {"locale": language, "currency": "USD", "timezone": "UTC"}, status=201)
        assert written in staff.read(admin_url(Invoice))
