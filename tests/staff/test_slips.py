"""What the pages fill in, and the costly slips that they catch."""

import html
import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from core.staff import admin_url
from core.staff._numbers import Number
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.models import Budget, FiscalYear
from inventory_bridge.identifiers import ISSN_TYPE_ID
from orders.models import OrderLine, PurchaseOrder
from receiving.claiming import mark_late_pieces
from receiving.models import Piece
from tests.finance_bridge.billing import add_next_year, charge, make_invoice, money, paid, roll_over
from tests.orders.builders import isbn, share
from tests.staff.pages import Fields, Staff, text_of
from tests.staff.test_ordering import typed_line

NEW_ORDER = admin_url(PurchaseOrder, "add")


def bill(staff, library, line, number="1", **values):
    invoice = make_invoice(library, vendorInvoiceNo=number)
    billed = staff.add(InvoiceLine, {"invoice": invoice["id"]}, poLineId=line["id"], **values)
    staff.act(Invoice, "approve", invoice["id"])
    return billed


def ordered(staff, library, line=None, **values):
    values = {"vendor": library.vendor["id"], **typed_line(library, **line or {}), **values}
    return staff.add(PurchaseOrder, **values)


def in_days(count):
    return str(timezone.localdate() + timedelta(count))


def due_dates(library, line):
    return [each.get("receiptDate", "")[:10] for each in library.pieces({"id": line.id})]


def test_a_second_invoice_with_one_number_links_to_the_first(staff, library):
    first = make_invoice(library, vendorInvoiceNo="77")
    page = staff.send(admin_url(Invoice, "add"), vendorId=library.vendor["id"], vendorInvoiceNo="77")
    assert f'href="{admin_url(Invoice, "change", first["id"])}"' in page.text
    assert Invoice.objects.count() == 1

    [target] = re.findall(r'action="([^"]*)" class="q-page"', page.text)
    staff.send(html.unescape(target), Fields(page.text).values)
    assert Invoice.objects.count() == 2


def test_a_line_that_expects_no_such_invoice_brings_a_warning(staff, library):
    foreign = library.order(library.line_body(), status="Open", vendor=library.add_vendor()["id"])
    cancelled, settled = library.open_line(), library.open_line()
    staff.act(OrderLine, "cancel", cancelled["id"], reason="Out of print")
    paid(library, charge(library, 10, settled))
    address = admin_url(InvoiceLine, "add", invoice=make_invoice(library, vendorInvoiceNo="2")["id"])
    for line, warning in [
        (foreign["poLines"][0], "from another vendor"),
        (library.order(library.line_body())["poLines"][0], "is on a pending order"),
        (cancelled, "is cancelled"),
        (settled, "already fully paid"),
    ]:
        assert warning in text_of(staff.send(address, poLineId=line["id"]))
    assert InvoiceLine.objects.count() == 1


def test_opening_warns_of_no_fund_and_of_an_isbn_in_another_spelling(staff, library):
    library.open_line(details=isbn("978-0-14-143958-7"))
    order = ordered(staff, library, {"isbn": "9780141439587", "fund": ""})
    page = text_of(staff.act(PurchaseOrder, "open", order.id))
    assert "Duplicate order." in page
    assert "Line without a fund." in page
    assert PurchaseOrder.objects.get(id=order.id).status == "Pending"


def test_one_copy_of_three_is_billed_and_then_the_rest(staff, library):
    line = library.open_line(3, "22.00")
    bill(staff, library, line, quantity=1)
    assert money(library) == (44, 22, 0)

    [choice] = staff.get(admin_url(OrderLine, "choices")).json()["results"]
    said = [
        line["poLineNumber"],
        line["titleOrPackage"],
        library.vendor["name"],
        "2 of 3 left to bill, 44.00 USD",
    ]
    assert choice["text"].split(" · ") == said

    rest = bill(staff, library, line, "2")
    assert (rest.quantity, rest.releases, money(library)) == (2, True, (0, 66, 0))


@pytest.mark.parametrize(("quantity", "release", "held"), [(1, "on", 0), (3, "off", 46), (1, "", 46)])
def test_staff_can_say_whether_an_invoice_releases(staff, library, quantity, release, held):
    line = library.open_line(3, "22.00")
    bill(staff, library, line, quantity=quantity, subTotal="20", releaseEncumbrance=release)
    assert money(library) == (held, 20, 0)


def test_a_part_is_shared_like_the_whole_among_funds_with_amounts(staff, library):
    other = library.add_fund()
    funds = [share(library.fund, 60, "amount"), share(other, 30, "amount")]
    bill(staff, library, library.open_line(3, "30.00", fundDistribution=funds), quantity=1)
    assert (money(library), money(library, other)) == ((40, 20, 0), (20, 10, 0))


def test_the_picker_does_not_name_a_hidden_vendor(staff, library):
    vendor = library.add_vendor(name="Secret", acqUnitIds=[library.add_unit(staff.api, protectRead=True)])
    library.order(library.line_body(), vendor=vendor["id"])
    [choice] = Staff.holding("quire.all").get(admin_url(OrderLine, "choices")).json()["results"]
    assert "not visible" in choice["text"]


@pytest.mark.parametrize("at_first", ["Ongoing", "One-Time"])
def test_a_subscription_keeps_its_price_and_is_carried_over(staff, library, at_first):
    order = ordered(staff, library, {"price": "300.00", "copies": 1}, orderType=at_first)
    staff.save(admin_url(PurchaseOrder, "change", order.id), orderType="Ongoing")
    staff.act(PurchaseOrder, "open", order.id)
    for number in ("1", "2"):
        staff.add(Piece, {"title": order.lines.get().titles.get().id}, enumeration=number)
    assert (Piece.objects.count(), money(library)) == (2, (300, 0, 0))

    year = add_next_year(library)
    roll_over(library, year)
    assert money(library, year=year) == (300, 0, 0)


def test_a_subscription_is_not_saved_as_a_one_time_order(staff, library):
    values = {"vendor": library.vendor["id"], "ongoing_isSubscription": "on", **typed_line(library)}
    assert "Choose Ongoing" in text_of(staff.send(NEW_ORDER, **values))


def test_pieces_are_due_by_the_vendor_s_days_and_follow_the_expected_date(staff, library):
    order = ordered(staff, library, {"copies": 3}, vendor=library.add_vendor(claimingInterval=30)["id"])
    staff.act(PurchaseOrder, "approve", order.id)
    staff.act(PurchaseOrder, "open", order.id)
    line = order.lines.get()
    assert due_dates(library, line) == [in_days(30)] * 3
    assert PurchaseOrder.objects.get().approved

    arrived, own, _ = library.pieces({"id": line.id})
    library.receive(arrived)
    staff.save(admin_url(Piece, "change", own["id"]), receiptDate=in_days(5))
    address = admin_url(OrderLine, "change", line.id)
    staff.save(address, physical_expectedReceiptDate=in_days(-1))
    assert mark_late_pieces() == 1
    staff.save(address, physical_expectedReceiptDate=in_days(60))
    assert due_dates(library, line) == [in_days(30), in_days(5), in_days(60)]
    assert not Piece.objects.filter(status="Late").exists()

    staff.act(PurchaseOrder, "duplicate", order.id)
    assert "expectedReceiptDate" not in OrderLine.objects.exclude(id=line.id).get().document["physical"]


def test_the_api_keeps_its_defaults(library):
    vendor = library.add_vendor(claimingInterval=30)["id"]
    order = library.order(library.line_body(), status="Open", vendor=vendor, orderType="Ongoing", ongoing={})
    [line] = order["poLines"]
    assert not any([order.get("reEncumber"), line["checkinItems"], line["claimingActive"]])


def test_one_line_is_cancelled_with_a_reason(staff, library):
    order = library.order(library.line_body(), library.line_body(titleOrPackage="Ferns"), status="Open")
    gone, kept = order["poLines"]
    assert "/do/cancel/" in staff.get(admin_url(OrderLine, "change", gone["id"])).text
    assert "required" in text_of(staff.act(OrderLine, "cancel", gone["id"]))
    staff.act(OrderLine, "cancel", gone["id"], reason="Out of print")

    line = library.line(gone)
    assert (line["receiptStatus"], line["paymentStatus"]) == ("Cancelled", "Cancelled")
    assert (line["description"], money(library)) == ("Cancelled: Out of print", (10, 0, 0))
    desk = staff.get(admin_url(Piece, "desk", q=order["poNumber"])).text
    assert re.findall(r'name="piece" value="([^"]*)"', desk) == [library.pieces(kept)[0]["id"]]


def test_location_and_material_type_are_asked_for_where_opening_needs_them(staff, library):
    for address in (NEW_ORDER, admin_url(OrderLine, "add")):
        page = staff.read(address)
        assert "Location *" in page
        assert "Material type *" in page
    empty = typed_line(library, location="", materialType="")
    response = staff.send(NEW_ORDER, vendor=library.vendor["id"], **empty)
    errors = response.context["editor"].blocks[1].formset[0].errors
    assert errors == {"location": ["Location is required."], "materialType": ["Material type is required."]}

    order = ordered(staff, library, {"format": "Electronic Resource", "materialType": ""})
    address = admin_url(OrderLine, "add", order=order.id)
    values = {"titleOrPackage": "Ferns", "cost_listUnitPrice": 1, "cost_quantityPhysical": 2}
    page = text_of(staff.send(address, **values, **{"locations-0-locationId": ""}))
    assert "Location is required." in page
    assert "Material type is required." in page

    values |= {"locations-0-locationId": library.stacks, "physical_materialType": library.book}
    page = text_of(staff.send(address, **values, **{"locations-0-quantityPhysical": 1}))
    assert "but “Physical copies” is 2" in page
    staff.save(address, **values)


@pytest.mark.parametrize(
    ("typed", "mark", "meant"),
    [
        *[(each, ".", "10000") for each in ("10,000.00", "10.000,00", "10 000", "10\u202f000,00", "10,000")],
        *[("40,50", ".", "40.5"), ("-1,250.50", ",", "-1250.5"), ("0,125", None, "0.125")],
        *[("1.125", ".", "1.125"), ("1.125", ",", "1125"), ("1,125", ",", "1.125")],
        *[("1,125", None, None), ("1.125", None, None), ("1,2,3", ".", None), ("5 EUR", ".", None)],
    ],
)
def test_a_number_is_read_as_written_or_refused(typed, mark, meant):
    if meant is None:
        with pytest.raises(ValidationError):
            Number(mark).clean(typed)
    else:
        assert Number(mark).clean(typed) == Decimal(meant)


@pytest.mark.parametrize("mark", [".", ",", None])
def test_a_stored_number_reads_back_as_itself(mark):
    field = Number(mark)
    for stored in map(Decimal, ("1.125", "-12.250", "1E+3", "0.333333333333333333333333333")):
        assert field.clean(field.prepare_value(stored)) == stored


def test_amounts_are_read_in_the_library_s_language(staff, library):
    budget_id = library.budget()["id"]
    staff.act(Budget, "allocate", budget_id, amount="10,000.00")
    staff.api.put("/locale", {"locale": "de-DE", "currency": "USD", "timezone": "UTC"}, status=201)
    staff.act(Budget, "allocate", budget_id, amount="2.000")
    assert library.budget()["allocated"] == 13000
    assert ordered(staff, library, {"price": "40,50"}).lines.get().estimated_price == 81


def test_years_written_as_a_span_form_one_series(staff):
    for start, written in ((2026, "2026-27"), (2027, "2027/2028")):
        days = {"periodStart": f"{start}-07-01", "periodEnd": f"{start + 1}-06-30"}
        page = staff.save(admin_url(FiscalYear, "add"), name=written, code=written, **days)
        assert f"The year {written} has the code FY{start + 1}." in text_of(page)
    assert set(FiscalYear.objects.values_list("series", flat=True)) == {"FY"}
    refused = staff.send(admin_url(FiscalYear, "add"), name="Long", code="2028-31", **days)
    assert "two years in a row" in text_of(refused)


def test_an_issn_in_the_isbn_box_is_an_issn(staff, library):
    for typed in ("0028-0836", "ISSN 00280836"):
        line = ordered(staff, library, {"isbn": typed}).lines.get()
        assert line.product_ids == [{"productId": "0028-0836", "productIdType": ISSN_TYPE_ID}]
    mistyped = staff.send(NEW_ORDER, vendor=library.vendor["id"], **typed_line(library, isbn="0028-0837"))
    assert "looks like an ISSN" in text_of(mistyped)


def test_what_an_open_order_cannot_change_is_shown_as_fixed(staff, library):
    line = library.open_line(rush=True, details=isbn("9780141439587"))
    address = admin_url(OrderLine, "change", line["id"])
    order = admin_url(PurchaseOrder, "change", line["purchaseOrderId"])

    def disabled(page):
        return set(re.findall(r'name="([^"]*)"[^>]* disabled', staff.get(page).text))

    fixed = {"rush", "details_productIds-0-productId", "locations-0-quantityPhysical"}
    assert fixed <= disabled(address)
    assert {"poNumber", "reEncumber"} <= disabled(order)
    # A browser sends no disabled field.
    staff.save(address, requester="Ada", **dict.fromkeys(disabled(address)))
    saved = library.line(line)
    assert (saved["requester"], saved["rush"], saved["details"]) == ("Ada", True, line["details"])

    library.move(line, "Pending")
    assert not disabled(address)
