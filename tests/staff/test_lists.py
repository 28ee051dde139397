"""Searching, filtering, sorting and paging, and the tables on a record's page."""

import pytest

from core import searching
from core.actors import ROLES
from core.staff import admin_url, tables
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import Holding, Instance, Item
from orders.admin.orders import OrderAdmin
from orders.models import OrderLine, PurchaseOrder
from tests.staff.pages import Staff

ORDERS = admin_url(PurchaseOrder)


def listed(staff, address, **parameters):
    return [each.id for each in staff.get(address, **parameters).context["cl"].result_list]


@pytest.mark.parametrize("typed", ["secret", "HUSH"])
def test_a_hidden_vendor_s_name_or_code_finds_no_orders(staff, library, typed):
    unit = library.add_unit(staff.api, protectRead=True)
    order = library.order(vendor=library.add_vendor(name="Secret", code="HUSH", acqUnitIds=[unit])["id"])
    assert listed(staff, ORDERS, q=typed) == [order["id"]]
    assert listed(Staff.holding("quire.all"), ORDERS, q=typed) == []


def test_the_vendor_filter_names_only_the_chosen_vendor_and_looks_up_the_rest(staff, library):
    library.order(vendor=library.add_vendor(name="Unchosen")["id"])
    chosen = library.add_vendor(name="Harbor Books")["id"]
    order = library.order(vendor=chosen)
    assert listed(staff, ORDERS, vendor__id__exact=chosen) == [order["id"]]

    page = staff.get(ORDERS, vendor__id__exact=chosen).text
    assert "selected>Harbor Books" in page
    assert admin_url(Organization, "choices") in page
    assert "Unchosen" not in page


def test_holdings_and_items_are_found_by_hrid_in_any_case(staff, library):
    library.open_line(titleOrPackage="Ferns")
    item = Item.objects.get(line_id=library.open_line()["id"])
    for record in (item, item.holding):
        assert listed(staff, admin_url(type(record)), q=record.hrid.upper()) == [record.id]


def test_text_is_sorted_without_regard_to_case_or_accents(staff, library):
    titles = ["apples", "Érables", "Ferns"]
    library.order(*(library.line_body(titleOrPackage=title) for title in titles))
    for order, expected in (("2", titles), ("-2", titles[::-1])):
        page = staff.get(admin_url(OrderLine), o=order)
        assert [line.title for line in page.context["cl"].result_list] == expected


@pytest.mark.parametrize("estimate", [3, 500])
def test_a_long_list_leads_to_its_last_row_whatever_the_estimate(staff, library, monkeypatch, estimate):
    newest_first = [library.order()["id"] for _ in range(7)][::-1]
    monkeypatch.setattr(OrderAdmin, "list_per_page", 2)
    monkeypatch.setattr(searching, "FEW", 2)
    monkeypatch.setattr(searching, "count_rows", lambda *_: estimate)

    assert f"About {estimate} purchase orders" in staff.read(ORDERS)
    for number in (1, 2, 3, 4):
        assert listed(staff, ORDERS, p=number) == newest_first[2 * number - 2 : 2 * number]
        assert (f'href="?p={number + 1}"' in staff.get(ORDERS, p=number).text) == (number < 4)


@pytest.mark.parametrize("number", [0, -1, 2, 10**30])
def test_a_page_that_is_not_there_is_no_server_error(staff, library, number):
    library.order()
    assert staff.client.get(ORDERS, {"p": number}).status_code in (200, 302)


def test_a_table_says_that_it_stops_only_if_rows_are_left_out(staff, library):
    full, over = (library.open_line(tables.MAX_ROWS + more, price="1", level="None") for more in (0, 1))
    assert "stops at" not in staff.read(admin_url(OrderLine, "change", full["id"]))

    page = staff.read(admin_url(OrderLine, "change", over["id"]))
    assert "piece 200 Expected" in page
    assert "piece 201" not in page
    assert "The table stops at 200 rows." in page


def test_an_order_s_page_has_all_its_lines(staff, library, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 1)
    order = library.order(library.line_body(), library.line_body(titleOrPackage="Ferns"))
    lines = staff.get(admin_url(PurchaseOrder, "change", order["id"])).context["tables"][0]
    assert (len(lines.shown), lines.is_cut) == (2, False)


def test_nobody_is_offered_to_add_what_they_may_not(staff, library):
    holding = Item.objects.get(line_id=library.open_line()["id"]).holding
    selector = Staff.holding(ROLES["Selector"])
    for address, offer in (
        (admin_url(Instance, "change", holding.instance_id), "Add a holding"),
        (admin_url(Holding, "change", holding.id), "Add an item"),
    ):
        assert offer in staff.read(address)
        assert offer not in selector.read(address)
