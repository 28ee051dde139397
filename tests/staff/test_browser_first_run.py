"""A newcomer's first minutes, in a real browser against a library of its own."""

import re

import pytest

from tests.processes import PASSWORD
from tests.staff.test_browser import log_in  # noqa: F401 (a fixture)

pytestmark = pytest.mark.xdist_group("browser")


def test_an_empty_library_has_a_funded_open_order_after_three_forms(log_in):  # noqa: F811
    desk, sent = log_in("admin", PASSWORD), []
    desk.page.on(
        "request",
        lambda asked: asked.method == "POST" and asked.is_navigation_request() and sent.append(asked.url),
    )

    desk.fill({"Library's name": "Town library", "Vendor": "Harbor Books"})
    desk.fill({"Fund": "Science", "Amount for this year": "1,000.00"})
    desk.page.get_by_role("button", name="Add another fund").click()
    desk.fill({"Fund": "History", "Amount for this year": "500"})
    desk.press("Set up the library")

    desk.follow("Make the first order")
    line = {"Title": "Mosses", "Price of one copy": "12.50", "Fund": "SCIENCE", "Material type": "book"}
    desk.save({"Vendor": "Harbor Books", "Location": "Main stacks", **line})
    desk.press("Open")

    desk.sees(re.compile(r"Status\s+Open"))
    desk.sees(re.compile(r"Encumbered\s+12.50 USD"))
    assert len(sent) == 3

    desk.page.get_by_role("searchbox", name="Find an order").fill("harb")
    with desk.page.expect_navigation():
        desk.page.keyboard.press("Enter")
    desk.sees("Harbor Books")
