"""Every list gives a file of what its filters show."""

import csv
import io
from datetime import UTC, datetime

from openpyxl import load_workbook

from core.audit.models import AuditEvent
from core.staff import _exports, admin_url
from finance_bridge.models import Transaction
from orders.models import OrderLine, PurchaseOrder
from tests.staff.pages import Staff
from tests.staff.test_every_page import full_library, lists  # noqa: F401 (a fixture)


def content(staff, address):
    answer = staff.client.get(address)
    assert answer.status_code == 200, address
    return b"".join(answer.streaming_content)


def rows(staff, address):
    return list(csv.DictReader(io.StringIO(content(staff, address).decode("utf-8-sig"))))


def test_each_list_exports_all_its_rows_to_those_who_may_see_it(staff, full_library):  # noqa: F811
    stranger = Staff.holding("tags.collection.get")
    for pages in lists():
        address, page = admin_url(pages.model, "export", "csv"), staff.get(admin_url(pages.model))
        assert address in page.text
        assert len(rows(staff, address)) == page.context["cl"].result_count, address
        assert stranger.client.get(address).status_code == 403 or rows(stranger, address) == []


def test_a_long_file_has_each_row_once_though_the_list_grows_meanwhile(staff, library, monkeypatch):
    monkeypatch.setattr(_exports, "_BATCH", 2)
    library.order(*(library.line_body(titleOrPackage=title) for title in "BCDEF"))

    answer = staff.client.get(admin_url(OrderLine, "export", "csv", o="2"))
    library.order(library.line_body(titleOrPackage="A"))

    lines = csv.DictReader(io.StringIO(b"".join(answer.streaming_content).decode("utf-8-sig")))
    assert [each["Title"] for each in lines] == list("BCADEF")


def test_a_file_follows_the_search_and_the_units_and_has_real_cells(staff, library):
    library.open_line(price="12.5", titleOrPackage="=Mosses & <b>ferns</b>")
    library.order(library.line_body(titleOrPackage="Lichens"))
    unit = library.add_unit(library.api, protectRead=True)
    library.order(library.line_body(titleOrPackage="Secret mosses"), acqUnitIds=[unit])
    outsider = Staff.holding("quire.all")

    [line] = rows(outsider, admin_url(OrderLine, "export", "csv", q="mosses"))
    assert (line["Title"], line["Price"], line["Price: currency"]) == (
        "'=Mosses & <b>ferns</b>",
        "12.50",
        "USD",
    )
    assert len(rows(staff, admin_url(PurchaseOrder, "export", "csv", status__exact="Pending"))) == 2

    book = load_workbook(
        io.BytesIO(content(staff, admin_url(Transaction, "export", "xlsx", kind__exact="Encumbrance")))
    )
    held = dict(zip(*book.active.values, strict=True))
    assert (held["Amount"], held["For"]) == (12.5, "=Mosses & <b>ferns</b>")
    assert held["Created"].date() == datetime.now(UTC).date()
    [event] = rows(staff, admin_url(AuditEvent, kind="fund", format="csv"))
    assert event["What"] == "Created"
