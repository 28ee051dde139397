from io import StringIO

from django.core.management import CommandError, call_command
from django.db import connection

from core.ids import new_id
from tests.finance_bridge.billing import charge, paid

ENCUMBRANCE = "UPDATE finance_bridge_transaction SET {} WHERE kind = 'Encumbrance'"
LINE = "UPDATE orders_orderline SET document = jsonb_set(document, '{{{}}}', '{}')"
NOWHERE = new_id()


def verify():
    shown = StringIO()
    try:
        call_command("verify", stdout=shown)
    except CommandError as error:
        return error.returncode, shown.getvalue()
    return 0, shown.getvalue()


DAMAGE = [
    ("UPDATE finance_bridge_budget SET encumbered = encumbered + 0.01", "budget", "encumbered is 6.01"),
    ("DELETE FROM finance_bridge_budget", "fund", "transactions but no budget"),
    (ENCUMBRANCE.format("expended = 5"), "encumbrance", "It has 5 expended"),
    (ENCUMBRANCE.format("status = 'Released'"), "encumbrance", "should hold 0"),
    (ENCUMBRANCE.format("status = 'Pending', amount = 0"), "line", "still pending"),
    (ENCUMBRANCE.format("initial = 11, amount = 7"), "line", "began with 11"),
    (ENCUMBRANCE.format("order_status = 'Closed'"), "line", "and Closed, not Open"),
    (ENCUMBRANCE.format(f"line_id = '{NOWHERE}'"), "encumbrance", "does not exist"),
    (
        "SET CONSTRAINTS ALL IMMEDIATE; DROP INDEX one_encumbrance_per_share;"
        "INSERT INTO finance_bridge_transaction SELECT (jsonb_populate_record(t, jsonb_build_object("
        "'id', gen_random_uuid(), 'created_at', '2000-01-01'))).* FROM finance_bridge_transaction t"
        " WHERE kind = 'Encumbrance'",
        "encumbrance",
        "has another on the same fund",
    ),
    ("UPDATE orders_purchaseorder SET status = 'Closed'", "line", "Its order is Closed, but"),
    (LINE.format("fundDistribution", "[]"), "line", "a fund that the line does not name"),
    (LINE.format("fundDistribution,0,encumbrance", f'"{NOWHERE}"'), "line", "not one of its own"),
    (
        LINE.format("fundDistribution,0,expenseClassId", f'"{NOWHERE}"'),
        "line",
        "another fund or expense class",
    ),
    (LINE.format("fundDistribution,0,fundId", f'"{NOWHERE}"'), "line", f"fund {NOWHERE}, which does not"),
    (
        "UPDATE orders_orderline SET document = document #- '{fundDistribution,0,encumbrance}'",
        "line",
        "no encumbrance",
    ),
    (LINE.format("cost,listUnitPrice", "9"), "line", "its cost comes to 9"),
    (LINE.format("locations,0,holdingId", f'"{NOWHERE}"'), "line", "in its locations does not exist"),
    ("UPDATE receiving_piece SET status = 'Received'", "line", "1 of its 1 pieces are in"),
    ("UPDATE orders_orderline SET receipt_status = 'Fully Received'", "line", "0 of its 1 pieces are in"),
    (
        "UPDATE inventory_bridge_item SET holding_id = "
        "(SELECT id FROM inventory_bridge_holding WHERE id <> holding_id)",
        "piece",
        "its item",
    ),
    (
        "UPDATE receiving_piece SET title_id = (SELECT id FROM receiving_title WHERE id <> title_id)",
        "piece",
        "Its title",
    ),
    ("UPDATE invoices_invoice SET total = 5", "invoice", "Its total is 5"),
    (
        "UPDATE invoices_invoice SET status = 'Cancelled'",
        "invoice",
        "payments and credits come to 4.00, not 0",
    ),
    ("DELETE FROM invoices_voucherline; DELETE FROM invoices_voucher", "invoice", "has no voucher"),
    ("UPDATE invoices_invoiceline SET status = 'Open'", "invoice line", "but its invoice is Paid"),
    (f"UPDATE invoices_invoiceline SET order_line_id = '{NOWHERE}'", "invoice line", "does not exist"),
]


def test_each_kind_of_damage_is_noticed_and_its_record_named(library):
    line = library.open_line()
    library.open_line(fundDistribution=[], titleOrPackage="Another title")
    invoice = paid(library, charge(library, 4, line, release=False))
    ids = {
        "budget": library.budget()["id"],
        "fund": library.fund["id"],
        "line": line["id"],
        "encumbrance": line["fundDistribution"][0]["encumbrance"],
        "piece": library.pieces(line)[0]["id"],
        "invoice": invoice["id"],
        "invoice line": library.api.rows("/invoice/invoice-lines")[0]["id"],
    }
    assert verify()[0] == 0

    for damage, record, complaint in DAMAGE:
        with connection.cursor() as cursor:
            cursor.execute(f"SAVEPOINT intact; {damage}")
            status, report = verify()
            cursor.execute("ROLLBACK TO intact")
        assert status == 1, damage
        assert any(f"({ids[record]})" in row and complaint in row for row in report.splitlines()), report
