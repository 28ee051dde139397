"""What FOLIO's own clients send, and expect, beyond the usual."""

from core.ids import new_id
from core.verify import find_faults
from tests.client import codes
from tests.finance_bridge.billing import (
    INVOICES,
    add_next_year,
    approved,
    charge,
    invoice_lines,
    make_invoice,
    money,
    roll_over,
)
from tests.finance_bridge.builders import make_class, post, transaction
from tests.finance_bridge.test_rollover import standing_line
from tests.orders.builders import share


def test_a_second_encumbrance_is_refused_if_it_holds_money_and_else_set_aside(library):
    line = standing_line(library)
    [held] = library.encumbrances(line)
    double = {**held, "id": new_id()}
    released = {**double, "encumbrance": {**held["encumbrance"], "status": "Released"}}

    assert codes(post(library.api, double, status=422)) == ["encumbranceAlreadyExists"]
    post(library.api, released)
    roll_over(library, year := add_next_year(library), "InitialAmount")

    assert money(library, year=year) == (100, 0, 0)
    assert [each.record_id for each in find_faults()] == [double["id"]]
    assert (
        library.api.get(f"/finance/transactions/{double['id']}")["encumbrance"]["sourcePoLineId"]
        == line["id"]
    )


def test_paying_one_line_leaves_the_other_lines_awaiting_payment(library):
    budget, invoice_id = library.budget(), new_id()
    lines = [{"sourceInvoiceId": invoice_id, "sourceInvoiceLineId": new_id()} for _ in range(2)]
    post(library.api, *(transaction("Pending payment", 10, budget, **each) for each in lines))

    post(library.api, transaction("Payment", 10, budget, **lines[0]))

    assert money(library) == (0, 10, 10)


def test_a_fund_is_loaded_into_a_unit_without_giving_any_right_to_it(library):
    unit = library.add_unit(protectCreate=True, protectRead=True)
    fund = {**library.fund, "id": new_id(), "code": "LOADED", "acqUnitIds": [unit]}

    library.api.post("/finance/funds", {"fund": fund}, status=403)
    library.api.post("/finance-storage/funds", fund)

    library.api.get(f"/finance-storage/funds/{fund['id']}", status=403)


def test_a_voucher_keeps_a_class_apart_from_a_fund_whose_account_reads_the_same(library):
    online = make_class(library.api, "E", externalAccountNumberExt="02")["id"]
    library.api.edit(
        f"/finance/budgets/{library.budget()['id']}", statusExpenseClasses=[{"expenseClassId": online}]
    )
    funds = (
        {**share(library.fund), "expenseClassId": online},
        share(library.add_fund(externalAccountNo="1-02")),
    )

    approved(library, *(charge(library, 5, fundDistributions=[each]) for each in funds))

    assert [each["externalAccountNumber"] for each in library.api.rows("/voucher/voucher-lines")] == [
        "1-02"
    ] * 2


def test_a_line_s_own_adjustment_is_never_prorated(library):
    fee = {"description": "Fee", "type": "Amount", "value": 1, "prorate": "By line"}

    [line] = invoice_lines(library, make_invoice(library, charge(library, 5, adjustments=[fee])))

    assert (line["total"], line["adjustments"][0]["prorate"]) == (6, "Not prorated")


def test_an_unknown_currency_is_a_protected_change_once_the_invoice_is_approved(library):
    for make, status, code in (
        (make_invoice, 422, "validationError"),
        (approved, 400, "protectedFieldChanging"),
    ):
        path = f"{INVOICES}/{make(library, charge(library, 5))['id']}"
        assert codes(library.api.edit(path, currency="DOUBLOON", status=status)) == [code]


def test_a_new_line_is_refused_while_an_adjustment_has_a_class_that_its_budget_lacks(library):
    funds = [{**share(library.fund), "expenseClassId": make_class(library.api, "E")["id"]}]
    fee = {"description": "Fee", "type": "Amount", "value": 1, "fundDistributions": funds}
    line = charge(library, 5, invoiceId=make_invoice(library, adjustments=[fee])["id"])

    assert codes(library.api.post("/invoice/invoice-lines", line, status=400)) == [
        "budgetExpenseClassNotFound"
    ]


def test_a_client_s_own_payment_keeps_to_the_limit_on_spending_alone(library):
    standing_line(library, 900)

    def pay(amount, status):
        return post(
            library.api,
            transaction("Payment", amount, library.budget(), sourceInvoiceId=new_id()),
            status=status,
        )

    pay(1000, 204)
    assert codes(pay(1, 422)) == ["budgetRestrictedExpendituresError"]


def test_a_client_s_own_charge_draws_only_on_the_encumbrance_that_it_names(library):
    other = library.add_fund()
    line = standing_line(library, fundDistribution=[share(library.fund, 50), share(other, 50)])
    awaiting = {"encumbranceId": line["fundDistribution"][0]["encumbrance"]}

    post(
        library.api,
        transaction(
            "Pending payment", 120, library.budget(), sourceInvoiceId=new_id(), awaitingPayment=awaiting
        ),
    )

    assert (money(library), money(library, other)) == ((0, 120, 0), (50, 0, 0))
