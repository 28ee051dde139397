"""Each staff page is in plain words, and axe-core finds no fault with it.

axe is slow, so it gets one page of each template. `QUIRE_TEST_EVERY_PAGE=1` gives it all, at two widths.
"""

import os
import re
from html.parser import HTMLParser
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from django.contrib.staticfiles import finders
from playwright.sync_api import sync_playwright

from core.actors import ROLES
from tests.services import browser_path
from tests.staff.pages import Staff
from tests.staff.test_every_page import full_library  # noqa: F401 (a fixture)
from tests.staff.walking import walk

pytestmark = pytest.mark.xdist_group("every page")

# Nothing listens there: the browser is handed each answer.
SITE = "http://127.0.0.1"
LAPTOP, TABLET = {"width": 1366, "height": 650}, {"width": 768, "height": 1024}
WCAG = {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}
CONTRAST = {"type": "rule", "values": ["color-contrast", "link-in-text-block"]}
NOT_FOR_STAFF = re.compile(
    r"""
      \b[a-z]+(?:[A-Z][a-z]+)+\b | \b[A-Z][a-z]+(?:[A-Z][a-z]+)+\b | \b\w+_\w+\b  # a name from the code
    | \b[a-z-]{3,}(?:\.[a-z-]{3,}){2,} | (?<!\S)/[a-z-]+/[a-z-]+ | `             # a permission, a route
    | \b(?:ids?|Ids?|IDs?|HRID|UUID|JSON object)\b | [0-9a-f]{8}-[0-9a-f]{4}- | \{["']   # an id, a structure
    | (?<![\w-])\d{4}-\d\d-\d\d\b                                                # a date for a program
    """,
    re.VERBOSE,
)
# Files, servers, time zones and one type of number have such names, and a vendor's stored note has its date.
PROPER_NAMES = re.compile(r"\S+\.csv\b|\b[A-Z][a-z]+/\S+|\S*example\.org|UkMac|\d{4}-\d\d-\d\d: ")
_walked = {}


class Words(HTMLParser):
    """What a page shows or has read out, apart from what is typed in its fields."""

    def __init__(self, page):
        super().__init__()
        self.found, self.is_text = [], True
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        is_icon = "material-symbols" in (attrs.get("class") or "")
        self.is_text = not (is_icon or tag in ("script", "style", "textarea"))
        self.found += filter(None, map(attrs.get, ("aria-label", "placeholder", "title")))

    def handle_endtag(self, tag):
        self.is_text = True

    def handle_data(self, data):
        if self.is_text:
            self.found.append(data)


@pytest.fixture
def pages(db, request):
    """Walked once for all the tests."""
    if not _walked:
        request.getfixturevalue("full_library")
        _walked.update(walk(request.getfixturevalue("staff")))
    return _walked


@pytest.fixture
def show():
    """Opens pages that were rendered beforehand, with their scripts and styles, in one browser."""
    path, shown = browser_path(), {}

    def answer(route):
        address = route.request.url.removeprefix(SITE)
        if address.startswith("/static/"):
            route.fulfill(path=finders.find(urlsplit(address).path.removeprefix("/static/")))
        elif address == "/admin/jsi18n/":
            route.fulfill(body=catalogue, content_type="text/javascript")
        elif route.request.method == "GET" and address in shown:
            # A page that follows a job asks for itself again, and would reload at any other answer.
            route.fulfill(body=shown[address], content_type="text/html; charset=utf-8")
        else:
            route.fulfill(body="{}")

    def each_of(responses, viewport):
        shown.update({address: response.text for address, response in responses.items()})
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=path, chromium_sandbox=False)
            page = browser.new_page(base_url=SITE, viewport=viewport, reduced_motion="reduce")
            page.route("**/*", answer)
            for address in responses:
                page.goto(address)
                page.locator("body").wait_for()
                yield address, page
            browser.close()

    catalogue = Staff.holding().get("/admin/jsi18n/").text
    return each_of


def faults(page, rules=WCAG):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    found = page.evaluate("only => axe.run({runOnly: only, resultTypes: ['violations']})", rules)
    return [f"{each['id']}: {each['nodes'][0]['html'][:160]}" for each in found["violations"]]


def _template(response):
    named = (
        getattr(response, "template_name", None) or [each.name for each in response.templates[:1]] or "none"
    )
    return named if isinstance(named, str) else named[-1]


def one_of_each_template(pages):
    """The one with the most kinds of things on it."""
    by_variety = sorted(pages.items(), key=lambda each: len(set(re.findall(r'class="[^"]*"', each[1].text))))
    return dict({_template(response): (address, response) for address, response in by_variety}.values())


def test_no_page_has_an_api_name_a_setting_s_name_or_an_id(pages):
    assert len(pages) > 150
    assert "Go on anyway" in pages["/admin/invoices/invoice/add/?warned"].text
    found = {
        word: address
        for address, response in pages.items()
        for text in Words(response.text).found
        for word in NOT_FOR_STAFF.findall(PROPER_NAMES.sub("", text))
    }
    assert found == {}


def test_axe_finds_no_fault_in_light_or_dark_and_no_page_is_wider_than_its_window(pages, show):
    is_thorough = bool(os.environ.get("QUIRE_TEST_EVERY_PAGE"))
    sample, found = one_of_each_template(pages), {}
    rounds = [(pages, LAPTOP), (sample, TABLET)] if is_thorough else [(sample, LAPTOP)]
    for chosen, viewport in rounds:
        for address, page in show(chosen, viewport):
            page.evaluate("document.querySelector('.q-filters')?.toggleAttribute('open')")
            page.evaluate("document.querySelector('.action-select')?.click()")
            page.add_style_tag(content="* { transition: none !important }")
            problems = faults(page)
            page.evaluate("document.documentElement.classList.add('dark')")
            problems += [f"dark {each}" for each in faults(page, CONTRAST)]
            page.set_viewport_size(TABLET)
            if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
                problems.append(f"{address} is too wide for a tablet")
            page.set_viewport_size(viewport)
            found |= dict.fromkeys(problems, address)
    assert not found, "\n".join(f"{address} {problem}" for problem, address in found.items())


def test_each_role_s_menu_fits_a_laptop_with_vendors_near_the_top(db, show):
    for_people = [name for label, name in ROLES.items() if label not in ("Vendor system", "Older program")]
    dashboards = {f"/admin/?{name}": Staff.holding(name).get("/admin/") for name in for_people}
    for address, page in show(dashboards, LAPTOP):
        menu = page.locator("#nav-sidebar-apps")
        assert menu.evaluate("menu => menu.scrollHeight <= menu.clientHeight"), address
        assert "Vendors" in menu.locator("a").nth(2).inner_text(), address
