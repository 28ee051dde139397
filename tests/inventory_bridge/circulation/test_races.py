from itertools import islice, permutations

import pytest

from core.actors import SYSTEM
from core.ids import new_id
from inventory_bridge.circulation import loans, storage
from inventory_bridge.circulation.models import Loan, Request
from tests.inventory_bridge.circulation.builders import (
    loan_body,
    make_queue,
    make_request,
    positions,
    reordering,
)
from tests.races import RIVALS, race

pytestmark = pytest.mark.django_db(transaction=True)


def test_one_of_twelve_check_outs_succeeds():
    item = new_id()
    outcomes = race(lambda _: loans.add_loan(loan_body(itemId=item), actor=SYSTEM))
    assert outcomes == ["itemHasOpenLoan"] * 11 + ["won"]
    assert Loan.objects.count() == 1


def test_one_of_twelve_requests_gets_the_position():
    item = new_id()
    assert race(lambda _: make_request(item)) == ["requestPositionTaken"] * 11 + ["won"]
    assert Request.objects.count() == 1


def test_concurrent_reorders_leave_one_of_their_orders():
    queue = make_queue(new_id(), 4)
    orders = [list(order) for order in islice(permutations([1, 2, 3, 4]), 1, None)][-RIVALS:]
    outcomes = race(lambda n: storage.update_requests(reordering(queue, orders[n])["requests"], actor=SYSTEM))
    assert outcomes == ["won"] * RIVALS
    assert positions(queue) in orders
