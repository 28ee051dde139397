"""A real browser against a real `quire serve`, from an empty library. The tests build on one another."""

import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.processes import PASSWORD, ROOT
from tests.sites import browsed

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=30_000)

TITLE = "<img src=x onerror=alert(1)> & <b>mosses</b>"
ISBN = "9780306406157"


class Desk:
    """One person at one browser window."""

    def __init__(self, browser, url, username, password):
        self.page = browser.new_page(base_url=url, viewport={"width": 1400, "height": 1000})
        self.faults = []
        self.page.on("pageerror", self.faults.append)
        self.page.on("dialog", self.faults.append)
        self.page.on(
            "console", lambda said: "Content Security Policy" in said.text and self.faults.append(said)
        )
        self.page.on("request", lambda asked: asked.url.startswith(url) or self.faults.append(asked.url))
        self.page.goto("/admin/")
        self.page.get_by_label("Username").fill(username)
        self.page.get_by_label("Password").fill(password)
        self.press("Log in")
        self.sees("Dashboard")

    def sees(self, text):
        expect(self.page.locator("#main")).to_contain_text(text, use_inner_text=True)
        assert self.faults == []

    def press(self, name):
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=name).first.click()

    def follow(self, name):
        with self.page.expect_navigation():
            self.page.locator("#main").get_by_role("link", name=name, exact=True).first.click()

    def choose(self, name):
        """A page from the menu, whose group may be folded."""
        link = self.page.locator("#nav-sidebar-apps a", has_text=name)
        if not link.is_visible():
            link.locator("xpath=ancestor::details/summary").click()
        with self.page.expect_navigation():
            link.click()

    def fill(self, values):
        for label, value in values.items():
            labels = self.page.locator("#main label").filter(has_text=re.compile(rf"^{label}( \*)?$"))
            field = self.page.locator(f"#{labels.last.get_attribute('for')}")
            if value is True:
                field.check()
            elif "admin-autocomplete" in (field.get_attribute("class") or ""):
                field.locator("+ .select2").click()
                self.page.keyboard.type(value)
                self.page.locator(".select2-results__option", has_text=re.compile(f"^{value}( ·|$)")).click()
            else:
                field.fill(value)

    def add(self, kind, values):
        self.page.goto(f"/admin/{kind}/add/")
        self.save(values)

    def save(self, values):
        self.fill(values)
        self.press("Save")
        self.sees("Saved")

    def scan(self, text):
        self.page.wait_for_function("document.activeElement.matches('[autofocus]')")
        self.page.keyboard.type(text)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")


@pytest.fixture(scope="module")
def log_in(new_library, tmp_path_factory):
    with browsed(new_library, tmp_path_factory.mktemp("browser")) as (server, log_in):
        yield log_in
        server.site.run("verify")


@pytest.fixture(scope="module")
def desk(log_in):
    """The administrator, once they have set the library up."""
    desk, year = log_in("admin", PASSWORD), datetime.now(UTC).year
    desk.add("vendors/organization", {"Name": "Harbor Books", "Code": "HARBOR"})
    desk.add("inventory_bridge/institution", {"Name": "College", "Code": "C"})
    desk.add("inventory_bridge/campus", {"Name": "North", "Code": "N", "Institution": "College"})
    desk.add("inventory_bridge/library", {"Name": "Central", "Code": "CEN", "Campus": "North"})
    desk.add(
        "inventory_bridge/servicepoint", {"Name": "Front", "Code": "F", "Name shown to readers": "Front"}
    )
    desk.add(
        "inventory_bridge/location",
        {"Name": "Stacks", "Code": "ST", "Library": "Central", "Service point": "Front"},
    )
    days = {"First day": f"{year}-01-01", "Last day": f"{year + 1}-06-30"}
    desk.add("finance_bridge/fiscalyear", {"Name": "This year", "Code": f"FY{year}", **days})
    desk.add("finance_bridge/ledger", {"Name": "Main", "Code": "MAIN", "First fiscal year": f"FY{year}"})
    desk.add("finance_bridge/fund", {"Name": "Science", "Code": "SCI", "Ledger": "MAIN"})
    desk.follow("Add a budget")
    desk.save({"Allocation": "1000"})
    return desk


def order(desk, title, **members):
    desk.page.goto("/admin/orders/purchaseorder/add/")
    line = {"Price of one copy": "12.50", "Fund": "SCI", "Location": "Stacks", "Material type": "book"}
    desk.fill({"Vendor": "Harbor Books", "Title": title, **line, **members})
    return line


def test_ordering_opening_and_receiving_by_scan(desk):
    line = order(desk, TITLE, ISBN=ISBN, Copies="2")
    desk.page.get_by_role("button", name="Add another line").click()
    desk.save({"Title": "Ferns", **line})
    desk.press("Approve")
    desk.press("Open")
    desk.sees(re.compile(r"Encumbered\s+37.50 USD"))
    desk.sees(TITLE)

    desk.page.get_by_role("link", name="Receiving desk").click()
    desk.page.wait_for_url("**/desk/")
    for scanned in (ISBN, "310001", "310002"):
        desk.scan(scanned)
    desk.sees("Fully Received")
    expect(desk.page.locator("#q")).to_be_focused()

    desk.choose("Receiving history")
    desk.sees(f"{TITLE}, piece 2")
    desk.sees("310002")


def test_a_file_is_previewed_confirmed_and_its_rejects_downloaded(desk):
    profile = {
        "Location of print": "Stacks",
        "Location of electronic copies": "Stacks",
        "Material type": "book",
    }
    desk.page.goto("/admin/marc_import/importprofile/add/")
    desk.page.get_by_label("Object code required").uncheck()
    desk.page.locator("[name=fields_fund]").fill("Charge to")
    desk.save({**profile, "Vendor": "HARBOR"})

    desk.choose("Import orders")
    desk.page.locator("[type=file]").set_input_files(ROOT / "samples/titles.csv")
    desk.press("Preview")
    desk.sees(re.compile(r"Would be imported\s+2"))
    desk.press("Confirm and load")
    desk.sees(re.compile(r"Imported\s+2"))
    with desk.page.expect_download() as download:
        desk.page.get_by_role("link", name="Download the rejects").click()
    assert "Leviathan" in download.value.path().read_text()

    desk.choose("Purchase orders")
    desk.sees("Micrographia")


def test_a_restricted_user_sees_nothing_of_another_unit(desk, log_in):
    desk.add("acqunits/unit", {"Name": "Law", "Read": True})
    desk.follow("Add a member")
    desk.save({"User": "admin"})
    desk.add("accounts/user", {"Username": "clerk", "Password": "for the clerk", "Selector": True})
    order(desk, "Open shelves")
    desk.save({})
    order(desk, "Sealed records", **{"Acquisition units": "Law"})
    desk.save({})

    clerk = log_in("clerk", "for the clerk")
    for address in ("/admin/", "/admin/orders/purchaseorder/", "/admin/orders/orderline/"):
        clerk.page.goto(address)
        clerk.sees("Open shelves")
        assert "Sealed" not in clerk.page.content()
    assert clerk.page.goto(desk.page.url).status == 403
    assert "Sealed" not in clerk.page.content()


def test_orders_are_filtered_by_a_vendor_that_is_looked_up(desk):
    desk.add("vendors/organization", {"Name": "Quay Books", "Code": "QUAY"})
    order(desk, "Knots", Vendor="Quay Books")
    desk.save({})

    desk.page.goto("/admin/orders/purchaseorder/?status__exact=Pending")
    desk.page.get_by_text("Filters").first.click()
    with desk.page.expect_navigation():
        desk.fill({"By vendor": "Quay Books"})
    desk.sees("1 purchase order")
    desk.sees("Knots")
    assert "status__exact=Pending" in desk.page.url


def test_the_keyboard_skips_the_menu_or_reaches_all_of_it(desk):
    page, keys = desk.page, desk.page.keyboard
    page.goto("/admin/orders/purchaseorder/add/")
    desk.sees("Material type *")
    keys.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
    keys.press("Enter")
    keys.press("Tab")
    expect(page.locator("#record :focus")).to_have_count(1)

    page.get_by_role("link", name="Skip to the content").focus()
    reached = set()
    for _ in range(100):
        keys.press("Tab")
        tag, words = page.evaluate("[document.activeElement.tagName, document.activeElement.innerText]")
        reached.add(" ".join(words.split()))
        if tag == "SUMMARY" and not page.evaluate("document.activeElement.parentNode.open"):
            keys.press("Enter")
        if words.startswith("Log out"):
            break
    links = {" ".join(each.split()) for each in page.locator("#nav-sidebar-apps a").all_inner_texts()}
    assert any("Vendors" in each for each in links)
    assert links <= reached
    expect(page.get_by_role("button", name="Log out")).to_be_focused()
