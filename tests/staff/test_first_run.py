from datetime import date, timedelta

import pytest
from django.utils import timezone

from config._staff.founding import _last_day, is_empty
from config.library import load_reference
from core.actors import ROLES
from core.locale.models import Locale
from core.staff import admin_url
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization
from tests.staff.pages import Staff, text_of

SET_UP = "/admin/set-up/"
ANSWERS = {"name": "Town library", "vendor": "Harbor Books", "funds-0-name": "Books", "funds-0-amount": "500"}
GERMAN = {"locale": "de-DE", "currency": "EUR", "timezone": "Europe/Berlin"}


def test_one_page_makes_funds_that_an_invoice_can_be_paid_from(staff):
    load_reference(full=True)
    second = {"funds-TOTAL_FORMS": "2", "funds-1-name": "Books for children", "funds-1-amount": "1.250"}
    began = timezone.localdate() - timedelta(days=40)
    page = text_of(staff.save(SET_UP, **ANSWERS, **GERMAN, **second, firstDay=began, strictness="strict"))

    assert "Make the first order" in page
    assert "Add a vendor" not in page
    assert staff.api.get("/locale") == GERMAN
    assert staff.api.get("/controls")["duplicateInvoice"] == "refuse"
    invoice = {
        "vendorId": Organization.objects.get().id,
        "vendorInvoiceNo": "1",
        "invoiceDate": timezone.now(),
        "currency": "EUR",
        "paymentMethod": "EFT",
        "source": "User",
        "status": "Open",
    }
    invoice_id = staff.api.post("/invoice/invoices", invoice)["id"]
    share = {"fundId": Fund.objects.get(code="BOOKS2").id, "distributionType": "percentage", "value": 100}
    line = {"description": "Mosses", "quantity": 1, "subTotal": 50, "fundDistributions": [share]}
    staff.api.post("/invoice/invoice-lines", {"invoiceId": invoice_id, **line})
    for status in ("Approved", "Paid"):
        path = f"/invoice/invoices/{invoice_id}"
        staff.api.put(path, staff.api.get(path) | {"status": status})
    budgets = staff.api.get("/finance/budgets")["budgets"]
    assert sorted(each["available"] for each in budgets) == [500, 1200]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"firstDay": "2001-01-01"}, "within the last twelve months"),
        ({"firstDay": "9999-12-31"}, "within the last twelve months"),
        ({"funds-0-name": "", "funds-0-amount": ""}, "Name at least one fund"),
        ({"funds-0-amount": "-5"}, "Amount for this year cannot be"),
        ({"currency": "Euros"}, "Currency cannot be"),
    ],
)
def test_a_slip_is_explained_and_nothing_is_made(staff, slip, message):
    response = staff.send(SET_UP, **ANSWERS | GERMAN | slip)
    assert message in text_of(response)
    assert 'value="Town library"' in response.text
    assert is_empty()
    assert Locale.current().is_new


def test_a_year_ends_on_the_day_before_the_next_begins():
    firsts = [date(2027, 1, 1), date(2027, 3, 1), date(2028, 2, 29)]
    assert [str(_last_day(each)) for each in firsts] == ["2027-12-31", "2028-02-29", "2029-02-28"]


def test_the_page_is_for_the_administrator_of_an_empty_library_and_works_once(staff):
    clerk = Staff.holding(ROLES["Finance"])
    assert "Welcome" in staff.read("/admin/")
    assert "Welcome" not in clerk.read("/admin/")
    values = staff.form(SET_UP) | ANSWERS
    assert clerk.send(SET_UP, values).status_code == 403

    staff.send(SET_UP, values)
    assert "set up already" in text_of(staff.send(SET_UP, values))
    assert Fund.objects.count() == 1
    assert "Welcome" not in staff.read("/admin/")


def test_skipping_leaves_a_checklist_that_goes_once_the_library_is_at_work(staff, request):
    page = text_of(staff.send(SET_UP, skip=""))
    assert "Welcome" not in page
    assert "Add a vendor" in page
    assert "Set up on one page" in page

    request.getfixturevalue("library").order()
    assert "Getting started" not in staff.read("/admin/")


def test_the_name_and_language_are_set_on_a_page_and_the_api_leaves_the_name_alone(staff):
    staff.save(admin_url(Locale), library_name="Town library", **GERMAN)
    assert staff.api.get("/locale") == GERMAN
    staff.api.put("/locale", GERMAN | {"locale": "tlh"}, status=201)
    values = staff.form(admin_url(Locale))
    assert (values["library_name"], values["locale"]) == ("Town library", ["tlh"])
