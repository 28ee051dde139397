"""Real transactions on separate connections, started together."""

from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from threading import Barrier

import pytest
from django.db import connection
from django.db.transaction import atomic

from core.actors import SYSTEM
from core.errors import Refusal
from finance_bridge.api.resources import BUDGET_CLASSES
from finance_bridge.invoices.api import INVOICES
from finance_bridge.rollover.api import ROLLOVERS
from finance_bridge.transactions import apply_batch
from orders.api.orders import ORDERS
from tests.consistency import assert_consistent
from tests.finance_bridge.billing import add_next_year, approved, charge, make_invoice, money, rollover_body
from tests.finance_bridge.builders import make_budget, make_class, make_fund, transaction
from tests.orders.builders import share

pytestmark = pytest.mark.django_db(transaction=True)


def race(actions):
    """Each action's refusal code, or None. A deadlock or any other error fails the test."""
    start = Barrier(len(actions))

    def run(action):
        try:
            connection.ensure_connection()
            start.wait(30)
            action()
        except Refusal as refusal:
            return refusal.problems[0].code
        finally:
            connection.close()
        return None

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


def overtake(first, second):
    """Start `second` while `first` is done but not committed. Returns the code that refused it, or None."""
    with ThreadPoolExecutor(1) as pool:
        with atomic(), connection.cursor() as cursor:
            first()
            rival = pool.submit(race, [second])
            for _ in range(3000):
                cursor.execute("SELECT FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
                if cursor.rowcount or wait([rival], timeout=0.01).done:
                    break
        return rival.result()[0]


def moving(resource, record, **changes):
    return partial(resource.update, record["id"], {**record, **changes}, actor=SYSTEM)


def halves(funds, turn):
    return [share(fund, 50) for fund in (funds if turn % 2 else funds[::-1])]


def test_orders_and_invoices_naming_funds_in_opposite_order_never_overspend(library):
    funds, actions = [library.add_fund(70), library.add_fund(70)], []
    for turn in range(6):
        order = library.order(library.line_body(price=20, level="None", fundDistribution=halves(funds, turn)))
        invoice = make_invoice(library, charge(library, 20, fundDistributions=halves(funds, turn + 1)))
        actions += [
            moving(ORDERS, order, workflowStatus="Open"),
            moving(INVOICES, invoice, status="Approved"),
        ]

    refusals = race(actions)

    assert refusals.count(None) == 7
    assert [library.budget(fund)["available"] for fund in funds] == [0, 0]
    assert_consistent()


def test_invoices_that_close_shared_orders_lose_no_update(library):
    funds = [library.fund, library.add_fund()]
    bodies = [
        library.line_body(
            level="None",
            receiptStatus="Receipt Not Required",
            checkinItems=True,
            fundDistribution=[share(fund)],
        )
        for fund in funds
    ]
    orders = [library.order(*bodies, status="Open") for _ in range(4)]
    invoices = [
        approved(library, *(charge(library, 10, order["poLines"][side]) for order in pair))
        for side, pairs in enumerate([(orders[:2], orders[2:]), (orders[2:0:-1], orders[3::-3])])
        for pair in pairs
    ]

    assert race([moving(INVOICES, invoice, status="Paid") for invoice in invoices]) == [None] * 4

    assert [money(library, fund) for fund in funds] == [(0, 0, 40)] * 2
    assert {library.order_of(order["poLines"][0])["workflowStatus"] for order in orders} == {"Closed"}
    assert_consistent()


def test_an_invoice_approved_twice_at_once_is_charged_once(library):
    invoice = make_invoice(library, charge(library, 10))

    race([moving(INVOICES, {**invoice, "_version": None}, status="Approved")] * 4)

    assert money(library) == (0, 10, 0)
    assert_consistent()


def test_an_order_opened_during_a_rollover_is_carried_over_or_refused(library):
    year = add_next_year(library)
    orders = [library.order(library.line_body(level="None"), reEncumber=True) for _ in range(6)]
    rolling = partial(ROLLOVERS.create, rollover_body(library, year), actor=SYSTEM)

    refusals = race([*(moving(ORDERS, order, workflowStatus="Open") for order in orders), rolling, rolling])

    assert refusals[6:].count(None) == 1
    assert money(library, year=year) == (10 * refusals[:6].count(None), 0, 0)
    assert library.api.rows("/finance/budgets", f"fiscalYearId=={year['id']}")[0]["allocated"] == 1000
    assert_consistent()


def test_a_clients_payment_waits_for_the_approval_of_its_invoice(library):
    invoice, elsewhere = make_invoice(library, charge(library, 10)), library.budget(library.add_fund())
    batch = {"transactionsToCreate": [transaction("Payment", 10, elsewhere, sourceInvoiceId=invoice["id"])]}

    paying = partial(apply_batch, batch, actor=SYSTEM)
    assert overtake(moving(INVOICES, invoice, status="Approved"), paying) == "transactionBelongsToInvoice"
    assert_consistent()


def test_a_class_stays_on_a_budget_that_an_order_is_being_charged_to(library):
    api, fund = library.api, make_fund(library.api, library.ledger)
    make_budget(api, fund=fund, year=library.year, classes=[make_class(api, "Print")])
    [link] = api.rows("/finance-storage/budget-expense-classes")
    funds = [{**share(fund), "expenseClassId": link["expenseClassId"]}]
    order = library.order(library.line_body(level="None", fundDistribution=funds))

    deleting = partial(BUDGET_CLASSES.delete, link["id"], actor=SYSTEM)
    refusal = overtake(moving(ORDERS, order, workflowStatus="Open"), deleting)

    assert refusal == "transactionIsPresentBudgetExpenseClassDeleteError"
