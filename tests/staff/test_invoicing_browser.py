"""A delivery from the desk to its voucher, in a real browser against a real `quire serve`."""

import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.sites import browsed


def open_ten_lines(client):
    def post(path, **body):
        answer = client.post(path, json=body)
        assert answer.is_success, answer.text
        return answer.json()

    now, main = datetime.now(UTC).year, {"name": "Main", "code": "MAIN"}
    period = {"periodStart": f"{now}-01-01", "periodEnd": f"{now + 1}-06-30"}
    year = post("/finance/fiscal-years", name="This year", code=f"FY{now}", **period)["id"]
    ledger = post("/finance/ledgers", **main, ledgerStatus="Active", fiscalYearOneId=year)["id"]
    fund = {**main, "fundStatus": "Active", "ledgerId": ledger, "externalAccountNo": "6100"}
    fund = post("/finance/funds", fund=fund)["fund"]["id"]
    post(
        "/finance/budgets", name="Main", fundId=fund, fiscalYearId=year, budgetStatus="Active", allocated=900
    )
    vendor = post(
        "/organizations/organizations", name="Harbor Books", code="H", status="Active", isVendor=True
    )
    line = {
        "acquisitionMethod": "Purchase",
        "orderFormat": "Physical Resource",
        "source": "API",
        "cost": {"currency": "USD", "listUnitPrice": 12.5, "quantityPhysical": 1},
        "fundDistribution": [{"fundId": fund, "distributionType": "percentage", "value": 100}],
        "physical": {"createInventory": "None"},
    }
    lines = [{**line, "titleOrPackage": f"Mosses, volume {n}"} for n in range(1, 11)]
    order = {"vendor": vendor["id"], "orderType": "One-Time", "workflowStatus": "Open", "poLines": lines}
    return post("/orders/composite-orders", **order)["poNumber"]


@pytest.fixture
def desk(new_library, tmp_path):
    """At the receiving desk, with an order of ten lines."""
    with browsed(new_library, tmp_path) as (server, log_in):
        client = server.log_in()
        number = open_ten_lines(client)
        client.close()
        desk = log_in()
        desk.page.goto(f"/admin/receiving/piece/desk/?q={number}")
        yield desk


def test_ten_lines_are_received_invoiced_and_paid_without_typing_them_again(desk):
    page = desk.page
    for _ in range(10):
        with page.expect_navigation():
            page.get_by_role("button", name="Receive", exact=True).first.click()
    desk.follow("Enter an invoice")
    total = page.locator("[data-sum=total]")
    expect(total).to_have_text("125.00 USD")

    for quantity, amount in (("2", "25.00"), ("1", "12.50")):
        page.get_by_label("Quantity:").first.fill(quantity)
        page.get_by_label("Shipping").focus()
        expect(page.get_by_label("Amount:").first).to_have_value(amount)
    page.locator("[type=file]").set_input_files(
        {"name": "paper.pdf", "mimeType": "application/pdf", "buffer": b"%PDF"}
    )
    desk.fill({"Shipping": "7.50", "Vendor's number": "HB-1"})
    expect(total).to_have_text("132.50 USD")
    desk.save({})
    desk.sees("paper.pdf")

    desk.press("Approve")
    desk.press("Pay")
    desk.fill({"Reference": "EFT 881"})
    desk.press("Pay")
    desk.sees(re.compile(r"Status\s+Paid"))
    desk.follow("Print the voucher")
    expect(page.locator("body")).to_contain_text(
        re.compile(r"EFT 881.*6100\s+MAIN\s+132.50 USD", re.DOTALL), use_inner_text=True
    )
