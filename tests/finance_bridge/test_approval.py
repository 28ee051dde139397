"""An approval is of a content, and nobody spends from a fund that is hidden from them."""

from decimal import Decimal

import pytest

from core.ids import new_id
from tests.client import Api, codes
from tests.finance_bridge.billing import (
    INVOICE_LINES,
    INVOICES,
    approved,
    charge,
    invoice_lines,
    make_invoice,
    money,
    paid,
)
from tests.orders.builders import LINES, ORDERS, PIECES, share

pytestmark = pytest.mark.usefixtures("stays_consistent")


@pytest.fixture
def clerk(db):
    return Api.with_permissions(
        "orders.all",
        "invoice.invoices.all",
        "invoice.invoice-lines.all",
        "invoice.item.pay.execute",
        "voucher.all",
    )


@pytest.fixture
def head(db):
    return Api.with_permissions("orders.all", "orders.item.approve", "invoice.all")


@pytest.fixture
def strict(library):
    library.set("approvals", '{"isApprovalRequired": true}')


def voucher(library):
    return library.api.rows("/voucher/vouchers")[0]


@pytest.mark.parametrize(
    ("change", "amount"),
    [
        ({"exchangeRate": Decimal("1.2")}, 120),
        ({"exchangeRate": Decimal("1.2"), "status": "Paid"}, 120),
        ({"operationMode": "DIVIDE"}, Decimal("90.91")),
        ({"accountNo": "999"}, 110),
        ({"accountingCode": "OTHER"}, 110),
    ],
)
def test_only_an_approver_changes_an_approved_invoice_and_becomes_its_approver(
    library, clerk, head, change, amount
):
    invoice = approved(library, charge(library, 100), currency="EUR", exchangeRate=Decimal("1.1"))
    path = f"{INVOICES}/{invoice['id']}"

    assert codes(clerk.put(path, invoice | change, status=403)) == ["userHasNoInvoiceApprovePermission"]
    assert (voucher(library)["amount"], clerk.get(path)["approvedBy"]) == (110, library.api.user.id)

    head.put(path, invoice | change)
    assert (voucher(library)["amount"], clerk.get(path)["approvedBy"]) == (amount, head.user.id)
    assert all(voucher(library)[key] == value for key, value in change.items())


def test_only_an_approver_moves_an_approved_invoice_to_another_fund(library, clerk, head):
    invoice, other = approved(library, charge(library, 100)), library.add_fund()
    path = f"{INVOICE_LINES}/{invoice_lines(library, invoice)[0]['id']}"

    clerk.edit(path, fundDistributions=[share(other)], status=403)
    clerk.edit(path, comment="Checked")
    head.edit(path, fundDistributions=[share(other)])

    assert money(library, other) == (0, 100, 0)
    assert clerk.get(f"{INVOICES}/{invoice['id']}")["approvedBy"] == head.user.id


def test_only_an_approver_changes_the_account_on_a_voucher(library, clerk, head):
    invoice = approved(library, charge(library, 100))
    path = f"/voucher/vouchers/{voucher(library)['id']}"

    clerk.edit(path, accountNo="999", status=403)
    head.edit(path, accountNo="999")

    changed = head.get(f"{INVOICES}/{invoice['id']}")
    assert (changed["accountNo"], changed["approvedBy"]) == ("999", head.user.id)


def test_a_paid_invoice_keeps_its_payee(library):
    invoice = paid(library, charge(library, 100), accountNo="1")

    refusal = library.api.edit(f"{INVOICES}/{invoice['id']}", accountNo="999", status=400)

    assert codes(refusal) == ["protectedFieldChanging"]


@pytest.mark.parametrize("change", ["amount", "fund", "added", "deleted"])
def test_approving_an_invoice_that_changed_since_it_was_read_is_a_conflict(library, head, change):
    read = make_invoice(library, charge(library, 100), charge(library, 0))
    path, (first, second) = f"{INVOICES}/{read['id']}", invoice_lines(library, read)
    {
        "amount": lambda: library.api.edit(f"{INVOICE_LINES}/{first['id']}", subTotal=900),
        "fund": lambda: library.api.edit(
            f"{INVOICE_LINES}/{first['id']}", fundDistributions=[share(library.add_fund())]
        ),
        "added": lambda: library.api.post(INVOICE_LINES, charge(library, 800, invoiceId=read["id"])),
        "deleted": lambda: library.api.delete(f"{INVOICE_LINES}/{second['id']}"),
    }[change]()

    for approver in (head, library.api):
        refusal = approver.put(path, read | {"status": "Approved"}, status=409)
        assert f"now comes to {head.get(path)['total']} USD" in refusal["errors"][0]["message"]
    head.put(path, head.get(path) | {"status": "Approved"})


def test_a_comment_on_a_line_does_not_stand_in_the_way_of_approval(library, head):
    read = make_invoice(library, charge(library, 100))
    library.api.edit(f"{INVOICE_LINES}/{invoice_lines(library, read)[0]['id']}", comment="Checked")

    head.put(f"{INVOICES}/{read['id']}", read | {"status": "Approved"})

    assert money(library) == (0, 100, 0)


def test_an_empty_invoice_that_someone_else_has_filled_must_be_read_again(library, head):
    read = make_invoice(library)
    library.api.post(INVOICE_LINES, charge(library, 900, invoiceId=read["id"]))

    head.put(f"{INVOICES}/{read['id']}", read | {"status": "Approved"}, status=409)


def reprice(who, line, price, **options):
    return who.edit(f"{LINES}/{line['id']}", cost={**line["cost"], "listUnitPrice": price}, **options)


@pytest.mark.usefixtures("strict")
@pytest.mark.parametrize("change", ["price", "fund", "vendor", "added", "deleted"])
def test_a_changed_order_needs_approval_again(library, clerk, head, change):
    order = library.order(library.line_body(), library.line_body(), approved=True)
    path, line = f"{ORDERS}/{order['id']}", order["poLines"][0]
    {
        "price": lambda: reprice(clerk, line, 500),
        "fund": lambda: clerk.edit(f"{LINES}/{line['id']}", fundDistribution=[share(library.add_fund())]),
        "vendor": lambda: clerk.edit(path, vendor=library.add_vendor()["id"]),
        "added": lambda: clerk.post(LINES, library.line_body(purchaseOrderId=order["id"])),
        "deleted": lambda: clerk.delete(f"{LINES}/{line['id']}"),
    }[change]()

    assert codes(clerk.edit(path, workflowStatus="Open", status=400)) == ["orderApprovalRequired"]
    assert "approvedById" not in clerk.get(path)
    head.edit(path, approved=True)
    clerk.edit(path, workflowStatus="Open")
    assert clerk.get(path)["approvedById"] == head.user.id


@pytest.mark.usefixtures("strict")
@pytest.mark.parametrize("route", [ORDERS, "/orders-storage/purchase-orders"])
def test_raising_and_opening_an_approved_order_in_one_go_is_refused(library, route):
    clerk = Api.with_permissions("orders.all", "orders-storage.all")
    order = library.order(library.line_body(), approved=True)
    [line], stale = order["poLines"], clerk.get(f"{route}/{order['id']}")
    forged = {"workflowStatus": "Open", "approvedById": new_id()}
    if route == ORDERS:
        forged["poLines"] = [line | {"cost": {**line["cost"], "listUnitPrice": 500}}]
    else:
        reprice(clerk, line, 500)
        clerk.put(f"{route}/{order['id']}", stale | forged, status=409)
        stale = clerk.get(f"{route}/{order['id']}")

    refusal = clerk.put(f"{route}/{order['id']}", stale | forged, status=400)

    assert (codes(refusal), money(library)) == (["orderApprovalRequired"], (0, 0, 0))


@pytest.mark.parametrize("is_required", ["true", "false"])
def test_only_quire_says_who_approved_an_order(library, clerk, is_required):
    library.set("approvals", f'{{"isApprovalRequired": {is_required}}}')
    forged = {"approvedById": new_id(), "approvalDate": "2001-01-01T00:00:00Z"}
    path = f"{ORDERS}/{library.order(library.line_body(), approved=True, **forged)['id']}"

    clerk.edit(path, workflowStatus="Open", **forged)

    approver = library.api if is_required == "true" else clerk
    assert clerk.get(path)["approvedById"] == approver.user.id
    assert not clerk.get(path)["approvalDate"].startswith("2001")


@pytest.mark.usefixtures("strict")
def test_only_an_approver_makes_an_open_order_dearer(library, clerk, head):
    [line] = library.order(library.line_body(2), approved=True, status="Open")["poLines"]
    piece = library.pieces(line)[0]
    copy = {key: piece[key] for key in ("poLineId", "titleId", "format", "holdingId")}

    refusals = reprice(clerk, line, 400, status=403), clerk.post(PIECES, copy, status=403)
    assert [codes(each) for each in refusals] == [["userHasNoApprovalPermission"]] * 2
    clerk.delete(f"{PIECES}/{piece['id']}")
    reprice(head, library.line(line), 400)

    assert (money(library), library.order_of(line)["approvedById"]) == ((400, 0, 0), head.user.id)


@pytest.mark.parametrize(("is_required", "change"), [("false", "price"), ("true", "price"), ("true", "fund")])
def test_approving_an_order_that_changed_since_it_was_read_is_a_conflict(library, head, is_required, change):
    library.set("approvals", f'{{"isApprovalRequired": {is_required}}}')
    read = library.order(library.line_body())
    [line] = read.pop("poLines")
    if change == "price":
        reprice(library.api, line, 900)
    else:
        library.edit_line(line, fundDistribution=[share(library.add_fund())])

    head.put(f"{ORDERS}/{read['id']}", read | {"approved": True}, status=409)

    assert library.order_of(line)["approved"] is False


def test_nobody_orders_or_pays_from_a_fund_that_is_hidden_from_them(library, head):
    fund = library.add_fund(123, acqUnitIds=[library.add_unit(library.api, protectRead=True)])
    funds = [share(fund)]
    draft = library.order(library.line_body(price=500, fundDistribution=funds))
    unapproved = make_invoice(library, charge(library, 500, fundDistributions=funds))
    unpaid = approved(library, charge(library, 5, fundDistributions=funds))
    own_line = invoice_lines(library, make_invoice(library, charge(library, 5)))[0]

    refusals = [
        head.post(ORDERS, library.order_body(library.line_body(fundDistribution=funds)), status=403),
        head.edit(f"{ORDERS}/{draft['id']}", workflowStatus="Open", status=403),
        head.edit(f"{LINES}/{library.open_line()['id']}", fundDistribution=funds, status=403),
        head.edit(f"{INVOICE_LINES}/{own_line['id']}", fundDistributions=funds, status=403),
        head.put(f"{INVOICES}/{unapproved['id']}", unapproved | {"status": "Approved"}, status=403),
        head.put(f"{INVOICES}/{unpaid['id']}", unpaid | {"status": "Paid"}, status=403),
    ]

    assert {(*codes(each), fund["code"] in str(each)) for each in refusals} == {
        ("userNotAMemberOfTheAcq", False)
    }


def test_a_refusal_tells_a_balance_only_to_those_who_may_read_budgets(library, clerk):
    body = library.order_body(library.line_body(price="1234.56"), status="Open")

    told = ["234.56" in str(who.post(ORDERS, body, status=422)) for who in (library.api, clerk)]

    assert told == [True, False]


def test_a_voucher_follows_its_invoice_and_the_way_of_paying_is_the_approvers(library, clerk):
    path = f"{INVOICES}/{approved(library, charge(library, 100))['id']}"

    clerk.edit(path, paymentMethod="Cash", status=403)
    clerk.edit(path, enclosureNeeded=True)

    assert voucher(library)["enclosureNeeded"] is True
