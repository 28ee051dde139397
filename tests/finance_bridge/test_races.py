"""Real transactions on separate connections, started together."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier

import pytest
from django.db import connection

from core.actors import SYSTEM
from core.errors import Refusal
from finance_bridge.invoices.api import INVOICES
from finance_bridge.rollover.api import ROLLOVERS
from orders.api.orders import ORDERS
from tests.consistency import assert_consistent
from tests.finance_bridge.billing import add_next_year, approved, charge, make_invoice, money, rollover_body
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
