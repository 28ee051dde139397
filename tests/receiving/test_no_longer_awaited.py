from receiving.claiming import mark_late_pieces
from tests.receiving.test_claiming import due


def test_pieces_of_a_cancelled_line_or_a_closed_order_are_not_late(library):
    awaited, cancelled = library.order(due(library, 20), due(library, 20), status="Open")["poLines"]
    closed = library.order(due(library, 20), status="Open")
    library.api.edit(f"/orders/order-lines/{cancelled['id']}", receiptStatus="Cancelled")
    library.api.edit(
        f"/orders/composite-orders/{closed['id']}", workflowStatus="Closed", closeReason={"reason": "Error"}
    )

    assert mark_late_pieces() == 1

    lines = (awaited, cancelled, closed["poLines"][0])
    assert [library.pieces(line)[0]["receivingStatus"] for line in lines] == ["Late", "Expected", "Expected"]
