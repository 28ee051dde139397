from decimal import Decimal
from pathlib import Path

import pytest

from core import jsonio
from core.ids import new_id
from finance_bridge.invoices.services import create_invoices
from tests.client import Api, codes
from tests.finance_bridge.billing import (
    INVOICE_LINES,
    INVOICES,
    add_next_year,
    approved,
    begin_year,
    charge,
    held,
    invoice_body,
    invoice_lines,
    make_invoice,
    money,
    move_invoice,
    paid,
)
from tests.finance_bridge.builders import make_class
from tests.orders.builders import LINES, ORDERS, queries_of, share

pytestmark = pytest.mark.usefixtures("stays_consistent")


def adjustment(value, prorate="Not prorated", kind="Amount", **members):
    return {"description": "Shipping", "type": kind, "value": Decimal(value), "prorate": prorate, **members}


def voucher(library, invoice):
    return library.api.rows("/voucher/vouchers", f"invoiceId=={invoice['id']}")[0]


def test_approving_paying_and_cancelling_move_the_money_and_the_order(library):
    line = library.open_line(price="100.00")
    library.receive(*library.pieces(line))

    invoice = approved(library, charge(library, 90, line))
    assert money(library) == (0, 90, 0)
    assert (voucher(library, invoice)["amount"], invoice["approvedBy"]) == (90, library.api.user.id)

    move_invoice(library, invoice, "Paid")
    order = library.order_of(line)
    assert money(library) == (0, 0, 90)
    assert (order["workflowStatus"], order["totalExpended"]) == ("Closed", 90)
    assert order["poLines"][0]["paymentStatus"] == "Fully Paid"

    move_invoice(library, invoice, "Cancelled")
    order = library.order_of(line)
    assert money(library) == (100, 0, 0)
    assert (order["workflowStatus"], order["poLines"][0]["paymentStatus"]) == ("Open", "Awaiting Payment")
    assert voucher(library, invoice)["status"] == "Cancelled"


def test_a_part_payment_and_a_credit_leave_the_rest_encumbered(library):
    line = library.open_line(price="100.00")

    paid(library, charge(library, 60, line, release=False))
    paid(library, charge(library, -10, line, release=False))

    order = library.order_of(line)
    assert money(library) == (50, 0, 50)
    assert (order["totalEncumbered"], order["totalExpended"], order["totalCredited"]) == (50, 60, 10)
    assert order["poLines"][0]["paymentStatus"] == "Partially Paid"


def test_an_encumbrance_stays_released_while_other_invoices_release_or_exceed_it(library):
    line = library.open_line(price="100.00")
    first, second = (approved(library, charge(library, 10, line)) for _ in range(2))
    large = approved(library, charge(library, 150, line, release=False))

    for invoice in (first, second):
        move_invoice(library, invoice, "Cancelled")
        assert held(library, line) == [("Released", 0)]
    move_invoice(library, large, "Cancelled")

    assert held(library, line) == [("Unreleased", 100)]


@pytest.mark.parametrize(("release", "left"), [(True, 0), (False, 6)])
def test_paying_from_another_fund_comes_off_what_the_order_holds(library, release, left):
    line, other = library.open_line(), library.add_fund()

    approved(library, charge(library, 4, line, release=release, fundDistributions=[share(other)]))

    assert (money(library), money(library, other)) == ((left, 0, 0), (0, 4, 0))


def test_an_invoice_past_the_limit_leaves_nothing_behind(library):
    invoice = make_invoice(library, charge(library, "1000.01"))

    refusal = move_invoice(library, invoice, "Approved", expect=422)

    assert codes(refusal) == ["budgetRestrictedExpendituresError"]
    assert library.api.rows("/voucher/vouchers") == []
    assert [each["invoiceLineStatus"] for each in invoice_lines(library, invoice)] == ["Open"]


@pytest.mark.parametrize(
    ("terms", "parts"),
    [
        (adjustment(10, "By line"), ["3.33", "3.33", "3.34"]),
        (adjustment(12, "By amount"), ["2", "4", "6"]),
        (adjustment(10, "By quantity"), ["8", "1", "1"]),
        (adjustment(10, "By amount", "Percentage"), ["1", "2", "3"]),
        (adjustment(20, "By amount", "Percentage", relationToTotal="Included in"), ["0", "0", "0"]),
    ],
)
def test_a_prorated_adjustment_is_spread_to_the_cent(library, terms, parts):
    charges = charge(library, 10, quantity=8), charge(library, 20), charge(library, 30)

    invoice = paid(library, *charges, adjustments=[terms])

    assert [each["adjustmentsTotal"] for each in invoice_lines(library, invoice)] == list(map(Decimal, parts))
    assert money(library)[2] == invoice["total"] == 60 + sum(map(Decimal, parts))


def test_deleting_a_line_spreads_its_share_over_the_rest(library):
    invoice = make_invoice(
        library, charge(library, 1), charge(library, 2), adjustments=[adjustment(4, "By line")]
    )
    first, second = invoice_lines(library, invoice)

    refusal = library.api.put(f"{INVOICE_LINES}/{second['id']}", {**second, "adjustments": []}, status=422)
    library.api.delete(f"{INVOICE_LINES}/{first['id']}")

    assert codes(refusal) == ["cannotDeleteAdjustment"]
    assert [each["total"] for each in invoice_lines(library, invoice)] == [6]


def test_deleting_a_line_that_is_on_no_invoice_is_refused_by_name(api):
    line_id = new_id()

    [error] = api.delete(f"{INVOICE_LINES}/{line_id}", status=404)["errors"]

    assert error["code"] == "cannotDeleteInvoiceLine"
    assert error["parameters"] == [{"key": "invoiceLineId", "value": line_id}]


def test_a_voucher_adds_up_by_external_account(library):
    postage, online = (
        library.add_fund(externalAccountNo="77"),
        make_class(library.api, "E", externalAccountNumberExt="02"),
    )
    library.api.edit(
        f"/finance/budgets/{library.budget()['id']}", statusExpenseClasses=[{"expenseClassId": online["id"]}]
    )
    library.api.post(
        "/invoice-storage/settings", {"key": "voucherNumber", "value": '{"voucherNumberPrefix": "LIB"}'}
    )
    library.api.post("/voucher/voucher-number/start/500")
    classed = [{**share(library.fund), "expenseClassId": online["id"]}]

    invoice = approved(
        library,
        charge(library, 10),
        charge(library, 5),
        charge(library, 7, fundDistributions=classed),
        adjustments=[adjustment(3, fundDistributions=[share(postage)])],
    )

    lines = library.api.rows("/voucher/voucher-lines")
    assert {each["externalAccountNumber"]: each["amount"] for each in lines} == {"1": 15, "1-02": 7, "77": 3}
    assert (invoice["voucherNumber"], voucher(library, invoice)["amount"]) == ("LIB500", 25)
    path = f"/voucher/vouchers/{lines[0]['voucherId']}"
    assert codes(library.api.edit(path, amount=1, status=400)) == ["protectedFieldChanging"]
    library.api.edit(path, voucherNumber="LIB9", disbursementNumber="Cheque 4")
    assert library.api.get(f"{INVOICES}/{invoice['id']}")["voucherNumber"] == "LIB9"


def test_a_new_rate_or_fund_on_an_approved_invoice_moves_its_money(library):
    other = library.add_fund()
    invoice = approved(library, charge(library, 1000), currency="JPY", exchangeRate=Decimal("0.01"))
    assert money(library) == (0, 10, 0)

    library.api.edit(f"{INVOICES}/{invoice['id']}", exchangeRate=Decimal("0.02"))
    [line] = invoice_lines(library, invoice)
    library.api.edit(f"{INVOICE_LINES}/{line['id']}", fundDistributions=[share(other)])

    assert (money(library), money(library, other)) == ((0, 0, 0), (0, 20, 0))
    assert voucher(library, invoice)["amount"] == 20


@pytest.mark.parametrize(
    ("members", "line_members", "status", "code"),
    [
        ({"lockTotal": 11}, {}, 400, "lockCalculatedTotalsMismatch"),
        ({"exportToAccounting": True}, {}, 400, "accountingCodeNotPresent"),
        ({"adjustments": [adjustment(1)]}, {}, 400, "adjustmentFundDistributionsNotPresent"),
        ({"currency": "KES"}, {}, 422, "cannotConvertAmountInvalidCurrency"),
        ({}, {"fundDistributions": []}, 400, "fundDistributionsNotPresent"),
    ],
)
def test_approval_names_what_is_amiss(library, members, line_members, status, code):
    invoice = make_invoice(library, charge(library, 10, **line_members), **members)

    assert codes(move_invoice(library, invoice, "Approved", expect=status)) == [code]


@pytest.mark.parametrize(
    ("statuses", "wanted", "status", "code"),
    [
        ([], "Paid", 400, "cannotPayInvoiceWithoutApproval"),
        ([], "Cancelled", 422, "cannotCancelInvoice"),
        (["Approved"], "Open", 422, "incompatibleInvoiceFields"),
        (["Approved", "Paid"], "Approved", 422, "invalidInvoiceStatusTransitionOnPaidStatus"),
        (["Approved", "Cancelled"], "Approved", 422, "incompatibleInvoiceFields"),
    ],
)
def test_an_invoice_only_moves_forward(library, statuses, wanted, status, code):
    invoice = make_invoice(library, charge(library, 10), statuses=statuses)

    assert codes(move_invoice(library, invoice, wanted, expect=status)) == [code]


def test_approval_fixes_the_amounts_but_not_the_notes(library):
    invoice = approved(library, charge(library, 10))
    api, path = library.api, f"{INVOICES}/{invoice['id']}"
    line_path = f"{INVOICE_LINES}/{invoice_lines(library, invoice)[0]['id']}"

    api.edit(path, currency="EUR", status=400)
    api.edit(line_path, subTotal=1, status=400)
    added = api.post(INVOICE_LINES, {**charge(library, 1), "invoiceId": invoice["id"]}, status=422)
    assert codes(added) == ["prohibitedInvoiceLineCreation"]
    api.delete(line_path, status=403)
    api.delete(path, status=403)
    api.edit(line_path, comment="Checked")

    assert api.get(line_path)["comment"] == "Checked"
    assert api.get(f"/audit-data/acquisition/invoice-line/{line_path[-36:]}")["totalItems"] == 3


def test_approving_needs_its_permission_and_the_invoices_unit(library):
    clerk, outsider = (
        Api.with_permissions("invoice.invoices.all"),
        Api.with_permissions("invoice.all", "voucher.all"),
    )
    unit = library.add_unit(library.api, clerk, protectRead=True)
    invoice = make_invoice(library, charge(library, 10), acqUnitIds=[unit])
    path = f"{INVOICES}/{invoice['id']}"

    assert codes(clerk.put(path, {**invoice, "status": "Approved"}, status=403)) == [
        "userHasNoInvoiceApprovePermission"
    ]
    move_invoice(library, invoice, "Approved")
    assert outsider.rows(INVOICES) == outsider.rows(INVOICE_LINES) == outsider.rows("/voucher/vouchers") == []
    outsider.get(f"{path}/documents", status=403)


def test_an_order_stays_while_an_invoice_bills_it(library):
    line = library.open_line()
    invoice = make_invoice(library, charge(library, 10, line))
    order_path, links = f"{ORDERS}/{line['purchaseOrderId']}", "/orders-storage/order-invoice-relns"

    assert invoice["poNumbers"] == [library.order_of(line)["poNumber"]]
    assert [each["purchaseOrderId"] for each in library.api.rows(links)] == [line["purchaseOrderId"]]
    for path in (order_path, f"{LINES}/{line['id']}"):
        assert codes(library.api.delete(path, status=400)) == ["orderRelatesToInvoice"]

    library.api.delete(f"{INVOICE_LINES}/{invoice_lines(library, invoice)[0]['id']}")
    assert library.api.get(f"{INVOICES}/{invoice['id']}")["poNumbers"] == library.api.rows(links) == []
    library.api.delete(order_path)


def test_a_line_must_bill_an_order_line_that_exists(library):
    body = charge(library, 1, poLineId=new_id(), invoiceId=make_invoice(library)["id"])

    assert codes(library.api.post(INVOICE_LINES, body, status=404)) == ["poLineNotFound"]


def test_an_invoice_read_before_its_lines_were_added_can_be_approved(library):
    invoice, line = make_invoice(library), library.open_line()
    library.api.post(INVOICE_LINES, charge(library, 10, line, invoiceId=invoice["id"]))

    library.api.put(f"{INVOICES}/{invoice['id']}", {**invoice, "status": "Approved"})

    assert money(library) == (0, 10, 0)


def test_paying_a_past_years_invoice_asks_what_its_order_lines_become(library):
    line, old_year = library.open_line(), library.year
    invoice = approved(library, charge(library, 10, line))
    begin_year(library, add_next_year(library))

    refusal = move_invoice(library, invoice, "Paid", expect=400)
    move_invoice(library, invoice, "Paid", poLinePaymentStatus="Partially Paid")

    assert codes(refusal) == ["poLinePaymentStatusNotPresent"]
    assert library.line(line)["paymentStatus"] == "Partially Paid"
    assert [each["id"] for each in library.api.rows(f"{INVOICES}/{invoice['id']}/fiscal-years")] == [
        old_year["id"]
    ]


def test_a_document_is_listed_without_its_contents(library):
    invoice = make_invoice(library)
    path, details = f"{INVOICES}/{invoice['id']}/documents", {"name": "scan.pdf", "invoiceId": invoice["id"]}

    body = jsonio.encode({"documentMetadata": details, "contents": {"data": "JVBERg=="}})
    assert library.api.client.post(path, body, "application/octet-stream").status_code == 201

    [listed] = library.api.rows(path)
    assert "JVBERg==" not in str(listed)
    assert library.api.get(f"{path}/{listed['id']}")["contents"] == {"data": "JVBERg=="}
    library.api.delete(f"{path}/{listed['id']}")
    assert library.api.rows(path) == []


def test_distributions_can_be_checked_ahead(library):
    body = {"subTotal": 10, "currency": "USD", "fundDistribution": [share(library.fund, 10, "amount")]}
    path = f"{INVOICE_LINES}/fund-distributions/validate"

    library.api.put(path, body)
    refusal = library.api.put(path, {**body, "adjustments": [adjustment(2)]}, status=422)

    assert refusal["errors"][0]["parameters"] == [{"key": "remainingAmount", "value": "2.00"}]


def test_the_queries_do_not_grow_with_the_lines(library):
    def costs(count):
        lines = library.order(*[library.line_body(level="None")] * count, status="Open")["poLines"]
        charges = [{k: v for k, v in charge(library, 1, line).items() if v} for line in lines]
        pairs, made = [(invoice_body(library), charges)] * count, []
        return [
            queries_of(lambda: made.extend(create_invoices(pairs, actor=library.api.actor))),
            *(
                queries_of(lambda status=status: move_invoice(library, {"id": made[0].id}, status))
                for status in ("Approved", "Paid", "Cancelled")
            ),
        ]

    assert costs(1) == costs(12)


def test_the_worked_example_in_the_manual_is_true(library):
    manual = (Path(__file__).parents[2] / "docs" / "money.md").read_text()
    table = manual.partition("### A worked example")[2].partition("###")[0].strip().splitlines()[2:]
    names, seen = ("encumbered", "awaitingPayment", "expenditures", "credits", "available"), []

    def step(result=None):
        seen.append([library.budget()[name] for name in names])
        return result

    step()
    line = step(library.open_line(2, 40, cost={"currency": "EUR", "exchangeRate": Decimal("1.25")}))
    step(move_invoice(library, step(approved(library, charge(library, 60, line, release=False))), "Paid"))
    step(paid(library, charge(library, -10, line, release=False)))
    step(move_invoice(library, step(paid(library, charge(library, 45, line))), "Cancelled"))

    assert seen == [[Decimal(cell.replace(",", "")) for cell in row.split("|")[2:-1]] for row in table]
    assert library.line(line)["paymentStatus"] == "Partially Paid"
