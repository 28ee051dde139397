"""How the pages help and hinder, in a real browser against a real `quire serve --demo`."""

import re

import pytest
from playwright.sync_api import expect

from config.demo import demo_id
from core.controls.names import CONTROLS
from tests.sites import browsed
from tests.staff.sru import ISBN, sru_server
from tests.staff.test_every_page_reads_well import faults

pytestmark = pytest.mark.xdist_group("helping")


@pytest.fixture(scope="module")
def desk(demo_folder, tmp_path_factory):
    with browsed(demo_folder, tmp_path_factory.mktemp("helping")) as (server, log_in):
        desk, client = log_in(), server.log_in()
        desk.call = lambda method, path, **body: client.request(method, path, json=body).raise_for_status()
        yield desk
        client.close()


def draft_order(desk, **members):
    line = {
        "titleOrPackage": "Ferns",
        "acquisitionMethod": "Purchase",
        "orderFormat": "Physical Resource",
        "source": "API",
        "cost": {"currency": "USD", "listUnitPrice": 5, "quantityPhysical": 1},
        "physical": {"createInventory": "None"},
    }
    order = {"vendor": demo_id("HARBOR"), "orderType": "One-Time", "poLines": [line | members]}
    made = desk.call("POST", "/orders/composite-orders", **order).json()
    desk.page.goto(f"/admin/orders/purchaseorder/{made['id']}/change/")


def bill(desk, vendor, line, amount="1"):
    heading = {"invoiceDate": "2026-03-01", "currency": "USD", "paymentMethod": "EFT", "source": "API"}
    heading |= {"vendorId": demo_id(vendor), "vendorInvoiceNo": "7", "status": "Open"}
    made = desk.call("POST", "/invoice/invoices", **heading).json()
    desk.page.goto(f"/admin/invoices/invoiceline/add/?invoice={made['id']}")
    desk.fill({"Order line": line, "Amount": amount})


def enter_an_invoice(desk):
    bill(desk, "LEIDEN", "DEMO3-1")
    desk.press("Save")


def form(desk, address, values):
    desk.page.goto(address)
    desk.fill(values)


def renumber_the_paid_invoice(desk):
    [paid] = desk.call("GET", "/invoice/invoices?query=status==Paid and vendorInvoiceNo==HB-20417").json()[
        "invoices"
    ]
    form(desk, f"/admin/invoices/invoice/{paid['id']}/change/", {"Vendor's number": "HB-1"})


NEW_INVOICE = "/admin/invoices/invoice/add/"
ON_ORDER = {"productIds": [{"productId": "9781000000030"}]}
# By control: what leads up to the slip, the button that makes it, and what is said of it.
SLIPS = {
    "duplicateOrder": (lambda desk: draft_order(desk, details=ON_ORDER), "Open", "already been ordered"),
    "unfundedLine": (draft_order, "Open", "has a price and no fund"),
    "sameApprover": (enter_an_invoice, "Approve", "someone else"),
    "duplicateInvoice": (
        lambda desk: form(desk, NEW_INVOICE, {"Vendor": "Harbor Books", "Vendor's number": "HB-20417"}),
        "Save",
        "HB-20417",
    ),
    "otherVendor": (lambda desk: bill(desk, "LEIDEN", "DEMO2-2"), "Save", "from another vendor"),
    "unbillableLine": (lambda desk: bill(desk, "HARBOR", "DEMO7-1"), "Save", "already fully paid"),
    "overBilling": (lambda desk: bill(desk, "HARBOR", "DEMO2-2", "99"), "Save", "more than its price"),
    "notReceived": (lambda desk: bill(desk, "HARBOR", "DEMO2-1"), "Save", "have not arrived"),
    "rewriteHistory": (renumber_the_paid_invoice, "Save", "paid"),
    "weakPassword": (
        lambda desk: form(desk, "/admin/accounts/user/add/", {"Username": "al", "Password": "1234"}),
        "Save",
        "easy to guess",
    ),
}


@pytest.mark.parametrize("control", SLIPS)
def test_a_control_refuses_when_set_to_and_otherwise_warns_and_goes_on_when_confirmed(desk, control):
    lead_up, button, said = SLIPS[control]
    alerts, go_on = desk.page.get_by_role("alert"), desk.page.get_by_role("button", name="Go on anyway")
    desk.call("PUT", "/controls", **dict.fromkeys(CONTROLS, "off"))
    lead_up(desk)

    desk.call("PUT", "/controls", **{control: "refuse"})
    desk.press(button)
    expect(alerts.filter(has_text=said)).to_have_count(1)
    expect(go_on.or_(desk.page.locator(".q-done"))).to_have_count(0)

    desk.call("PUT", "/controls", **{control: "warn"})
    if control == "weakPassword":  # A refused form keeps all but its password.
        desk.fill({"Password": "1234"})
    desk.press(button)
    expect(alerts.filter(has_text=said)).to_contain_text(CONTROLS[control].label)
    desk.press("Go on anyway")
    expect(desk.page.locator(".q-done")).to_contain_text(re.compile("Saved|Opened|Approved"))


def test_an_order_is_made_from_a_scanned_isbn_with_a_vendor_fund_and_location_added_on_the_way(
    desk, tmp_path
):
    page = desk.page
    desk.call("PUT", "/controls", duplicateOrder="warn")
    with sru_server(tmp_path) as address:
        desk.call("POST", "/orders-storage/settings", key="sru-url", value=address)
        page.goto("/admin/orders/purchaseorder/add/")
        page.get_by_label("ISBN", exact=True).fill(ISBN)
        page.keyboard.press("Enter")
        expect(page.get_by_label("Author")).to_have_value("Brontë, Ada")
    page.keyboard.type("20")

    for label, values in (
        ("Add vendor", {"Name": "Quay Books", "Code": "QUAY", "Discount, in percent": "10"}),
        ("Add fund", {"Name": "Botany", "Code": "BOT", "Ledger": "COLL", "Amount for this year": "500"}),
        ("Add location", {"Name": "Herbarium", "Code": "HERB"}),
    ):
        with page.expect_popup() as opened:
            page.get_by_role("link", name=label).press("Enter")
        desk.page = opened.value
        desk.fill(values)
        with desk.page.expect_event("close"):
            desk.page.get_by_role("button", name="Save").click(no_wait_after=True)
        desk.page = page
    expect(page.get_by_role("combobox", name="Fund")).to_contain_text("BOT · Botany · 500.00 USD available")
    expect(page.get_by_label("Discount, in percent")).to_have_attribute("placeholder", "10")

    # A picker is worked by the keyboard alone, and is sound while it is open.
    page.get_by_role("combobox", name="Material type").press("Enter")
    page.keyboard.type("book")
    expect(page.locator(".select2-results__option")).to_have_text(["book"])
    assert faults(page) == []
    page.keyboard.press("Enter")

    page.get_by_role("button", name="Add another line").click()
    page.keyboard.type("9781000000047\n5")
    desk.sees("has already been ordered: DEMO2-2")
    desk.save({"Title": "Opticks"})
    desk.press("Open")
    desk.press("Go on anyway")
    desk.sees(
        re.compile(r"Quay Books.*Encumbered\s+22.50 USD.*Mosses & ferns : a field guide.*Herbarium", re.S)
    )


def test_the_page_of_a_bulk_action_follows_its_job_to_the_end(desk):
    for number in range(101):
        desk.call("POST", "/finance/fund-types", name=f"Type {number}")
    desk.page.goto("/admin/finance_bridge/fundtype/?q=type")
    desk.page.locator("#action-toggle").check()
    desk.page.get_by_role("link", name="Select all 101").click()
    desk.page.get_by_label("Select action to run").select_option("delete")
    desk.press("Run")
    desk.press("Delete")
    desk.sees("Deleted 101 of 101 fund types")
