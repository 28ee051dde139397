"""The invoicing page, payment and the voucher, and the links between money and what it bought."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.actors import ROLES
from core.staff import admin_url
from finance_bridge.invoices.models import Attachment, Invoice, InvoiceLine
from finance_bridge.models import Budget, Transaction
from finance_bridge.vendors.models import Organization
from orders._billed_copies import LineCharge, count_copies
from orders.models import OrderLine, PurchaseOrder
from receiving.models import Piece
from tests.finance_bridge.billing import INVOICES, charge, make_invoice, move_invoice
from tests.orders.builders import ORDERS, share
from tests.staff.pages import Staff, text_of


@pytest.fixture
def staff(db):
    return Staff.holding(ROLES["Finance"])


def page_of(line):
    return admin_url(InvoiceLine, "bill", order=line["purchaseOrderId"])


def filled(staff, address, *lines, **values):
    return staff.form(address) | {"lines": [each["id"] for each in lines], "vendorInvoiceNo": "77", **values}


def test_what_has_arrived_is_billed_once_with_charges_and_a_scan_then_paid(staff, library):
    other = library.add_fund(externalAccountNo="2")
    split = [share(library.fund, 20, "amount"), share(other, 10, "amount")]
    bodies = [library.line_body(3, fundDistribution=split), library.line_body(), library.line_body()]
    part, whole, awaited = lines = library.order(*bodies, status="Open")["poLines"]
    library.receive(*library.pieces(part)[:2], *library.pieces(whole))
    address = admin_url(InvoiceLine, "bill", vendor=library.vendor["id"])
    values = filled(staff, address, *lines, shipping="2,90", tax="5.80", **{f"{whole['id']}-amount": "9"})
    assert (values[f"{part['id']}-quantity"], values[f"{part['id']}-amount"]) == ("2", "20.00")
    assert f"{awaited['id']}-ticked" not in values
    assert staff.send(address, values, adding_up="").json()["total"] == "37.70 USD"

    staff.send(address, values, scan=SimpleUploadedFile("paper.pdf", b"%PDF-1.7"))
    assert "already been saved" in text_of(staff.send(address, values))
    invoice = Invoice.objects.get()
    billed = invoice.lines.order_by("position")
    assert [(each.total, each.releases) for each in billed] == [(26, False), (Decimal("11.70"), True)]
    scan = admin_url(Invoice, "scan", invoice.id, Attachment.objects.get().id)
    assert staff.get(scan).content == b"%PDF-1.7"
    Staff.holding(ROLES["Receiver"]).get(scan, status=403)
    again = staff.form(address)
    assert f"{whole['id']}-quantity" not in again
    assert (again[f"{part['id']}-quantity"], f"{part['id']}-ticked" in again) == ("1", False)

    staff.act(Invoice, "approve", invoice.id)
    payer = Staff.holding(ROLES["Payer"])
    payer.act(Invoice, "pay", invoice.id, disbursementDate="2026-03-04", disbursementNumber="CHQ 12")
    assert library.budget(other)["expenditures"] == Decimal("8.67")
    voucher = payer.read(admin_url(Invoice, "voucher", invoice.id))
    assert "Paid on Mar 4, 2026 Reference CHQ 12" in voucher
    assert f"2 {other['code']} 8.67 USD Total 37.70 USD" in voucher

    sources = [
        (OrderLine, part["id"]),
        (PurchaseOrder, part["purchaseOrderId"]),
        (Invoice, invoice.id),
        (Organization, library.vendor["id"]),
    ]
    payments = staff.get(admin_url(Transaction, kind__exact="Payment")).text
    budget = staff.get(admin_url(Budget, "change", library.budget()["id"])).text
    for model, key in sources:
        assert admin_url(model, "change", key) in payments
        assert admin_url(model, "change", key) in budget


def test_each_delivery_waits_on_the_dashboard_until_it_is_billed(staff, library):
    order = library.order(library.line_body(3), status="Open")
    [line] = order["poLines"]

    def is_waiting():
        return admin_url(PurchaseOrder, "change", order["id"]) in staff.get("/admin/").text

    for number, piece in enumerate(library.pieces(line)[:2]):
        assert not is_waiting()
        library.receive(piece)
        assert is_waiting()
        staff.send(page_of(line), filled(staff, page_of(line), line, vendorInvoiceNo=str(number)))
    assert not is_waiting()


def test_a_credit_makes_a_copy_billable_again_only_if_it_refunds_the_whole_of_it(staff, library):
    line = library.open_line(3)
    library.receive(*library.pieces(line))
    make_invoice(library, charge(library, 75, line, quantity=3, release=False), charge(library, -15, line))
    assert f"{line['id']}-quantity" not in staff.form(page_of(line))
    assert page_of(line) not in staff.get("/admin/").text

    make_invoice(library, charge(library, -25, line), vendorInvoiceNo="Return")
    assert staff.form(page_of(line))[f"{line['id']}-quantity"] == "1"


@pytest.mark.parametrize(
    ("entered", "billed"),
    [
        ([(1, 10), (1, -4), (1, -6), (1, 10)], 1),
        ([(2, -20), (1, 10), (2, 20)], 1),
        ([(3, 75), (3, -15), (1, -20)], 2),
        ([(2, 20), (1, -7), (1, -7)], 2),
        ([(2, 40), (1, 100), (1, -50)], 3),
        ([(2, 40), (1, 100), (1, -105)], 2),
    ],
)
def test_copies_billed_after_credits(entered, billed):
    assert count_copies(LineCharge(count, Decimal(amount), "USD") for count, amount in entered) == billed


def test_the_format_billed_is_told_at_the_orders_own_rate_or_by_its_name(staff, library):
    cost = {"listUnitPriceElectronic": 12, "quantityElectronic": 2, "currency": "EUR", "exchangeRate": 4}
    line = library.open_line(
        2,
        orderFormat="P/E Mix",
        cost=cost,
        locations=[{"locationId": library.stacks, "quantityPhysical": 2, "quantityElectronic": 2}],
        eresource={"createInventory": "None"},
    )
    address, rows = page_of(line), [f"{line['id']}-physical", f"{line['id']}-electronic"]
    library.api.put("/controls", {"overBilling": "refuse"})

    make_invoice(library, charge(library, 40, line, release=False))
    values = filled(staff, address, lines=rows)
    assert [values[f"{each}-quantity"] for each in rows] == ["1", "2"]
    cheaper = {f"{rows[1]}-ticked": "on", f"{rows[1]}-quantity": "1", f"{rows[1]}-amount": "10"}
    staff.send(address, values, **cheaper)
    assert [staff.form(address).get(f"{each}-quantity") for each in rows] == ["1", "1"]


def test_print_and_electronic_copies_are_billed_at_their_own_prices(staff, library):
    line = library.open_line(
        2,
        orderFormat="P/E Mix",
        cost={"listUnitPriceElectronic": 100, "quantityElectronic": 1, "discount": 10},
        locations=[{"locationId": library.stacks, "quantityPhysical": 2, "quantityElectronic": 1}],
        eresource={"createInventory": "None"},
    )
    address, printed, online = page_of(line), f"{line['id']}-physical", f"{line['id']}-electronic"
    library.receive(*(each for each in library.pieces(line) if each["format"] == "Electronic"))
    values = filled(staff, address, lines=[printed, online])
    assert (values[f"{printed}-amount"], f"{printed}-ticked" in values) == ("18.00", False)
    assert (values[f"{online}-amount"], f"{online}-ticked" in values) == ("90.00", True)

    one = admin_url(InvoiceLine, "add", invoice=make_invoice(library)["id"])
    assert "copies have different prices" in text_of(staff.send(one, poLineId=line["id"], quantity=1))
    staff.send(address, values, **{f"{online}-amount": "85"})
    values = filled(staff, address, lines=[printed], vendorInvoiceNo="78")
    assert f"{online}-amount" not in values
    staff.send(address, values, **{f"{printed}-ticked": "on"})
    billed = InvoiceLine.objects.order_by("created_at")
    assert [(each.quantity, each.total, each.releases) for each in billed] == [(1, 85, False), (2, 18, True)]


def test_an_invoice_does_not_tell_the_number_of_a_hidden_order(library):
    staff, unit = Staff.holding(ROLES["Finance"]), library.add_unit(library.api, protectRead=True)
    [sealed] = library.order(library.line_body(), status="Open", acqUnitIds=[unit], poNumber="SEALED")[
        "poLines"
    ]
    [plain] = library.order(library.line_body(), status="Open", poNumber="PLAIN")["poLines"]
    invoice = make_invoice(library, charge(library, 11, sealed), charge(library, 10, plain))
    path, page = f"{INVOICES}/{invoice['id']}", admin_url(Invoice, "change", invoice["id"])

    staff.api.edit(path, note="As a draft")
    move_invoice(library, invoice, "Approved")
    staff.api.edit(path, note="Once approved")
    staff.save(page, note="On its page")
    assert library.api.get(path)["poNumbers"] == ["SEALED", "PLAIN"]
    assert staff.api.get(path)["poNumbers"] == staff.api.rows(INVOICES)[0]["poNumbers"] == ["PLAIN"]
    assert [len(api.rows(INVOICES, "poNumbers=SEALED")) for api in (library.api, staff.api)] == [1, 0]
    histories = [f"/audit-data/{each}/{invoice['id']}" for each in ("records", "acquisition/invoice")]
    assert "SEALED-1" in str(library.api.get(histories[0]))
    pages = [page, admin_url(Invoice, "voucher", invoice["id"])]
    for told in (*map(staff.read, pages), *(str(staff.api.get(each)) for each in histories)):
        assert ("PLAIN" in told, "SEALED" in told) == (True, False)

    for change in ({"workflowStatus": "Pending"}, {"poNumber": "RENAMED"}):
        library.api.edit(f"{ORDERS}/{sealed['purchaseOrderId']}", **change)
    assert staff.api.get(path)["poNumbers"] == ["PLAIN"]
    assert "SEALED" not in staff.read(page)


def test_slips_are_explained_and_a_control_asks_before_anything_is_saved(staff, library):
    line = library.open_line(2)
    address, tick = page_of(line), {f"{line['id']}-ticked": "on"}
    values = filled(staff, address, line)
    assert "Tick the lines" in text_of(staff.send(address, values))
    for part, typed in (("amount", "ten"), ("amount", "1e30"), ("quantity", "0")):
        refused = staff.send(address, values | tick | {f"{line['id']}-{part}": typed})
        assert f"See the message beside {line['poLineNumber']}" in text_of(refused)
    assert "Nothing was saved" in text_of(staff.send(address, values | tick, shipping="1e30"))
    assert "changed or gone" in text_of(staff.send(address, values | tick, **{"gone-ticked": "on"}))

    values |= tick | {f"{line['id']}-amount": "25"}
    asked = staff.send(address, values, scan=SimpleUploadedFile("paper.pdf", b"%PDF"))
    assert "billed more than its price" in text_of(asked)
    assert not Invoice.objects.exists()
    staff.send(address, values, accepted_warnings=["overBilling", "notReceived"])
    assert Invoice.objects.get().total == 25


def test_units_hide_an_order_s_lines_and_pass_to_its_invoice(staff, library):
    member = Staff.holding(ROLES["Finance"])
    unit = library.add_unit(library.api, member.api, protectRead=True)
    body = library.line_body(titleOrPackage="Sealed")
    [line] = library.order(body, status="Open", acqUnitIds=[unit])["poLines"]
    library.receive(*library.pieces(line))
    by_vendor = admin_url(InvoiceLine, "bill", vendor=library.vendor["id"])
    values = filled(member, by_vendor, line)

    staff.get(page_of(line), status=403)
    Staff.holding(ROLES["Receiver"]).get(by_vendor, status=403)
    staff.get(admin_url(InvoiceLine, "bill"), status=404)
    assert "Sealed" not in text_of(staff.send(by_vendor, values))
    member.send(by_vendor, values)
    assert Invoice.objects.get().unit_ids == [unit]
    member.act(Invoice, "approve", Invoice.objects.get().id)
    assert "Sealed" in member.read(admin_url(Transaction))
    for address in (
        by_vendor,
        admin_url(Transaction),
        admin_url(Organization, "change", library.vendor["id"]),
    ):
        assert "Sealed" not in staff.read(address)


def test_lines_in_another_currency_get_an_invoice_of_their_own(library):
    staff = Staff.holding(ROLES["Invoice clerk"])
    library.open_line()
    line = library.open_line(cost={"currency": "EUR"})
    library.receive(*library.pieces(line))
    assert "Show the lines in EUR" in staff.read(admin_url(InvoiceLine, "bill", vendor=library.vendor["id"]))
    staff.send(page_of(line), filled(staff, page_of(line), line))
    assert list(Invoice.objects.values_list("currency", "total")) == [("EUR", 10)]


def test_a_vendor_s_page_has_its_people_terms_orders_invoices_and_late_pieces(api, library):
    staff = Staff(api)
    line, vendor_id = library.open_line(), library.vendor["id"]
    Piece.objects.update(status="Late")
    staff.add(Invoice, vendorId=vendor_id, vendorInvoiceNo="HB-9")
    address = admin_url(Organization, "change", vendor_id)
    staff.save(address, discountPercent="12.5", vendorCurrencies="EUR")
    staff.act(
        Organization, "add-contact", vendor_id, firstName="Sales", lastName="Desk", email="a@example.org"
    )

    shown, vendor = staff.read(address), Organization.objects.get(id=vendor_id).document
    assert (vendor["discountPercent"], vendor["vendorCurrencies"]) == (Decimal("12.5"), ["EUR"])
    for expected in ("Sales Desk a@example.org", "HB-9", "mosses 1 Open", f"piece 1 {line['poLineNumber']}"):
        assert expected in shown
    receiver = Staff.holding(ROLES["Receiver"]).read(address)
    assert [each in receiver for each in ("piece 1", "HB-9", "Sales Desk")] == [True, False, False]
    staff.act(Organization, "remove-contact", vendor_id, contact=vendor["contacts"][0])
    assert "Sales Desk" not in staff.read(address)
