"""The quick ways through a large list give the pages that sorting it all would."""

import pytest
from django.contrib import admin
from django.db import connection
from django.test import RequestFactory
from django.test.utils import CaptureQueriesContext

from core import searching
from core.staff import _large, admin_url
from orders.models import OrderLine, PurchaseOrder
from receiving.admin import desk
from receiving.models import Piece
from tests.client import Api


@pytest.fixture
def request_for(library):
    """Twelve orders. One of them, and one of their three vendors, are hidden from the user."""
    member = Api.with_permissions("quire.all")
    unit = library.add_unit(member, protectRead=True, protectCreate=False, protectUpdate=False)
    vendors = [library.add_vendor(name=name) for name in ("Zeta", "Alpha moss", "Midway")]
    for at in range(12):
        line = library.line_body(titleOrPackage=f"{'Ferns' if at % 4 == 3 else 'Mosses'} {at}")
        body = library.order_body(line, status="Pending" if at % 5 == 1 else "Open")
        body |= {"vendor": vendors[at % 3]["id"], "acqUnitIds": [unit] if at == 8 else []}
        order = member.post("/orders/composite-orders", body)
        if at in (2, 9):
            library.receive(*library.pieces(order["poLines"][0]))
    member.edit(f"/organizations/organizations/{vendors[2]['id']}", acqUnitIds=[unit])

    def make(address):
        request = RequestFactory().get(address)
        request.user = library.api.user
        return request

    return make


def as_if_large(monkeypatch, walked):
    monkeypatch.setattr(searching, "SMALL_TABLE", -2)  # A table that was never analyzed has -1 rows.
    monkeypatch.setattr(searching, "FEW", 0)
    monkeypatch.setattr(_large, "COMMON", 2)
    monkeypatch.setattr(_large, "WALKED", walked)


LISTS = [
    (PurchaseOrder, {"o": "3"}, "LATERAL"),
    (PurchaseOrder, {"o": "-3", "status__exact": "Open"}, "LATERAL"),
    (PurchaseOrder, {"o": "-4.1"}, "LATERAL"),
    (PurchaseOrder, {"q": "moss"}, "row_number"),
    (PurchaseOrder, {"q": "moss", "o": "-3"}, "row_number"),
    (PurchaseOrder, {"q": "ferns"}, "LIMIT 4)"),
    (OrderLine, {"o": "4"}, "LATERAL"),
    (OrderLine, {"q": "mosses", "o": "-4"}, "row_number"),
    (Piece, {"q": "mosses"}, "row_number"),
]


def test_sorted_and_searched_pages_are_the_same(request_for, monkeypatch):
    def pages(model, query):
        listed = admin.site.get_model_admin(model)
        monkeypatch.setattr(listed, "list_per_page", 2)
        with CaptureQueriesContext(connection) as sent:
            asked = (request_for(admin_url(model, p=page, **query)) for page in (1, 2))
            shown = [list(listed.get_changelist_instance(each).result_list) for each in asked]
        return shown, " ".join(each["sql"] for each in sent)

    plain = [pages(model, query)[0] for model, query, _ in LISTS]
    assert all(first and second for first, second in plain)
    for walked in (100, 2):
        as_if_large(monkeypatch, walked)
        for (model, query, way), expected in zip(LISTS, plain, strict=True):
            shown, sql = pages(model, query)
            assert (shown, way in sql) == (expected, True), query


def test_matches_that_crowd_the_top_of_a_list_are_not_taken_for_all_of_it(request_for, monkeypatch):
    as_if_large(monkeypatch, 100)
    monkeypatch.setattr(_large, "COMMON", 1.5)
    monkeypatch.setattr(_large, "SAMPLED", 11)
    monkeypatch.setattr(searching, "estimate", lambda rows: 1100)
    by_title = request_for(admin_url(OrderLine, q="ferns", o="2"))
    rows = admin.site.get_model_admin(OrderLine).get_changelist_instance(by_title).queryset

    page, matches = _large.read_page(rows, 0, 2, is_search=True)

    assert [each.title for each in page] == ["Ferns 11", "Ferns 3"]
    assert 300 <= matches <= 550


def test_the_desk_finds_the_same_titles_by_a_common_word(request_for, monkeypatch):
    def found(most):
        monkeypatch.setattr(desk, "MAX_TITLES", most)
        return desk._find(request_for("/"), "mosses")

    plain = [found(2), found(9)]
    as_if_large(monkeypatch, 100)

    assert [found(2), found(9)] == plain
    assert [len(each) for each in plain] == [3, 6]
