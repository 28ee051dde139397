from config._staff import finding
from core.staff import admin_url
from finance_bridge.invoices.models import Invoice
from finance_bridge.vendors.models import Organization
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import Item
from orders.models import OrderLine, PurchaseOrder
from receiving.models import Piece
from tests.staff.pages import Staff

FIND = "/admin/find/"


def test_a_single_match_is_opened(staff, library):
    isbn = {"productIds": [{"productId": "9780306406157", "productIdType": ISBN_TYPE_ID}]}
    order = library.order(library.line_body(titleOrPackage="Émile", details=isbn), poNumber="A77")
    line, vendor = order["poLines"][0], library.add_vendor(name="Quayside Books")
    invoice = staff.add(Invoice, vendorId=vendor["id"], vendorInvoiceNo="QB-5")
    [item] = library.items(library.open_line())
    staff.api.edit(f"/inventory/items/{item['id']}", barcode="310009")

    for typed, model, record_id in (
        ("a77", PurchaseOrder, order["id"]),
        ("A77-1", OrderLine, line["id"]),
        ("emile", OrderLine, line["id"]),
        ("9780306406157", OrderLine, line["id"]),
        ("QB-5", Invoice, invoice.id),
        ("quays", Organization, vendor["id"]),
        (" 310009 ", Item, item["id"]),
    ):
        answer = staff.client.get(FIND, {"find": typed})
        assert answer.get("Location") == admin_url(model, "change", record_id), typed


def test_several_matches_are_listed_with_a_way_to_the_rest(staff, library, monkeypatch):
    titles = ("Mosses <b>one</b>", "Mosses two")
    library.order(*(library.line_body(titleOrPackage=each) for each in titles), status="Open")
    page = staff.read(FIND, find="mosses")
    assert all(each in page for each in titles)
    assert "Show all" not in page
    monkeypatch.setattr(finding, "_SHOWN", 1)
    assert admin_url(OrderLine, q="mosses") in staff.get(FIND, find="mosses").text


def test_nothing_is_found_that_a_list_would_hide(staff, library):
    unit = library.add_unit(staff.api, protectRead=True)
    order = library.order(library.line_body(titleOrPackage="Sealed records"), acqUnitIds=[unit])
    assert order["poLines"][0]["id"] in staff.client.get(FIND, {"find": "sealed"})["Location"]
    for outsider in (Staff.holding("quire.all"), Staff.holding("tags.collection.get")):
        assert "Nothing matches" in outsider.read(FIND, find="sealed")


def test_odd_searches_are_answered(staff):
    for typed in ("", '"*\\ or (', "x" * 5000):
        assert "Search for the number" in staff.read(FIND, find=typed)
    staff.get(FIND, status=400, find="a\0")


def test_a_barcode_finds_a_piece_that_has_no_item(staff, library):
    [piece] = library.pieces(library.open_line(level="None"))
    library.receive(piece, barcode="310077")
    assert staff.client.get(FIND, {"find": "310077"})["Location"] == admin_url(Piece, "change", piece["id"])
    assert "Nothing matches" in Staff.holding("tags.collection.get").read(FIND, find="310077")
