"""Reading one line against a bare view, and searching a large library against a smaller one."""

import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from statistics import median
from urllib.parse import urlencode

import httpx

from core import jsonio
from tests.benchmarks import copies
from tests.benchmarks.library import served
from tests.benchmarks.report import compare, seconds
from tests.config.load import ORDERS
from tests.finance_bridge.builders import make_budget, make_fund, make_vendor
from tests.processes import PASSWORD, ROOT, free_port, wait_for

LINES, HISTORY = "/orders/order-lines", "/orders/receiving-history"
VENDORS = FUNDS = 50
SEED_LINES = 200
STAFF_PAGES = {
    "dashboard": "",
    "orders": "orders/purchaseorder/",
    "orders by a word": f"orders/purchaseorder/?q={copies.word(4000)}",
    "orders by a common word": f"orders/purchaseorder/?q={copies.word(0)}",
    "lines": "orders/orderline/",
    "late pieces": "receiving/piece/?status__exact=Late",
    "desk by a word": f"receiving/piece/desk/?q={copies.word(4000)}",
    "history": "receiving/historyentry/",
}


@contextmanager
def _reader(library, port=None):
    """A client that adds as little time of its own as it can."""
    http = library.api.http
    headers = {"X-Okapi-Token": http.headers["X-Okapi-Token"]}
    if session := http.cookies.get("sessionid"):
        headers["Cookie"] = f"sessionid={session}"
    with closing(HTTPConnection("127.0.0.1", port or library.server.port, timeout=120)) as connection:

        def get(url):
            connection.request("GET", url, headers=headers)
            answer = connection.getresponse()
            content = answer.read()
            assert answer.status == 200, content
            return content

        yield get


def _medians(rounds, *calls):
    """The calls take turns."""
    taken = [[seconds(*call) for call in calls] for _ in range(rounds)]
    return map(median, zip(*taken, strict=True))


@contextmanager
def _bare_server(library, url):
    port = free_port()
    command = [sys.executable, "-m", "granian", "tests.benchmarks.bare:application", "--interface=wsgi"]
    command += ["--host=127.0.0.1", f"--port={port}", "--no-ws", "--blocking-threads=4", "--log-level=error"]
    settings = {"DJANGO_SETTINGS_MODULE": "config.settings", "QUIRE_DATABASE_POOL": "true"}
    with subprocess.Popen(command, cwd=ROOT, env=library.site.environment | settings) as process:
        try:
            wait_for(lambda: httpx.get(f"http://127.0.0.1:{port}{url}", trust_env=False), "the view answers")
            yield port
        finally:
            process.terminate()


def read_line():
    with served() as library:
        url = f"{LINES}/{library.open_order([library.line()])['poLines'][0]['id']}"
        with _bare_server(library, url) as port, _reader(library) as quire, _reader(library, port) as bare:
            taken, least = _medians(1000, (quire, url), (bare, url))
        compare("Read one line, logged in, units applied", taken, "bare DRF view", least, target=2)


def _fill(library, lines):
    """Orders of two lines, spread evenly over vendors and funds. Half of them are received and closed."""
    api = library.api
    vendors = [make_vendor(api) for _ in range(VENDORS)]
    budgets = [make_budget(api, 10**9, fund=make_fund(api, library.ledger)) for _ in range(FUNDS)]
    for at in range(SEED_LINES // 2):
        pair = [library.line(1, budgets[at % FUNDS]) for _ in range(2)]
        order = library.open_order(pair, vendor=vendors[at % VENDORS]["id"])
        if at < VENDORS:
            api.post("/orders/receive", library.receipt_for(order))
            api.edit(f"{ORDERS}/{order['id']}", workflowStatus="Closed", closeReason={"reason": "Complete"})
    copies.multiply(library, copies.WITH_PIECES, lines // SEED_LINES)


def _searches(library):
    """By name, the URLs of first pages. The terms come from a copied line."""
    [line] = library.api.get(LINES, query='poLineNumber=="200100*" sortBy poLineNumber', limit=1)["poLines"]
    order = library.api.get(f"/orders-storage/purchase-orders/{line['purchaseOrderId']}")
    [item] = library.api.rows("/item-storage/items", f"purchaseOrderLineIdentifier=={line['id']}")
    [title] = library.api.rows("/orders/titles", f"poLineId=={line['id']}")
    fund, isbn = line["fundDistribution"][0]["fundId"], line["details"]["productIds"][0]["productId"]
    newest = "sortBy metadata.updatedDate/sort.descending"
    queries = {
        "PO number": (ORDERS, f'poNumber=="{order["poNumber"]}"'),
        "title word": (LINES, f'titleOrPackage all "{copies.word(4000)}"'),
        "title word, a common one": (LINES, f'titleOrPackage all "{copies.word(0)}"'),
        "title word, a Chinese one": (LINES, f'titleOrPackage all "{copies.chinese_word(100)}"'),
        "title substring": (LINES, f'titleOrPackage=="*{copies.word(4321)[1:]}*"'),
        "ISBN": (LINES, f'details.productIds="{isbn}"'),
        "vendor and status": (ORDERS, f"vendor=={order['vendor']} and workflowStatus==Open"),
        "fund": (LINES, f'fundDistribution=/@fundId "{fund}"'),
        "barcode, items": ("/item-storage/items", f'barcode=="{item["barcode"]}"'),
        "barcode, pieces": ("/orders/pieces", f'item.barcode=="{item["barcode"]}"'),
        "history by line": (HISTORY, f"poLineId=={line['id']}"),
        "history by title id": (HISTORY, f"titleId=={title['id']}"),
        "history by title word": (HISTORY, f'title all "{copies.word(4000)}"'),
        "default list of orders": (ORDERS, ""),
        "default list of lines": (LINES, ""),
        "lines, latest change first": (LINES, f"cql.allRecords=1 {newest}"),
    }
    return {name: f"{path}?{urlencode({'query': query})}" for name, (path, query) in queries.items()}


def _compare_searches(large, small):
    large_urls, small_urls = _searches(large), _searches(small)
    with _reader(large) as in_large, _reader(small) as in_small:
        for name in large_urls:
            calls = (in_large, large_urls[name]), (in_small, small_urls[name])
            assert all(jsonio.decode(get(url))["totalRecords"] for get, url in calls), name
            taken, smaller = _medians(15, *calls)
            compare(f"500,000 lines: {name}", taken, "at 50,000", smaller, target=2)


def _compare_staff_pages(large, small):
    for http in (large.api.http, small.api.http):
        token = http.get("/admin/login/").cookies["csrftoken"]
        form = {"username": "admin", "password": PASSWORD, "csrfmiddlewaretoken": token}
        assert http.post("/admin/login/", data=form).is_redirect
    with _reader(large) as in_large, _reader(small) as in_small:
        for name, page in STAFF_PAGES.items():
            taken, smaller = _medians(7, (in_large, f"/admin/{page}"), (in_small, f"/admin/{page}"))
            compare(f"500,000 lines, staff: {name}", taken, "at 50,000", smaller)


def search():
    with served() as large, served() as small:
        _fill(small, 50_000)
        _fill(large, 500_000)
        _compare_searches(large, small)
        _compare_staff_pages(large, small)
