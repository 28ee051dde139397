"""Rules that hold for each staff page, whichever app it is in."""

import pytest
from django.db import connection
from django.db.models import BooleanField
from django.db.models.expressions import RawSQL
from django.test import RequestFactory
from django.test.utils import CaptureQueriesContext

from acqunits.models import Unit
from core.actors import ROLES
from core.ids import new_id
from core.staff import admin_url
from core.staff.base import staff_pages
from core.staff.navigation import menu
from core.staff.pages import RecordAdmin
from finance_bridge.models import FiscalYear, Ledger
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import Campus, Institution, Item, Library
from orders.admin.orders import OrderAdmin
from orders.models import PurchaseOrder
from receiving.batch.services import UPLOADS
from receiving.models import Piece
from tests.exchanges.builders import fill_the_lists
from tests.inventory_bridge.builders import named
from tests.sharing import shared_fixture
from tests.staff.pages import Staff, text_of


def lists():
    return [each for each in staff_pages() if isinstance(each, RecordAdmin)]


@shared_fixture
def full_library(demo_library, api):
    """The demo, with two or more rows in every list."""
    ledger, this_year = Ledger.objects.first(), FiscalYear.objects.first()
    for n, item in enumerate(Item.objects.order_by("line_id").distinct("line_id")[:2]):
        year = {
            "name": "Later",
            "code": f"FY209{n}",
            "periodStart": f"209{n}-01-01",
            "periodEnd": f"209{n}-12-31",
        }
        years = {
            "fromFiscalYearId": this_year.id,
            "toFiscalYearId": api.post("/finance/fiscal-years", year)["id"],
        }
        user, name = Staff.holding().api.user, {"name": f"Name{n}"}
        ids = {"itemId": item.id, "holdingsRecordId": item.holding_id, "instanceId": item.holding.instance_id}
        bodies = {
            "/finance/ledger-rollovers": {
                "ledgerId": ledger.id,
                "rolloverType": "Preview",
                "budgetsRollover": [{}],
                "encumbrancesRollover": [],
                **years,
            },
            "/finance/ledgers": {
                **name,
                "code": f"L{n}",
                "ledgerStatus": "Active",
                "fiscalYearOneId": this_year.id,
            },
            "/finance/fund-types": name,
            "/finance/expense-classes": {**name, "code": f"E{n}"},
            "/finance/groups": {**name, "code": f"G{n}", "status": "Active"},
            "/finance/exchange-rates": {"from": ("SEK", "NOK")[n], "to": "USD", "exchangeRate": 2},
            "/batch-groups": name,
            "/tenant-addresses": {**name, "address": "1 Quay"},
            "/service-points": {**name, "code": f"S{n}", "discoveryDisplayName": "Desk"},
            "/invoice/invoices": {
                "vendorId": Organization.objects.first().id,
                "vendorInvoiceNo": str(n),
                "invoiceDate": "2026-01-05",
                "currency": "USD",
                "paymentMethod": "EFT",
                "status": "Open",
                "source": "API",
                "id": (invoice_id := new_id()),
            },
            "/invoice/invoice-lines": {
                "invoiceId": invoice_id,
                "description": "Postage",
                "quantity": 1,
                "subTotal": 3,
            },
            "/addresstypes": {"addressType": f"Home {n}"},
            "/acquisitions-units/units": name,
            "/acquisitions-units/memberships": {
                "userId": user.id,
                "acquisitionsUnitId": Unit.objects.first().id,
            },
            "/orders/configuration/prefixes": name,
            "/orders/configuration/suffixes": name,
            "/orders/order-templates": {"templateName": f"Template {n}"},
            "/orders/import-profiles": name,
            "/orders/routing-lists": {**name, "userIds": [user.id], "poLineId": item.line_id},
            "/loan-storage/loans": {
                "itemId": item.id,
                "userId": user.id,
                "action": "checkedout",
                "loanDate": "2026-01-05T10:00:00Z",
            },
            "/request-storage/requests": {
                **ids,
                "requestType": "Hold",
                "requestLevel": "Item",
                "requestDate": "2026-01-05T10:00:00Z",
                "requesterId": user.id,
                "status": "Open - Not yet filled",
                "fulfillmentPreference": "Delivery",
                "position": 1,
            },
            "/vendor-keys": {**name, "type": "GOBI", "userId": user.id},
            "/orders/catalogues": name,
            "/pieces/claim": {
                "claimingPieceIds": [Piece.objects.filter(status="Late").first().id],
                "claimingInterval": 9,
            },
        }
        for path, body in bodies.items():
            api.post(path, body)
        campus = named(Campus, institutionId=named(Institution).id)
        named(Library, campusId=campus.id)
        UPLOADS.submit([b"Barcode\n1\n"], "list.csv", actor=api.actor)
    fill_the_lists(api, Organization.objects.first().id)


def test_every_list_takes_an_odd_search(staff):
    for pages in lists():
        staff.get(admin_url(pages.model, q='a"*\\ (or'))


def test_a_list_costs_the_same_for_one_row_as_for_many(staff, full_library, monkeypatch):
    for pages in lists():
        counts = []
        for rows in (1, 2):
            monkeypatch.setattr(pages, "list_per_page", rows)
            with CaptureQueriesContext(connection) as captured:
                assert len(staff.get(admin_url(pages.model)).context["cl"].result_list) == rows, pages
            counts.append(len(captured))
        assert counts[0] == counts[1] <= 13, pages


def test_saving_a_form_unchanged_changes_nothing(staff, full_library):
    saved = 0
    for pages in lists():
        record = pages.model.objects.order_by("-created_at").first()
        address = admin_url(pages.model, "change", record.id)
        if staff.get(address).context.get("may_save") and not pages.model._meta.proxy:
            before = record.content()
            staff.save(address)
            after = pages.model.objects.get(id=record.id).content()
            # Saving may spell out an empty default.
            assert {key: value for key, value in after.items() if value or key in before} == before, address
            saved += 1
    assert saved > 30


@pytest.mark.parametrize("role", ["Selector", "Receiver", "Finance"])
def test_each_role_can_open_all_that_its_menu_offers(role, demo_library):
    staff = Staff.holding(ROLES[role])
    request = RequestFactory().get("/admin/")
    request.user = staff.api.user
    links = [item["link"] for group in menu(request) for item in group["items"]]
    for link in links:
        staff.get(link)
    assert admin_url(PurchaseOrder) in links
    assert not [link for link in links if "accounts" in link]


def test_without_its_permission_no_page_shows_or_takes_anything(full_library):
    staff = Staff.holding("tags.collection.get")
    for pages in lists():
        model, record = pages.model, pages.model.objects.first()
        addresses = [
            admin_url(model, "add"),
            admin_url(model, "change", record.id),
            admin_url(model, "delete", record.id),
        ]
        for address in [*addresses, admin_url(model, "act", "delete", ids=record.id)]:
            for answer in (
                staff.client.get(address, follow=True),
                staff.client.post(address, {"confirmed": ""}, follow=True),
            ):
                assert answer.status_code in (403, 404), address
        assert staff.get(admin_url(model, "choices")).json()["results"] == []


def test_an_unknown_record_is_explained(staff):
    for record_id in (new_id(), "nonsense"):
        assert "no such purchase order" in text_of(
            staff.get(admin_url(PurchaseOrder, "change", record_id), status=404)
        )


@pytest.mark.parametrize(
    "query", ["status__exact=%00", "vendor__id__exact=x", "document__icontains=a", "o=99&p=x"]
)
def test_nonsense_in_a_list_s_address_is_never_a_server_error(staff, query):
    assert staff.client.get(f"{admin_url(PurchaseOrder)}?{query}").status_code in (200, 302, 400)


def test_a_search_that_takes_too_long_is_stopped_and_explained(staff, settings, monkeypatch):
    settings.QUIRE_SEARCH_TIMEOUT = 0.2
    slow = PurchaseOrder.objects.filter(RawSQL("(SELECT pg_sleep(5) IS NULL)", [], BooleanField())).order_by(
        "id"
    )
    monkeypatch.setattr(OrderAdmin, "get_search_results", lambda *_: (slow, False))
    assert "took too long" in text_of(staff.get(admin_url(PurchaseOrder), status=400))
