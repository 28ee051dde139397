import pytest

from tests.client import Api, codes
from tests.orders.builders import HOLDINGS, ITEMS, LINES, ORDERS, PIECES, TITLES


def statuses(library, line):
    found = library.line(line)
    return found["receiptStatus"], found["paymentStatus"]


def state(library, line):
    order = library.order_of(line)
    return order["workflowStatus"], order.get("closeReason", {}).get("reason")


def test_unopening_and_opening_again_encumbers_once(library):
    line = library.open_line(2, "20.00")
    seen = []

    for status in ("Open", "Pending", "Open"):
        library.move(line, status)
        (encumbrance,) = library.encumbrances(line)
        counts = len(library.pieces(line)), len(library.items(line))
        seen.append((encumbrance["encumbrance"]["status"], library.budget()["encumbered"], *counts))

    assert seen == [("Unreleased", 40, 2, 2), ("Pending", 0, 0, 0), ("Unreleased", 40, 2, 2)]
    assert len(library.api.rows(HOLDINGS)) == 1


def test_unopening_keeps_what_has_been_received(library):
    line = library.open_line(3)
    received = library.pieces(line)[0]
    library.receive(received)

    library.move(line, "Pending", deleteHoldings="true")
    assert [each["id"] for each in library.pieces(line)] == [received["id"]]
    assert statuses(library, line) == ("Partially Received", "Pending")

    library.move(line, "Open")
    assert library.item_statuses(line) == ["In process", "On order", "On order"]


def test_unopening_can_delete_the_holdings_that_nothing_else_needs(library):
    places = [{"locationId": each, "quantityPhysical": 1} for each in (library.stacks, library.annex)]
    line = library.open_line(2, locations=places)
    shared = line["locations"][0]
    library.open_line(instanceId=line["instanceId"], locations=[shared])

    library.move(line, "Pending", deleteHoldings="true")

    assert library.line(line)["locations"] == [shared, {**places[1], "quantity": 1}]
    assert [each["id"] for each in library.api.rows(HOLDINGS)] == [shared["holdingId"]]


def test_a_request_on_an_item_stops_unopening(library):
    line = library.open_line()
    library.request_item(library.items(line)[0]["id"])

    assert codes(library.move(line, "Pending", expect=422)) == ["thereAreRequestsOnItem"]
    assert state(library, line) == ("Open", None)


@pytest.mark.parametrize(
    ("start", "end", "code"),
    [
        ("Open", "Pending", "userHasNoOrderUnopenPermission"),
        ("Closed", "Open", "userHasNoOrderReopenPermission"),
    ],
)
def test_unopening_and_reopening_have_permissions_of_their_own(library, start, end, code):
    line = library.open_line()
    library.move(line, start)

    refusal = Api.with_permissions("orders.all").edit(
        f"{ORDERS}/{line['purchaseOrderId']}", workflowStatus=end, status=403
    )

    assert codes(refusal) == [code]


def test_cancelling_and_reopening_move_lines_items_and_money(library):
    line = library.open_line(2)
    library.receive(library.pieces(line)[0])

    library.move(line, "Closed", changes={"closeReason": {"reason": "Cancelled"}})
    assert statuses(library, line) == ("Cancelled", "Cancelled")
    assert (library.item_statuses(line), library.budget()["encumbered"]) == (
        ["In process", "Order closed"],
        0,
    )

    library.move(line, "Open")
    assert statuses(library, line) == ("Partially Received", "Awaiting Payment")
    assert (library.item_statuses(line), library.budget()["encumbered"]) == (["In process", "On order"], 20)
    assert state(library, line) == ("Open", None)


def test_an_order_closes_itself_when_its_last_line_is_done_and_reopens_when_one_is_not(library):
    free = library.line_body(paymentStatus="Payment Not Required")
    first, second = library.order(free, free, status="Open")["poLines"]

    library.receive(*library.pieces(first))
    assert state(library, first) == ("Open", None)
    library.receive(*library.pieces(second))
    assert state(library, first) == ("Closed", "Complete")
    library.unreceive(*library.pieces(first))

    assert state(library, first) == ("Open", None)
    assert (library.item_statuses(first), library.item_statuses(second)) == (["On order"], ["In process"])
    assert statuses(library, second) == ("Fully Received", "Payment Not Required")


def test_an_order_closed_by_staff_stays_closed_while_its_pieces_move(library):
    line = library.open_line()
    library.move(line, "Closed", changes={"closeReason": {"reason": "Lack of funds"}})

    library.receive(*library.pieces(line))
    library.unreceive(*library.pieces(line))

    assert (state(library, line), library.item_statuses(line)) == (
        ("Closed", "Lack of funds"),
        ["Order closed"],
    )


def test_cancelling_lines_closes_their_items_and_at_last_the_order(library):
    first, second = library.order(library.line_body(), library.line_body(), status="Open")["poLines"]

    library.edit_line(first, receiptStatus="Cancelled", paymentStatus="Cancelled")
    assert (library.item_statuses(first), library.item_statuses(second)) == (["Order closed"], ["On order"])
    assert library.budget()["encumbered"] == 10
    library.edit_line(second, receiptStatus="Cancelled", paymentStatus="Cancelled")

    assert state(library, first) == ("Closed", "Cancelled")


def test_an_order_with_nothing_to_wait_for_closes_as_it_opens(library):
    line = library.open_line(
        checkinItems=True, receiptStatus="Receipt Not Required", paymentStatus="Payment Not Required"
    )

    assert (state(library, line), library.budget()["encumbered"]) == (("Closed", "Complete"), 0)
    assert "instanceId" in line


def test_the_lines_of_an_ongoing_order_stay_ongoing(library):
    order = library.order(
        library.line_body(), status="Open", orderType="Ongoing", ongoing={"isSubscription": True}
    )
    (line,) = order["poLines"]

    library.receive(*library.pieces(line))

    assert statuses(library, line) == ("Ongoing", "Ongoing")
    refusal = library.move(
        line, "Open", changes={"ongoing": {"isSubscription": True, "manualRenewal": True}}, expect=400
    )
    assert codes(refusal) == ["wrongOngoingSubscriptionFieldsChanged"]


def test_an_open_order_protects_what_the_vendor_was_told(library):
    line = library.open_line()

    of_order = library.move(line, "Open", changes={"poNumber": "NEW1", "reEncumber": True}, expect=400)
    of_line = library.edit_line(line, rush=True, expect=400)
    moved = library.edit_line(
        line, locations=[{"locationId": library.annex, "quantityPhysical": 1}], expect=400
    )
    added = library.api.post(LINES, library.line_body(purchaseOrderId=line["purchaseOrderId"]), status=422)

    assert of_order["errors"][0]["protectedAndModifiedFields"] == ["poNumber", "reEncumber"]
    assert codes(of_line) + codes(moved) + codes(added) == [
        "protectedFieldChanging",
        "locationCannotBeModifiedAfterOpen",
        "orderOpen",
    ]


def test_money_pieces_and_items_follow_an_edit_of_an_open_order(library):
    line = library.open_line(2)
    library.receive(library.pieces(line)[1])

    def order_copies(*places, expect=204):
        edited = library.line(line)
        edited["locations"] = [{**place, "quantityPhysical": count} for place, count in places]
        edited["cost"]["quantityPhysical"] = sum(count for _, count in places)
        return library.move(line, "Open", changes={"poLines": [edited]}, expect=expect)

    here, annex = {"holdingId": line["locations"][0]["holdingId"]}, {"locationId": library.annex}
    order_copies((here, 1), (annex, 2))
    assert (library.item_statuses(line), library.budget()["encumbered"]) == (
        ["In process", "On order", "On order"],
        30,
    )
    assert [each["effectiveLocationId"] for each in library.items(line)].count(library.annex) == 2

    assert codes(order_copies((annex, 1), expect=422)) == ["piecesNeedToBeDeleted"]
    order_copies((here, 1))
    assert (library.item_statuses(line), library.budget()["encumbered"]) == (["In process"], 10)
    assert statuses(library, line)[0] == "Fully Received"


def test_deleting_an_open_order_frees_its_money_and_leaves_its_items_closed(library):
    line = library.open_line()

    library.api.delete(f"{ORDERS}/{line['purchaseOrderId']}")

    assert [library.api.rows(path) for path in (ORDERS, LINES, TITLES, PIECES)] == [[]] * 4
    assert (library.encumbrances(line), library.budget()["available"]) == ([], 1000)
    assert [each["status"]["name"] for each in library.api.rows(ITEMS)] == ["Order closed"]


def test_storage_routes_skip_editorial_rules_but_keep_the_money_right(library):
    line = library.open_line()

    library.api.edit(
        f"/orders-storage/po-lines/{line['id']}", rush=True, cost={**line["cost"], "listUnitPrice": 25}
    )

    assert (library.line(line)["rush"], library.budget()["encumbered"]) == (True, 25)


def test_a_finished_order_that_staff_reopen_stays_open_through_an_edit(library):
    line = library.open_line(paymentStatus="Payment Not Required")
    library.receive(*library.pieces(line))
    assert state(library, line) == ("Closed", "Complete")

    library.move(line, "Open")
    library.move(line, "Open", changes={"notes": ["A supplement is due."]})

    assert state(library, line) == ("Open", None)
    assert statuses(library, line) == ("Partially Received", "Payment Not Required")


def test_an_unopened_line_changes_its_locations_only_if_it_has_no_pieces(library):
    bare, kept = library.open_line(), library.open_line()
    library.receive(*library.pieces(kept))
    elsewhere = [{"locationId": library.annex, "quantityPhysical": 1}]
    for line in (bare, kept):
        library.move(line, "Pending")

    library.edit_line(bare, locations=elsewhere)

    assert codes(library.edit_line(kept, locations=elsewhere, expect=400)) == ["piecesExistForPoline"]


def test_opening_gives_a_title_back_to_a_line_that_does_not_otherwise_change(library):
    body = library.line_body(
        level="None", fundDistribution=[], receiptStatus="Awaiting Receipt", paymentStatus="Awaiting Payment"
    )
    (line,) = library.order(body)["poLines"]
    library.api.delete(f"{TITLES}/{library.titles(line)[0]['id']}")

    library.move(line, "Open")

    assert (len(library.titles(line)), len(library.pieces(line))) == (1, 1)


def test_without_required_approval_the_approver_is_whoever_opens(library):
    order = library.order(library.line_body(), approved=True)
    assert "approvedById" not in order

    library.move(order, "Open")

    assert library.order_of(order["poLines"][0])["approvedById"] == library.api.user.id


def test_an_edit_of_a_pending_line_cannot_pick_an_inactive_access_provider(library):
    (line,) = library.order(library.line_body())["poLines"]
    inactive = {"accessProvider": library.add_vendor(status="Inactive")["id"]}

    assert codes(library.edit_line(line, eresource=inactive, expect=422)) == ["accessProviderIsInactive"]
    library.edit_line(line, eresource={"accessProvider": library.vendor["id"]})


def test_a_closure_reason_that_staff_add_is_their_own(api):
    path = "/orders/configuration/reasons-for-closure"
    reason = api.post(path, {"reason": "Out of print for good", "source": "System"})

    assert reason["source"] == "User"
    api.delete(f"{path}/{reason['id']}")
