"""Ordering and receiving through the staff pages."""

import pytest

from core.actors import ROLES
from core.staff import admin_url
from orders.models import ClosureReason, OrderLine, OrderTemplate, PurchaseOrder, Setting
from receiving.models import HistoryEntry, Piece, Title
from tests.orders.builders import isbn
from tests.staff.pages import Fields, Staff, text_of

ISBN = "9780306406157"
ORDERS = admin_url(PurchaseOrder)


def typed_line(library, **changes):
    values = {"title": "Mosses", "price": "12.50", "copies": 2, "isbn": ISBN, "fund": library.fund["id"]}
    values |= {"location": library.stacks, "materialType": library.book, **changes}
    return {f"poLines-0-{name}": value for name, value in values.items()}


def test_a_selector_orders_approves_and_opens(library):
    staff = Staff.holding(ROLES["Selector"])
    order = staff.add(PurchaseOrder, vendor=library.vendor["id"], **typed_line(library))
    assert order.number in staff.read("/admin/")

    staff.act(PurchaseOrder, "approve", order.id)
    page = text_of(staff.act(PurchaseOrder, "open", order.id))

    assert library.budget()["encumbered"] == 25
    assert "Status: Pending → Open".lower() in page.lower()
    assert "Mosses, piece 2 Expected" in page
    assert order.number not in staff.read("/admin/")


def test_a_title_already_ordered_brings_a_warning(staff, library):
    earlier = library.open_line(details=isbn(ISBN))
    response = staff.save(admin_url(PurchaseOrder, "add"), vendor=library.vendor["id"], **typed_line(library))
    assert any(earlier["poLineNumber"] in str(message) for message in response.context["messages"])


def test_a_refusal_stands_beside_its_field_and_keeps_what_was_typed(staff, library):
    taken = library.order()["poNumber"]
    response = staff.send(
        admin_url(PurchaseOrder, "add"), vendor=library.vendor["id"], poNumber=taken, **typed_line(library)
    )
    assert list(response.context["editor"].form.errors) == ["poNumber"]
    assert Fields(response.text).values["poLines-0-title"] == "Mosses"

    response = staff.send(
        admin_url(PurchaseOrder, "add"), vendor=library.vendor["id"], **typed_line(library, price="-1")
    )
    assert list(response.context["editor"].blocks[1].formset[0].errors) == ["price"]
    assert PurchaseOrder.objects.count() == 1


def test_a_stale_form_is_refused(staff, library):
    line = library.open_line()
    address = admin_url(OrderLine, "change", line["id"])
    opened = staff.form(address)
    library.edit_line(line, description="First")

    assert "changed after you opened it" in text_of(staff.send(address, opened, description="Second"))
    assert library.line(line)["description"] == "First"


def test_saving_keeps_what_the_form_does_not_show(staff, library):
    details = {**isbn(ISBN), "subscriptionInterval": 30}
    line = library.line(library.open_line(details=details, donor="A friend", poLineDescription="Two\nlines"))
    staff.save(admin_url(OrderLine, "change", line["id"]), description="Ada")

    ignored = {"metadata": None, "_version": None}
    assert library.line(line) | ignored == line | {"description": "Ada"} | ignored


def test_a_bulk_action_reports_the_refused_and_does_the_rest(staff, library):
    cheap, dear = (library.order(library.line_body(price=price)) for price in ("10", "5000"))
    data = {"action": "open", "_selected_action": [cheap["id"], dear["id"]]}
    page = text_of(staff.client.post(ORDERS, data, follow=True))

    assert dict(PurchaseOrder.objects.values_list("id", "status")) == {
        cheap["id"]: "Open",
        dear["id"]: "Pending",
    }
    assert f"Opened {cheap['poNumber']}" in page
    assert f"{dear['poNumber']}: " in page


def test_close_reopen_unopen_and_duplicate(staff, library):
    order_id = library.open_line()["purchaseOrderId"]
    steps = [
        ("close", {"reason": ClosureReason.objects.get(name="Error").id}, "Closed", 0),
        ("reopen", {}, "Open", 10),
        ("unopen", {}, "Pending", 0),
    ]
    for name, answers, status, encumbered in steps:
        staff.act(PurchaseOrder, name, order_id, **answers)
        assert (PurchaseOrder.objects.get().status, library.budget()["encumbered"]) == (status, encumbered)

    staff.act(PurchaseOrder, "duplicate", order_id)
    assert OrderLine.objects.exclude(order=order_id).get().title == "A field guide to mosses"


def test_an_order_starts_from_a_template(staff, library):
    shares = {"fundDistribution-0-fundId": library.fund["id"], "locations-0-locationId": library.annex}
    template = staff.add(
        OrderTemplate,
        templateName="Firm",
        vendor=library.vendor["id"],
        physical_materialType=library.book,
        **shares,
    )
    order = staff.add(
        PurchaseOrder, {"template": template.id}, **{"poLines-0-title": "Ferns", "poLines-0-price": 5}
    )

    line = order.lines.get()
    assert (order.vendor_id, line.locations[0]["locationId"]) == (library.vendor["id"], library.annex)
    assert line.distributions[0]["fundId"] == library.fund["id"]


@pytest.mark.parametrize("typed", ["guide moss", ISBN, "vendor"])
def test_orders_are_found_by_title_isbn_and_vendor(staff, library, typed):
    wanted = library.open_line(details=isbn(ISBN))["purchaseOrderId"]
    library.order(library.line_body(titleOrPackage="Ferns"), vendor=library.add_vendor(name="Other")["id"])
    assert [each.id for each in staff.get(ORDERS, q=typed).context["cl"].result_list] == [wanted]


def test_a_title_stays_text_in_the_export_and_in_print(staff, library):
    order_id = library.open_line(titleOrPackage="=1+1 <i>x</i>")["purchaseOrderId"]
    export = staff.client.post(ORDERS, {"action": "export", "_selected_action": [order_id]})
    assert "'=1+1 <i>x</i>" in b"".join(export.streaming_content).decode()
    assert "&lt;i&gt;x" in staff.get(admin_url(PurchaseOrder, "print", order_id)).text


def test_the_export_names_the_funds_of_a_pending_order(staff, library):
    order = library.order(library.line_body())
    export = staff.client.post(ORDERS, {"action": "export", "_selected_action": [order["id"]]})
    assert f",{library.fund['code']}," in export.getvalue().decode()


def test_choosing_another_fund_on_an_open_line_moves_its_money(staff, library):
    line, other = library.open_line(), library.add_fund()
    staff.save(admin_url(OrderLine, "change", line["id"]), **{"fundDistribution-0-fundId": other["id"]})
    assert (library.budget()["encumbered"], library.budget(other)["encumbered"]) == (0, 10)
    assert library.line(line)["fundDistribution"][0]["code"] == other["code"]


def test_another_unit_is_in_no_list_lookup_export_or_dashboard(api, library):
    unit = library.add_unit(api, protectRead=True)
    library.add_vendor(name="Secret vendor", acqUnitIds=[unit])
    fund = library.add_fund(name="Secret fund", acqUnitIds=[unit])
    body = library.line_body(2, titleOrPackage="Secret title", level="None")
    library.order(body, acqUnitIds=[unit], poNumber="Secret1")
    order = library.order(body, status="Open", acqUnitIds=[unit], poNumber="Secret2")
    library.receive(library.pieces(order["poLines"][0])[0])
    member, outsider = Staff(api), Staff.holding("quire.all")

    models = [PurchaseOrder, OrderLine, Piece, HistoryEntry, Title, PurchaseOrder.vendor.field.related_model]
    addresses = [admin_url(model, view) for model in models for view in ("changelist", "choices")]
    for address in ["/admin/", *addresses, admin_url(Piece, "desk", q="title")]:
        assert "Secret" in member.get(address).text, address
        assert "Secret" not in outsider.get(address).text, address
    assert fund["id"] not in outsider.get("/admin/finance_bridge/fund/choices/").text
    export = outsider.client.post(ORDERS, {"action": "export", "_selected_action": [order["id"]]})
    assert b"Secret" not in b"".join(export.streaming_content)
    for view in ("change", "print"):
        outsider.get(admin_url(PurchaseOrder, view, order["id"]), status=403)


def test_the_desk_shows_notes_and_requests_and_refuses_a_used_barcode(library):
    staff = Staff.holding(ROLES["Receiver"])
    line = library.open_line(2, rush=True, details={**isbn(ISBN), "receivingNote": "Handle with care"})
    first, second = library.pieces(line)
    library.request_item(first["itemId"])
    desk = admin_url(Piece, "desk", q="0-306-40615-2")
    assert "Rush 1 request waiting Handle with care" in staff.read(desk)

    staff.client.post(desk, {"piece": first["id"], "barcode": "77"})
    assert "barcode 77" in text_of(staff.client.post(desk, {"piece": second["id"], "barcode": "77"}))
    assert [each["receivingStatus"] for each in library.pieces(line)] == ["Received", "Expected"]

    staff.act(HistoryEntry, "unreceive", first["id"])
    assert library.item_statuses(line) == ["On order", "On order"]


def test_order_settings_take_effect(staff, library):
    staff.save(admin_url(Setting), lineLimit=1)
    library.order(library.line_body(), library.line_body(), expect=422)


def test_a_line_split_over_two_funds_is_added_to_a_pending_order(staff, library):
    order, other = library.order(), library.add_fund()
    values = {"titleOrPackage": "Ferns", "cost_listUnitPrice": "30", "cost_quantityPhysical": 1}
    values |= {"physical_createInventory": "None", "fundDistribution-TOTAL_FORMS": 2}
    for row, (fund, value) in enumerate([(library.fund, 40), (other, 60)]):
        share = {"fundId": fund["id"], "value": value, "distributionType": "percentage"}
        values |= {f"fundDistribution-{row}-{name}": each for name, each in share.items()}
    staff.add(OrderLine, {"order": order["id"]}, **values)
    staff.act(PurchaseOrder, "open", order["id"])
    assert (library.budget()["encumbered"], library.budget(other)["encumbered"]) == (12, 18)
