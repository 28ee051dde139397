"""Forms that are long, sent twice, overtaken, or opened on values that they would not have offered."""

import pytest

from core.errors import Conflict
from core.staff import admin_url
from core.staff.changes import _differences
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import Budget, FiscalYear, Fund
from orders.admin.actions import ACTIONS
from orders.models import OrderLine, PurchaseOrder
from receiving.admin import desk
from receiving.models import Piece
from tests.orders.builders import queries_of
from tests.staff.pages import Staff, text_of

NEW_ORDER = admin_url(PurchaseOrder, "add")


def order_form(staff, library, count):
    form = staff.form(NEW_ORDER)
    row = {name: value for name, value in form.items() if name.startswith("poLines-0-")}
    row |= {"poLines-0-title": "Ferns", "poLines-0-price": 1, "poLines-0-fund": library.fund["id"]}
    row |= {"poLines-0-location": library.stacks, "poLines-0-materialType": library.book}
    rows = {name.replace("-0-", f"-{n}-"): value for n in range(count) for name, value in row.items()}
    return form | rows | {"vendor": library.vendor["id"], "poLines-TOTAL_FORMS": count}


def test_an_order_of_over_a_thousand_fields_is_saved(staff, library):
    staff.save(NEW_ORDER, values=order_form(staff, library, 101))
    assert OrderLine.objects.count() == 101


def test_a_refused_form_costs_the_same_for_one_row_as_for_many(staff, library):
    short, long = (order_form(staff, library, count) | {"vendor": ""} for count in (1, 5))
    assert queries_of(lambda: staff.send(NEW_ORDER, short)) == queries_of(lambda: staff.send(NEW_ORDER, long))


def test_a_new_order_sent_twice_is_made_once(staff, library):
    form = order_form(staff, library, 1)
    staff.send(NEW_ORDER, form)
    assert "had already been saved" in text_of(staff.send(NEW_ORDER, form))
    assert PurchaseOrder.objects.count() == 1


@pytest.mark.parametrize(("name", "available"), [("allocate", 1100), ("transfer", 900)])
def test_a_form_sent_twice_moves_money_once(staff, library, name, available):
    address = admin_url(Budget, "act", name, ids=library.budget()["id"])
    form = staff.form(address) | {"amount": 100, "toFundId": library.add_fund()["id"], "confirmed": ""}
    staff.send(address, form)
    assert "has moved once" in text_of(staff.send(address, form))
    assert library.budget()["available"] == available


def test_approving_does_not_unopen_an_order_that_was_opened_meanwhile(api, library):
    order = library.order(library.line_body())
    selected = PurchaseOrder.objects.get()
    library.move(order, "Open")
    with pytest.raises(Conflict):
        next(each for each in ACTIONS if each.name == "approve").run(selected, {}, api.actor)
    assert library.budget()["encumbered"] == 10


def test_a_budget_without_a_limit_shows_none_and_can_be_given_one(staff, library):
    address = admin_url(Budget, "change", library.budget()["id"])
    staff.save(address, allowableEncumbrance="")
    assert staff.form(address)["allowableEncumbrance"] == ""
    staff.save(address, allowableEncumbrance=100)
    assert library.budget()["allowableEncumbrance"] == 100


def test_another_day_keeps_the_time_of_day(staff, library):
    path = f"/finance/fiscal-years/{library.year['id']}"
    staff.api.edit(path, periodEnd="2090-06-30T23:59:59Z")
    staff.save(admin_url(FiscalYear, "change", library.year["id"]), periodEnd="2090-07-31")
    assert staff.api.get(path)["periodEnd"].startswith("2090-07-31T23:59:59")


def test_a_stored_value_that_is_not_among_the_choices_stays_chosen(staff, library):
    invoice = staff.add(Invoice, vendorId=library.vendor["id"], vendorInvoiceNo="77")
    staff.api.edit(f"/invoice/invoices/{invoice.id}", paymentMethod="Barter")
    assert staff.form(admin_url(Invoice, "change", invoice.id))["paymentMethod"] == ["Barter"]


def test_adding_a_line_break_to_a_note_is_a_change(staff, library):
    line = library.open_line(description="One.Two.")
    staff.save(admin_url(OrderLine, "change", line["id"]), description="One.\nTwo.")
    assert library.line(line)["description"] == "One.\nTwo."


def test_a_value_that_changes_its_kind_is_listed_as_changed():
    assert list(_differences({"shelf": {"row": 1}}, {"shelf": "top"})) == ["Shelf changed"]


def test_a_hidden_vendor_or_ledger_is_not_named_by_the_records_that_use_it(staff, library):
    hidden = {"name": "Secret", "acqUnitIds": [library.add_unit(staff.api, protectRead=True)]}
    vendor = library.add_vendor(**hidden)
    order = library.order(library.line_body(), vendor=vendor["id"])
    staff.add(Invoice, vendorId=vendor["id"], vendorInvoiceNo="77")
    staff.api.edit(f"/finance/ledgers/{library.ledger['id']}", **hidden)
    addresses = ["/admin/", admin_url(PurchaseOrder, "print", order["id"])]
    addresses += map(admin_url, (PurchaseOrder, Invoice, Fund))

    for reader, is_member in ((staff, True), (Staff.holding("quire.all"), False)):
        for address in addresses:
            assert ("Secret" in reader.get(address).text) == is_member, address
        data = {"action": "export", "_selected_action": [order["id"]]}
        assert (b"Secret" in reader.client.post(admin_url(PurchaseOrder), data).getvalue()) == is_member


def test_the_desk_reaches_every_title_of_a_long_order(staff, library, monkeypatch):
    monkeypatch.setattr(desk, "MAX_TITLES", 1)
    order = library.order(library.line_body(), library.line_body(titleOrPackage="Ferns"), status="Open")
    address = admin_url(Piece, "desk", q=order["poNumber"])
    assert "More titles match" in staff.read(address)
    library.receive(*library.pieces(order["poLines"][0]))
    assert "Ferns" in staff.read(address)


def test_nul_in_a_list_of_texts_is_refused_beside_its_field(staff, library):
    response = staff.send(NEW_ORDER, order_form(staff, library, 1), notes="a\0b")
    assert list(response.context["editor"].form.errors) == ["notes"]


def test_a_refusal_calls_a_field_by_its_label(staff, library):
    response = staff.send(NEW_ORDER, order_form(staff, library, 1) | {"poLines-0-currency": "ZZ"})
    assert "Currency cannot be 'ZZ'" in text_of(response)
