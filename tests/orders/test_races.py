import pytest

from core.errors import Invalid
from orders.api import orders as resources
from receiving.arrivals import Receipt, receive_pieces
from tests.orders.builders import INSTANCES, LINES, ORDERS, isbn
from tests.races import RIVALS, race

pytestmark = pytest.mark.django_db(transaction=True)


def test_simultaneous_orders_for_one_title_get_their_own_numbers_and_share_its_instance(library):
    body = library.order_body(library.line_body(details=isbn("9780306406157")), status="Open")

    assert race(lambda _: resources.ORDERS.create(body, actor=library.api.actor)) == ["won"] * RIVALS

    assert len({order["poNumber"] for order in library.api.rows(ORDERS)}) == RIVALS
    assert (len(library.api.rows(INSTANCES)), library.budget()["encumbered"]) == (1, 10 * RIVALS)


def test_one_of_many_orders_gets_a_chosen_number(library):
    body = library.order_body(poNumber="SPRING1")

    outcomes = race(lambda _: resources.ORDERS.create(body, actor=library.api.actor))

    assert outcomes == ["poNumberNotUnique"] * (RIVALS - 1) + ["won"]


def test_simultaneous_lines_get_a_number_each_up_to_the_limit(library):
    library.set("poLines-limit", "10")
    body = library.line_body(purchaseOrderId=library.order(poNumber="A")["id"])

    assert race(lambda _: resources.LINES.create(body, actor=library.api.actor)).count("won") == 10

    assert {line["poLineNumber"] for line in library.api.rows(LINES)} == {f"A-{n}" for n in range(1, 11)}


def receive(library, piece, **details):
    (outcome,) = receive_pieces(
        [Receipt(piece["poLineId"], piece["id"], details=details)], actor=library.api.actor
    )
    if outcome.problem:
        raise Invalid.of([outcome.problem])


def test_desks_that_each_receive_one_piece_complete_the_order_between_them(library):
    body = library.line_body(RIVALS // 2, paymentStatus="Payment Not Required")
    lines = library.order(body, body, status="Open")["poLines"]
    pieces = [piece for line in lines for piece in library.pieces(line)]

    assert race(lambda rival: receive(library, pieces[rival])) == ["won"] * RIVALS

    assert library.order_of(lines[0])["closeReason"] == {"reason": "Complete"}


def test_one_of_many_desks_gets_a_barcode(library):
    pieces = [library.pieces(library.open_line())[0] for _ in range(RIVALS)]

    outcomes = race(lambda rival: receive(library, pieces[rival], barcode="31"))

    assert outcomes == ["barcodeIsNotUnique"] * (RIVALS - 1) + ["won"]
