"""What the order form offers, remembers and warns of."""

from core.actors import ROLES
from core.staff import admin_url
from finance_bridge.models import Fund
from inventory_bridge.models import ContributorNameType
from orders.models import OrderLine, PurchaseOrder
from tests.orders.builders import isbn
from tests.staff.pages import Staff, text_of
from tests.staff.test_ordering import ISBN, typed_line

NEW, HINTS = admin_url(PurchaseOrder, "add"), admin_url(PurchaseOrder, "hints")


def test_a_line_takes_an_author_and_its_vendor_s_discount_unless_another_is_typed(staff, library):
    vendor = library.add_vendor(discountPercent=10)["id"]
    usual, net = (
        staff.add(PurchaseOrder, vendor=vendor, **typed_line(library, author="Moss, Ada", discount=typed))
        for typed in ("", "0")
    )
    assert [str(each.lines.get().estimated_price) for each in (usual, net)] == ["22.50", "25.00"]
    person = ContributorNameType.objects.get(name="Personal name").id
    assert net.lines.get().document["contributors"] == [
        {"contributor": "Moss, Ada", "contributorNameTypeId": person}
    ]
    assert staff.form(admin_url(OrderLine, "add", order=usual.id))["cost_discount"] == "10"
    assert staff.client.post(HINTS, {"vendor": vendor}).json() == {"discount": "10"}


def test_the_next_order_starts_with_one_s_own_last_choices_while_they_can_be_chosen(staff, library):
    order = staff.add(
        PurchaseOrder, vendor=library.vendor["id"], **typed_line(library, location=library.annex)
    )
    staff.act(PurchaseOrder, "open", order.id)
    library.order(library.line_body(), vendor=library.add_vendor()["id"])
    names = ["vendor", *(f"poLines-0-{each}" for each in ("fund", "location", "materialType"))]

    def offered(to):
        return [values[0] for values in map(to.form(NEW).get, names) if any(values)]

    assert offered(staff) == [library.vendor["id"], library.fund["id"], library.annex, library.book]
    assert offered(Staff.holding(ROLES["Selector"])) == []
    line = staff.add(PurchaseOrder, **{"poLines-0-title": "Ferns", "poLines-0-price": 5}).lines.get()
    assert (line.distributions[0]["fundId"], line.locations[0]["locationId"]) == (
        library.fund["id"],
        library.annex,
    )
    Fund.objects.update(status="Inactive")
    assert library.fund["id"] not in offered(staff)


def test_a_fund_s_balance_is_shown_only_to_those_who_may_read_its_budget(api, staff, library):
    library.open_line()
    staff.add(Fund, name="Maps", code="MAPS")
    staff.add(Fund, name="Art", code="ART", allocated="250")
    sealed = library.add_fund(name="Sealed")
    budget = f"/finance/budgets/{library.budget(sealed)['id']}"
    api.edit(budget, acqUnitIds=[library.add_unit(api, protectRead=True)])

    def labels(role):
        found = Staff.holding(ROLES[role]).get(admin_url(Fund, "choices")).json()["results"]
        return {each["text"] for each in found}

    assert labels("Selector") == {
        f"{library.fund['code']} · 990.00 USD available",
        "ART · Art · 250.00 USD available",
        "MAPS · Maps · no budget this year",
        f"{sealed['code']} · Sealed",
    }
    assert not any("USD" in each or "budget" in each for each in labels("Receiver"))


def test_only_those_who_may_add_a_record_are_offered_to_from_its_picker(staff, library):
    for label in ("Add vendor", "Add fund", "Add location"):
        assert label in staff.read(NEW)
        assert label not in Staff.holding(ROLES["Selector"]).read(NEW)


def test_a_title_that_is_owned_or_on_order_is_pointed_out_as_it_is_typed_and_when_saved(staff, library):
    def warnings(**typed):
        return [each["text"] for each in staff.client.post(HINTS, typed).json()["warnings"]]

    line = library.open_line(2, details=isbn(ISBN))
    [ordered] = warnings(isbn="0-306-40615-2")
    assert line["poLineNumber"] in ordered

    library.receive(library.pieces(line)[0])
    owned = "The library already has 1 copy of “A field guide to mosses”."
    assert owned in warnings(isbn="0-306-40615-2")
    assert owned in warnings(title="a field guide to MOSSES")
    assert warnings(isbn="9780141439587", title="A field guide to mosses") == []
    assert owned in text_of(staff.save(NEW, vendor=library.vendor["id"], **typed_line(library)))

    assert Staff.holding(ROLES["Receiver"]).client.post(HINTS, {"isbn": ISBN}).status_code == 403
    staff.api.put("/controls", {"duplicateOrder": "off"})
    assert warnings(isbn=ISBN) == []
