"""In a real browser: from ordering a subscription to a statement with a gap, and a claim."""

import re
from datetime import UTC, datetime

from playwright.sync_api import expect

from receiving.serials.mfhd.calendars import months_after

ISSN, EAN = "0317-8471", "9770317847001"


def test_from_ordering_a_subscription_to_a_gap_and_a_claim(demo_desk):
    desk = demo_desk
    page, first = desk.page, months_after(datetime.now(UTC).date().replace(day=1), -2)
    page.goto("/admin/orders/purchaseorder/add/")
    page.get_by_label("Order type").select_option("Ongoing")
    line = {"Price of one copy": "80", "Fund": "SER", "Location": "Annex", "Material type": "book"}
    desk.save({"Vendor": "Harbor Books", "Title": "Tide Tables", "ISBN": ISSN, **line, "Subscription": True})
    desk.press("Open")
    desk.follow("Set up a pattern")

    page.get_by_label("A volume starts in").select_option(str(first.month))
    desk.fill({"Volume": "8", "Number": "1", "Date on the cover": str(first)})
    expect(page.get_by_role("status").last).to_contain_text("12 issues, up to v.8:no.12")
    page.get_by_role("group", name="No issue in").get_by_label(f"{months_after(first, 6):%B}").check()
    expect(page.get_by_role("status").last).to_contain_text("11 issues, up to v.8:no.11")
    desk.press("Save")
    desk.sees("Calendar")

    page.goto("/admin/receiving/piece/desk/")
    desk.scan(EAN)
    desk.sees("Next: v.8:no.1(")
    desk.scan("")
    desk.sees("Checked in Tide Tables, v.8:no.1(")
    desk.press(re.compile(r"Check in v\.8:no\.3"))
    desk.sees("Still missing: v.8:no.2(")

    with page.expect_navigation():
        page.get_by_role("link", name=re.compile(r"Claim v\.8:no\.2")).click()
    desk.press("Claim")
    desk.sees("Claimed Tide Tables, v.8:no.2(")

    page.goto(f"/admin/receiving/piece/desk/?q={ISSN}")
    desk.follow("Calendar")
    desk.sees(gap := re.compile(r"v\.8:no\.1\([^)]+\),v\.8:no\.3\([^)]+\)"))
    desk.follow("Annex")
    desk.sees(gap)
