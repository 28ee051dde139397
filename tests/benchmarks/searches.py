"""Lists, searches and sorts in a large library, against one of a tenth its size."""

import html
import re
from urllib.parse import urlencode

from django.contrib import admin

from core import jsonio
from core.staff import admin_url
from receiving.models import Piece
from tests.benchmarks import copies
from tests.benchmarks.library import served
from tests.benchmarks.reads import medians, reader
from tests.benchmarks.report import compare
from tests.config.load import ORDERS
from tests.processes import PASSWORD

LINES, HISTORY = "/orders/order-lines", "/orders/receiving-history"
# Twenty words, from one that is in 4% of titles to one that is in 0.025%.
RANKS = [0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610, 987, 1597, 2584, 4181, 7999]
WORDS = [copies.word(rank) for rank in RANKS]


def _samples(library):
    """What staff might know of twenty lines, each of another vendor and fund."""
    api = library.api
    for at in range(20):
        [order] = api.get(ORDERS, query=f'poNumber=="{20 + 11 * at}{10_001 + at}"')["purchaseOrders"]
        line = api.get(f"{ORDERS}/{order['id']}")["poLines"][0]
        [item] = api.rows("/item-storage/items", f"purchaseOrderLineIdentifier=={line['id']}")
        [title] = api.rows("/orders/titles", f"poLineId=={line['id']}")
        yield {
            "word": WORDS[at],
            "part": WORDS[at][1:],
            "chinese": copies.chinese_word(RANKS[at]),
            "number": order["poNumber"],
            "vendor": order["vendor"],
            "vendor_name": api.get(f"/organizations/organizations/{order['vendor']}")["name"],
            "line": line["id"],
            "fund": line["fundDistribution"][0]["fundId"],
            "isbn": line["details"]["productIds"][0]["productId"],
            "barcode": item["barcode"],
            "title": title["id"],
        }


_QUERIES = {
    "PO number": (ORDERS, 'poNumber=="{number}"'),
    "title word": (LINES, 'titleOrPackage all "{word}"'),
    "title word, a Chinese one": (LINES, 'titleOrPackage all "{chinese}"'),
    "title substring": (LINES, 'titleOrPackage=="*{part}*"'),
    "ISBN": (LINES, 'details.productIds="{isbn}"'),
    "vendor and status": (ORDERS, "vendor=={vendor} and workflowStatus==Open"),
    "fund": (LINES, 'fundDistribution=/@fundId "{fund}"'),
    "barcode, items": ("/item-storage/items", 'barcode=="{barcode}"'),
    "barcode, pieces": ("/orders/pieces", 'item.barcode=="{barcode}"'),
    "history by line": (HISTORY, "poLineId=={line}"),
    "history by title id": (HISTORY, "titleId=={title}"),
    "history by title word": (HISTORY, 'title all "{word}"'),
    "default list of orders": (ORDERS, ""),
    "default list of lines": (LINES, ""),
    "lines, latest change first": (LINES, "cql.allRecords=1 sortBy metadata.updatedDate/sort.descending"),
}


def api_searches(library):
    """By name, the URLs of first pages."""
    samples = list(_samples(library))
    return {
        name: list(dict.fromkeys(f"{path}?{urlencode({'query': query.format(**each)})}" for each in samples))
        for name, (path, query) in _QUERIES.items()
    }


def staff_pages(library, get):
    """Each list of a large table, with every sort and filter that it links to, and the other searches."""
    first, second, *_ = _samples(library)
    terms = [*WORDS[::2], first["chinese"], second["chinese"], f"{WORDS[0]} {WORDS[1]}", WORDS[3][:4]]
    terms += [first[key] for key in ("number", "vendor_name", "isbn", "barcode")] + ["200", "nothing"]

    def searched(url, parameter="q"):
        return [f"{url}?{urlencode({parameter: each})}" for each in terms]

    pages = {
        "dashboard": ["/admin/"],
        "search box": searched("/admin/find/", "find"),
        "desk": searched(admin_url(Piece, "desk")),
    }
    for model, listed in admin.site._registry.items():
        if model._meta.db_table in copies.EVERYTHING and listed.menu:
            url, name = admin_url(model), listed.list_title
            links = sorted(set(map(html.unescape, re.findall(r'href="(\?[^"]+)"', get(url).decode()))))
            columns = [each[3:] for each in links if each.startswith("?o=")]
            pages |= {
                name: [url],
                f"{name}, sorted": [f"{url}?o={sign}{each}" for each in columns for sign in ("", "-")],
                f"{name}, filtered": [url + each for each in links if not each.startswith(("?o=", "?p="))],
                f"{name}, searched": searched(url) if listed.search_fields else [],
            }
    return {name: urls for name, urls in pages.items() if urls}


def _compare_worst(name, in_large, large_urls, in_small, small_urls, rounds):
    pairs = zip(large_urls, small_urls, strict=True)
    rounds = max(rounds, 15 // len(large_urls))
    large, small = zip(*(medians(rounds, (in_large, a), (in_small, b)) for a, b in pairs), strict=True)
    compare(f"500,000 lines, worst of {len(large)}: {name}", max(large), "at 50,000", max(small), target=2)


def _log_in(library):
    http = library.api.http
    token = http.get("/admin/login/").cookies["csrftoken"]
    form = {"username": "admin", "password": PASSWORD, "csrfmiddlewaretoken": token}
    assert http.post("/admin/login/", data=form).is_redirect


def search():
    with served() as large, served() as small:
        for library, lines in ((small, 50_000), (large, 500_000)):
            copies.fill(library, copies.EVERYTHING, lines)
            _log_in(library)
        with reader(large) as in_large, reader(small) as in_small:
            small_urls = api_searches(small)
            for name, urls in api_searches(large).items():
                assert all(jsonio.decode(in_large(url))["totalRecords"] for url in urls), name
                _compare_worst(name, in_large, urls, in_small, small_urls[name], 5)
            small_urls = staff_pages(small, in_small)
            for name, urls in staff_pages(large, in_large).items():
                _compare_worst(f"staff, {name}", in_large, urls, in_small, small_urls[name], 3)
