"""`quire verify` ties invoices, lines, vouchers, voucher lines and transactions to each other."""

from decimal import Decimal

import pytest
from django.db import connection

from core.ids import new_id
from core.verify import find_faults
from tests.finance_bridge.billing import (
    INVOICES,
    add_next_year,
    approved,
    charge,
    invoice_lines,
    make_invoice,
    move_invoice,
    paid,
)
from tests.finance_bridge.builders import make_class, post, transaction
from tests.orders.builders import share

PAYMENT = "UPDATE finance_bridge_transaction SET {} WHERE kind = 'Payment' AND amount = 60"
NO_VOUCHER = "DELETE FROM invoices_voucherline; DELETE FROM invoices_voucher"


def setting(table, path, value):
    return f"UPDATE invoices_{table} SET document = jsonb_set(document, '{{{path}}}', '{value}')"


def test_each_broken_tie_is_named(library):
    other, year, kind = (
        library.add_fund()["id"],
        add_next_year(library)["id"],
        make_class(library.api, "E")["id"],
    )
    invoice = paid(library, charge(library, 60))
    ids = {
        "invoice": invoice["id"],
        "line": invoice_lines(library, invoice)[0]["id"],
        "voucher": library.api.rows("/voucher/vouchers")[0]["id"],
        "voucher line": library.api.rows("/voucher/voucher-lines")[0]["id"],
        "payment": library.api.rows("/finance/transactions", "transactionType==Payment")[0]["id"],
    }
    multiplied = "; ".join(
        f"UPDATE invoices_{each} SET total = 6000, sub_total = 6000" for each in ("invoice", "invoiceline")
    )
    damage = [
        (multiplied, "invoice", "It bills 6000.00 USD"),
        (
            f"{NO_VOUCHER}; DELETE FROM invoices_invoiceline; DELETE FROM invoices_invoice",
            "payment",
            "does not exist",
        ),
        (f"{NO_VOUCHER}; UPDATE invoices_invoice SET status = 'Open'", "payment", "is not approved"),
        ("DELETE FROM invoices_invoiceline", "invoice", "It bills 0 USD"),
        ("UPDATE invoices_invoice SET sub_total = 6", "invoice", "Its subtotal is 6"),
        ("UPDATE invoices_invoiceline SET sub_total = 6", "line", "is not 6 with"),
        (setting("invoiceline", "fundDistributions,0,fundId", f'"{other}"'), "invoice", "its voucher has 0"),
        (setting("invoice", "exchangeRate", 2), "voucher", "Its exchangeRate is 1"),
        (setting("voucher", "vendorId", f'"{new_id()}"'), "voucher", "Its vendorId"),
        ("UPDATE invoices_voucher SET amount = 6", "voucher", "its lines come to 60.00"),
        ("UPDATE invoices_voucher SET status = 'Cancelled'", "voucher", "Its status"),
        ("UPDATE invoices_voucher SET number = 'X'", "voucher", "Its voucherNumber"),
        ("UPDATE invoices_voucherline SET amount = 6", "voucher line", "its funds come to 60.00"),
        (PAYMENT.format(f"from_fund_id = '{other}'"), "invoice", "come to 60.00, not 0"),
        (PAYMENT.format(f"expense_class_id = '{kind}'"), "invoice", "in E."),
        (PAYMENT.format("invoice_line_id = NULL"), "invoice", "for adjustments"),
        (PAYMENT.format(f"fiscal_year_id = '{year}'"), "payment", "another fiscal year"),
        ("DELETE FROM finance_bridge_transaction WHERE kind = 'Payment'", "invoice", "come to 0, not 60.00"),
    ]
    assert find_faults() == []

    for statement, record, complaint in damage:
        with connection.cursor() as cursor:
            cursor.execute(f"SAVEPOINT intact; {statement}")
            faults = find_faults()
            cursor.execute("ROLLBACK TO intact")
        assert any(each.record_id == ids[record] and complaint in each.message for each in faults), (
            statement,
            faults,
        )


def complaints(statement):
    with connection.cursor() as cursor:
        cursor.execute(f"SAVEPOINT intact; {statement}")
        faults = find_faults()
        cursor.execute("ROLLBACK TO intact")
    return "\n".join(map(str, faults))


def test_a_record_that_is_not_as_the_audit_trail_left_it_is_named(library):
    paid(library, charge(library, 60, library.open_line()))

    for statement, complaint in [
        (setting("invoice", "paymentMethod", '"Cash"'), 'paymentMethod was "EFT" and is "Cash"'),
        ("UPDATE invoices_invoice SET status = 'Open'", 'status was "Paid" and is "Open"'),
        (setting("invoiceline", "description", '"Wine"'), 'description was "Books"'),
        (setting("voucher", "disbursementNumber", '"4"'), "disbursementNumber was null"),
        (setting("voucherline", "externalAccountNumber", '"666"'), 'and is "666"'),
        ("DELETE FROM invoices_invoiceline", "invoice line 1 ("),
        ("DELETE FROM invoices_orderinvoice", "It is gone"),
    ]:
        assert complaint in complaints(statement), statement

    links = "/orders-storage/order-invoice-relns"
    library.api.delete(f"{links}/{library.api.rows(links)[0]['id']}")
    assert find_faults() == []


def test_ties_hold_for_records_that_have_no_events(library):
    line, other = library.open_line(), library.open_line()
    paid(library, charge(library, 60, line), accountNo="7")
    move_invoice(library, paid(library, charge(library, 5), accountNo="7"), "Cancelled")
    with connection.cursor() as cursor:
        cursor.execute(
            "SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE audit_auditevent DISABLE TRIGGER audit_rows_stay;"
            "DELETE FROM audit_auditevent WHERE kind IN ('transaction', 'voucher', 'voucher-line')"
        )
    account, elsewhere = setting("voucher", "accountNo", '"8"'), other["fundDistribution"][0]["encumbrance"]

    for statement, complaint in [
        (PAYMENT.format(f"settled_id = '{elsewhere}'"), "which its invoice line does not bill"),
        (PAYMENT.format("currency = 'EUR'"), "It is in EUR, but its fiscal year is kept in USD"),
        (account, "Its accountNo is 8, but its invoice has 7"),
        ("UPDATE invoices_invoiceline SET total = 50 WHERE status = 'Cancelled'", "It bills 50.00 USD"),
    ]:
        assert complaint in complaints(statement), statement
    # As the release left a voucher, or an invoice, that was edited alone.
    for statement in (f"{account}, version = 2", setting("invoice", "accountNo", '"8"')):
        assert "Its accountNo" not in complaints(statement)


def test_an_account_that_is_taken_off_an_invoice_leaves_its_voucher(library):
    invoice = approved(library, charge(library, 5), accountNo="7")

    library.api.edit(f"{INVOICES}/{invoice['id']}", accountNo=None)

    assert ("accountNo" in library.api.rows("/voucher/vouchers")[0], find_faults()) == (False, [])


@pytest.mark.parametrize("path", ["/voucher-storage/vouchers", "/voucher-storage/voucher-lines"])
def test_cancelling_an_invoice_whose_voucher_was_deleted_ends_the_fault(library, path):
    invoice = approved(library, charge(library, 5))
    library.api.delete(f"{path}/{library.api.rows(path)[0]['id']}")
    assert invoice["id"] in {each.record_id for each in find_faults()}

    move_invoice(library, invoice, "Cancelled")

    assert find_faults() == []
    revived = "UPDATE finance_bridge_transaction SET amount = 5 WHERE kind = 'Pending payment'"
    assert "Cancelled" in complaints(revived)


def test_a_credit_to_an_invoice_that_never_existed_is_named(library):
    post(library.api, credit := transaction("Credit", 5000, None, library.budget(), sourceInvoiceId=new_id()))

    assert [each.record_id for each in find_faults()] == [credit["id"]]


def test_an_intricate_invoice_is_no_fault_at_any_stage(library):
    thirds = [share(fund, Decimal(100) / 3) for fund in (library.fund, library.add_fund(), library.fund)]
    thirds = [{**each, "value": round(each["value"], 12)} for each in thirds]
    fee = {"description": "Fee", "type": "Percentage", "value": Decimal("2.7"), "fundDistributions": thirds}
    lines = (
        charge(library, "100.01", fundDistributions=thirds),
        charge(library, "-7.77", adjustments=[fee]),
        charge(library, 0),
    )
    terms = {"currency": "EUR", "exchangeRate": Decimal("0.87"), "operationMode": "DIVIDE"}

    for count in range(4):
        statuses = ["Approved", "Paid", "Cancelled"][:count]
        make_invoice(
            library, *lines, statuses=statuses, adjustments=[fee, {**fee, "prorate": "By line"}], **terms
        )

    assert find_faults() == []
