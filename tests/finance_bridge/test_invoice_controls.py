"""The controls on invoices warn, refuse or keep quiet as the library has set them."""

import pytest

from core import jsonio
from tests.client import Api, codes
from tests.finance_bridge.billing import (
    INVOICE_LINES,
    INVOICES,
    approved,
    charge,
    invoice_body,
    make_invoice,
    move_invoice,
    paid,
)

pytestmark = pytest.mark.usefixtures("stays_consistent")


def warned(api, method, path, body):
    response = api.client.generic(method, path, jsonio.encode(body), "application/json")
    assert response.status_code < 300, response.content
    return response.headers.get("Quire-Warnings")


def billing(library, line, amount=10, **members):
    """What entering one more line on a new invoice warns of."""
    invoice = make_invoice(library)
    return warned(
        library.api, "POST", INVOICE_LINES, charge(library, amount, line, invoiceId=invoice["id"], **members)
    )


def test_an_ordinary_invoice_warns_of_nothing(library):
    library.api.put("/controls", {"notReceived": "warn"})
    line = library.open_line(2)
    library.receive(*library.pieces(line))

    assert billing(library, line, 20, quantity=2) is None
    [invoice] = library.api.rows(INVOICES)
    assert warned(library.api, "PUT", f"{INVOICES}/{invoice['id']}", invoice | {"status": "Approved"}) is None


@pytest.mark.parametrize(
    ("number", "warning"), [("a 1", "duplicateInvoice"), ("A1", "duplicateInvoice"), ("A-10", None)]
)
def test_a_vendors_number_entered_again_is_noticed_however_it_is_typed(library, number, warning):
    make_invoice(library, vendorInvoiceNo="A-1")

    assert warned(library.api, "POST", INVOICES, invoice_body(library, vendorInvoiceNo=number)) == warning


def test_a_number_is_free_for_another_vendor_and_once_its_invoice_is_cancelled(library):
    move_invoice(library, approved(library, charge(library, 1)), "Cancelled")
    make_invoice(library, vendorId=library.add_vendor()["id"])

    assert warned(library.api, "POST", INVOICES, invoice_body(library)) is None


def test_a_duplicate_that_was_let_in_is_refused_on_renumbering_and_on_approval(library):
    paid(library, charge(library, 1))
    second, third = (make_invoice(library, charge(library, 1), vendorInvoiceNo=each) for each in ("A-1", "B"))
    library.api.put("/controls", {"duplicateInvoice": "refuse"})

    refusals = [
        move_invoice(library, second, "Approved", expect=422),
        library.api.edit(f"{INVOICES}/{third['id']}", vendorInvoiceNo="A-1", status=422),
    ]

    assert [codes(each) for each in refusals] == [["duplicateInvoice"]] * 2


def test_a_warning_tells_nothing_of_a_hidden_invoice(library):
    make_invoice(library, charge(library, 777), acqUnitIds=[library.add_unit(library.api, protectRead=True)])
    library.api.put("/controls", {"duplicateInvoice": "refuse"})

    refusal = Api.with_permissions("invoice.all").post(INVOICES, invoice_body(library), status=422)

    assert (codes(refusal), "777" in str(refusal)) == (["duplicateInvoice"], False)


def test_another_vendors_line_is_noticed(library):
    [line] = library.order(library.line_body(), status="Open", vendor=library.add_vendor()["id"])["poLines"]

    assert billing(library, line) == "otherVendor"


@pytest.mark.parametrize("state", ["Pending", "Closed", "Cancelled", "Fully Paid", "final invoice"])
def test_a_line_that_expects_no_invoice_is_noticed_but_may_be_credited(library, state):
    line = library.open_line()
    if state in ("Pending", "Closed"):
        library.move(line, state)
    elif state == "final invoice":
        approved(library, charge(library, 1, line))
    else:
        library.edit_line(line, paymentStatus=state)

    assert (billing(library, line, 1), billing(library, line, -1)) == ("unbillableLine", None)


def test_billing_above_the_price_counts_every_live_invoice_but_not_shipping(library):
    line, shipping = library.open_line(), {"description": "Post", "type": "Amount", "value": 5}
    move_invoice(library, approved(library, charge(library, 9, line, release=False)), "Cancelled")
    paid(library, charge(library, 6, line, release=False))

    assert billing(library, line, 4, adjustments=[shipping]) is None
    assert billing(library, line, "0.01") == "overBilling"


def test_billing_in_another_currency_is_compared_at_the_librarys_rate(library):
    library.api.post("/finance/exchange-rates", {"from": "EUR", "to": "USD", "exchangeRate": 2})
    line = library.open_line(cost={"currency": "EUR"})

    assert (billing(library, line, 20), billing(library, line, 1)) == (None, "overBilling")


def test_copies_that_have_not_come_are_noticed_where_the_library_asks(library):
    line = library.open_line(3)
    library.receive(library.pieces(line)[0])
    library.api.put("/controls", {"notReceived": "warn"})

    assert billing(library, line) is None
    make_invoice(library, charge(library, -2, line))
    assert billing(library, line) == "notReceived"


def test_whoever_entered_an_invoice_can_be_kept_from_approving_it(library):
    library.api.put("/controls", {"sameApprover": "refuse"})
    invoice = make_invoice(library, charge(library, 1))
    head, path = Api.with_permissions("invoice.all"), f"{INVOICES}/{invoice['id']}"

    assert codes(move_invoice(library, invoice, "Approved", expect=422)) == ["sameApprover"]
    head.put(path, invoice | {"status": "Approved"})
    assert codes(head.edit(path, accountNo="9", status=422)) == ["sameApprover"]


def test_whoever_made_an_order_can_be_kept_from_approving_it(library):
    library.api.put("/controls", {"sameApprover": "refuse"})
    library.set("approvals", '{"isApprovalRequired": true}')
    path = f"/orders/composite-orders/{library.order(library.line_body())['id']}"

    assert codes(library.api.edit(path, approved=True, status=422)) == ["sameApprover"]
    Api.with_permissions("orders.all", "orders.item.approve").edit(path, approved=True)


def test_saving_a_change_first_does_not_make_it_someone_elses_work(library):
    library.api.put("/controls", {"sameApprover": "refuse"})
    library.set("approvals", '{"isApprovalRequired": true}')
    head, reader = (
        Api.with_permissions("invoice.all", "orders.all", "orders.item.approve") for _ in range(2)
    )
    invoice = f"{INVOICES}/{make_invoice(library, charge(library, 1))['id']}"
    [line] = library.order(library.line_body())["poLines"]
    order = f"/orders/composite-orders/{line['purchaseOrderId']}"
    head.edit(invoice, accountNo="9")
    head.edit(order, poLines=[line | {"cost": {**line["cost"], "listUnitPrice": 900}}])
    reader.edit(invoice, note="Read")

    refusals = (
        head.put(invoice, head.get(invoice) | {"status": "Approved"}, status=422),
        head.edit(order, approved=True, status=422),
    )

    assert [codes(each) for each in refusals] == [["sameApprover"]] * 2
    reader.put(invoice, reader.get(invoice) | {"status": "Approved"})


def test_naming_only_an_encumbrance_is_billing_its_line(library):
    unit, outsider = (
        library.add_unit(library.api, protectRead=True),
        Api.with_permissions("invoice.all", "finance.all"),
    )
    [line] = library.order(library.line_body(), status="Open", acqUnitIds=[unit])["poLines"]
    body = charge(
        library, 11, fundDistributions=line["fundDistribution"], invoiceId=make_invoice(library)["id"]
    )

    outsider.post(INVOICE_LINES, body, status=403)
    outsider.post(f"/finance/release-encumbrance/{line['fundDistribution'][0]['encumbrance']}", status=403)
    assert warned(library.api, "POST", INVOICE_LINES, body) == "overBilling"


def test_no_message_tells_of_a_hidden_invoice_for_the_same_line(library):
    line, unit = library.open_line(), library.add_unit(library.api, protectRead=True)
    make_invoice(library, charge(library, "8.76", line), acqUnitIds=[unit], vendorInvoiceNo="SECRET")
    outsider = Api.with_permissions("invoice.all", "orders.all")
    library.api.put("/controls", {"overBilling": "refuse"})

    told = [
        outsider.post(
            INVOICE_LINES, charge(library, 5, line, invoiceId=make_invoice(library)["id"]), status=422
        ),
        outsider.delete(f"/orders/order-lines/{line['id']}", status=400),
    ]

    assert [codes(each) for each in told] == [["overBilling"], ["orderRelatesToInvoice"]]
    assert [each for each in ("13.76", "SECRET") if each in str(told)] == []
