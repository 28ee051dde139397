"""`quire repair`, and the two tasks that it runs."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from core.audit.models import AuditEvent
from core.errors import Forbidden
from core.verify import find_faults
from orders.tasks import create_order_inventory, encumber_orders
from tests.client import Api
from tests.config.test_verify import ENCUMBRANCE, LINE, NOWHERE
from tests.finance_bridge.billing import charge, money, paid

BUDGET = "UPDATE finance_bridge_budget SET encumbered = {}"
DAMAGE = [
    BUDGET.format(99),
    ENCUMBRANCE.format("expended = 5"),
    ENCUMBRANCE.format("status = 'Released', amount = 0") + ";" + BUDGET.format(0),
    ENCUMBRANCE.format("status = 'Pending', amount = 0"),
    ENCUMBRANCE.format("initial = 11, amount = 7"),
    ENCUMBRANCE.format("order_status = 'Closed'"),
    "UPDATE finance_bridge_transaction SET settled_id = NULL;"
    "DELETE FROM finance_bridge_transaction WHERE kind = 'Encumbrance'",
    "UPDATE orders_orderline SET payment_status = 'Fully Paid'",
    "UPDATE orders_orderline SET document = document #- '{fundDistribution,0,encumbrance}'",
    LINE.format("fundDistribution,0,encumbrance", f'"{NOWHERE}"'),
    LINE.format("cost,poLineEstimatedPrice", "9"),
    LINE.format("locations,0,holdingId", f'"{NOWHERE}"'),
    "UPDATE orders_orderline SET receipt_status = 'Fully Received'",
    "UPDATE orders_orderline SET instance_id = NULL",
    "DELETE FROM receiving_piece; DELETE FROM inventory_bridge_item",
]


def repair(*options):
    shown = StringIO()
    try:
        call_command("repair", *options, stdout=shown)
    except CommandError as error:
        return error.returncode, shown.getvalue()
    return 0, shown.getvalue()


@pytest.fixture
def line(library):
    line = library.open_line()
    paid(library, charge(library, 4, line, release=False))
    return line


def test_each_kind_of_damage_is_previewed_and_then_put_right(library, line):
    def state():
        found = library.line(line)
        statuses = found["receiptStatus"], found["paymentStatus"], library.item_statuses(line)
        return money(library), statuses, found["instanceId"], found["locations"], len(library.pieces(line))

    sound = state()
    for damage in DAMAGE:
        with connection.cursor() as cursor:
            cursor.execute(f"SAVEPOINT intact; {damage}")
            faults = find_faults()

            status, preview = repair()
            assert (bool(faults), find_faults()) == (True, faults), damage
            assert (status, "Change: " in preview, "--commit" in preview) == (0, True, True), preview

            assert repair("--commit")[0] == 0, damage
            assert (find_faults(), state()) == ([], sound), damage
            cursor.execute("ROLLBACK TO intact")


def test_what_does_not_follow_from_other_records_is_left_for_a_person(library, line):
    with connection.cursor() as cursor:
        cursor.execute("UPDATE finance_bridge_transaction SET amount = 3 WHERE kind = 'Payment'")

    status, report = repair("--commit")

    assert (status, "Left for you to look at: invoice" in report) == (1, True)
    assert library.budget()["expenditures"] == 4


def test_what_was_altered_past_quire_is_not_made_to_look_right(library, line):
    other = library.open_line()
    allocation = "finance_bridge_transaction {} WHERE kind = 'Allocation'"
    payment = "UPDATE finance_bridge_transaction SET {} WHERE kind = 'Payment'"
    sound, events = (library.budget(), library.encumbrances(line)), AuditEvent.objects.count()

    for damage in [
        "UPDATE " + allocation.format("SET amount = 90000"),
        "DELETE FROM " + allocation.format(""),
        "INSERT INTO finance_bridge_transaction SELECT (jsonb_populate_record(t, jsonb_build_object("
        "'id', gen_random_uuid(), 'updated_by', NULL))).* FROM " + allocation.format("t"),
        payment.format("amount = 3, settled_id = NULL"),
        payment.format(f"settled_id = '{other['fundDistribution'][0]['encumbrance']}'"),
        "DELETE FROM finance_bridge_transaction WHERE kind = 'Payment'",
    ]:
        with connection.cursor() as cursor:
            cursor.execute(f"SAVEPOINT intact; {damage}")
            status, report = repair("--commit")

            assert (status, "Left for you to look at: transaction" in report) == (1, True), damage
            assert (library.budget(), library.encumbrances(line)) == sound, damage
            assert AuditEvent.objects.count() == events, damage
            cursor.execute("ROLLBACK TO intact")


def test_a_recount_is_in_the_budget_s_history(library, line):
    with connection.cursor() as cursor:
        cursor.execute(BUDGET.format(99))

    repair("--commit")

    latest = library.api.get(f"/audit-data/records/{library.budget()['id']}")["events"][0]
    assert {"path": "encumbered", "before": 99, "after": 6} in latest["changes"]


def test_the_tasks_change_nothing_in_an_order_that_is_right(library, line):
    reopened = library.open_line(paymentStatus="Payment Not Required")
    library.receive(*library.pieces(reopened))
    library.move(reopened, "Open")
    events = AuditEvent.objects.count()
    message = json.dumps([[each["purchaseOrderId"] for each in (line, reopened)] + [NOWHERE]])

    for task in (create_order_inventory, encumber_orders):
        task.celery.apply(json.loads(message), throw=True)

    assert (AuditEvent.objects.count(), repair()) == (events, (0, "There is nothing to repair.\n"))


def test_a_task_in_a_users_name_has_only_their_rights(line):
    with pytest.raises(Forbidden):
        encumber_orders([line["purchaseOrderId"]], Api.with_permissions("orders.item.get").user.id)
