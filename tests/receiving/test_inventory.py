import pytest

from inventory_bridge.models import Location
from tests.client import codes
from tests.inventory_bridge.builders import make_holding, make_instance
from tests.orders.builders import HOLDINGS, INSTANCES, ITEMS, LINES, PIECES


def relink(library, line, instance, operation, *, delete=False):
    reference = {
        "newInstanceId": instance.id,
        "holdingsOperation": operation,
        "deleteAbandonedHoldings": delete,
    }
    library.api.call(
        "PATCH",
        f"{LINES}/{line['id']}",
        {"operation": "Replace Instance Ref", "replaceInstanceRef": reference},
    )


@pytest.mark.parametrize(
    ("operation", "delete", "destination", "holdings"),
    [
        ("Move", False, "old", 2),
        ("Find or Create", False, "existing", 2),
        ("Find or Create", True, "existing", 1),
        ("Create", False, "new", 3),
        ("Create", True, "new", 2),
    ],
)
def test_a_line_takes_its_pieces_and_items_to_another_instance(
    library, operation, delete, destination, holdings
):
    line, instance = library.open_line(2), make_instance(title="Mosses, 2nd ed.")
    existing = make_holding(instance, Location.objects.get(id=library.stacks))

    relink(library, line, instance, operation, delete=delete)

    after, (title,) = library.line(line), library.titles(line)
    holding_id = after["locations"][0]["holdingId"]
    assert {line["locations"][0]["holdingId"]: "old", existing.id: "existing"}.get(
        holding_id, "new"
    ) == destination
    assert (
        library.api.get(f"{HOLDINGS}/{holding_id}")["instanceId"]
        == title["instanceId"]
        == after["instanceId"]
        == instance.id
    )
    assert title["title"] == after["titleOrPackage"] == "Mosses, 2nd ed."
    assert {each["holdingId"] for each in library.pieces(line)} == {holding_id}
    assert {each["holdingsRecordId"] for each in library.items(line)} == {holding_id}
    assert len(library.api.rows(HOLDINGS)) == holdings


def test_a_piece_and_its_line_follow_an_item_that_is_edited_or_moved(library):
    line = library.open_line(2)
    piece, holding = library.pieces(line)[0], make_holding()

    library.api.edit(f"{ITEMS}/{piece['itemId']}", barcode="77")
    library.api.post(
        "/inventory/items/move", {"toHoldingsRecordId": holding.id, "itemIds": [piece["itemId"]]}
    )

    after = library.pieces(line)[0]
    assert (after["barcode"], after["holdingId"]) == ("77", holding.id)
    assert [each["quantity"] for each in library.line(line)["locations"]] == [1, 1]


def test_a_line_and_its_other_holdings_follow_a_holding_to_another_instance(library):
    line = library.open_line(
        2, locations=[{"locationId": each, "quantityPhysical": 1} for each in (library.stacks, library.annex)]
    )
    instance = make_instance()

    body = {"toInstanceId": instance.id, "holdingsRecordIds": [line["locations"][0]["holdingId"]]}
    library.api.post("/inventory/holdings/move", body)

    assert library.line(line)["instanceId"] == library.titles(line)[0]["instanceId"] == instance.id
    assert [each["instanceId"] for each in library.api.rows(HOLDINGS)] == [instance.id] * 2


def test_a_line_is_found_by_its_holdings_new_location(library):
    line = library.open_line()

    library.api.edit(f"{HOLDINGS}/{line['locations'][0]['holdingId']}", permanentLocationId=library.annex)

    assert library.line(line)["searchLocationIds"] == [library.annex]


def test_deleting_inventory_leaves_no_reference_dangling(library):
    line = library.open_line()
    (piece,) = library.pieces(line)

    for path, record_id in (
        (ITEMS, piece["itemId"]),
        (HOLDINGS, piece["holdingId"]),
        (INSTANCES, line["instanceId"]),
    ):
        library.api.delete(f"{path}/{record_id}")

    (piece,), after = library.pieces(line), library.line(line)
    assert piece["locationId"] == after["locations"][0]["locationId"] == library.stacks
    assert not {"itemId", "holdingId", "instanceId"} & {*piece, *after, *library.titles(line)[0]}


def test_a_holding_tells_what_hangs_on_it(library):
    line = library.open_line(2)
    holding_id = line["locations"][0]["holdingId"]

    (summary,) = library.api.get(f"/orders/holding-summary/{holding_id}")["holdingSummaries"]
    detail = library.api.post("/orders/holding-detail", {"holdingIds": [holding_id]})[holding_id]

    assert (summary["poLineNumber"], summary["orderStatus"]) == (line["poLineNumber"], "Open")
    assert [
        detail[f"{name}_detail_collection"]["totalRecords"] for name in ("poLines", "pieces", "items")
    ] == [1, 2, 2]


def test_a_holdings_detail_names_the_tenant_of_a_piece_and_of_its_item(library):
    marked, plain = library.pieces(library.open_line(2))
    library.api.edit(f"/orders/pieces/{marked['id']}", receivingTenantId="diku")

    (detail,) = library.api.post("/orders/holding-detail", {"holdingIds": [plain["holdingId"]]}).values()

    for name, key in (("pieces", "id"), ("items", "itemId")):
        rows = detail[f"{name}_detail_collection"][f"{name}_detail"]
        assert {each["id"]: each.get("tenantId") for each in rows} == {marked[key]: "diku", plain[key]: None}


def test_a_volume_needs_one_place(library):
    line = library.open_line()

    refusal = bind(library, line, library.pieces(line), 422, bindItem={})

    assert codes(refusal) == ["bindItemMustIncludeEitherHoldingIdOrLocationId"]


def bind(library, line, pieces, status=200, **members):
    volume = {
        "holdingId": line["locations"][0]["holdingId"],
        "barcode": "VOL1",
        "materialTypeId": library.book,
    }
    body = {
        "poLineId": line["id"],
        "bindItem": volume,
        "bindPieceIds": [each["id"] for each in pieces],
        **members,
    }
    return library.api.post("/orders/bind-pieces", body, status=status)


def test_received_pieces_are_bound_into_one_item_and_can_be_taken_out_again(library):
    line = library.open_line(2)
    pieces = library.pieces(line)
    assert codes(bind(library, line, pieces, 422)) == ["piecesMustHaveReceivedStatus"]
    library.receive(*pieces)

    volume_id = bind(library, line, pieces)["itemId"]

    assert library.item_statuses(line) == ["In process", "Unavailable", "Unavailable"]
    assert len(library.api.rows(PIECES, f"bindItemId=={volume_id} and isBound==true")) == 2
    for piece, listed in zip(pieces, ([volume_id], []), strict=True):
        library.api.delete(f"/orders/bind-pieces/{piece['id']}")
        assert library.titles(line)[0]["bindItemIds"] == listed


@pytest.mark.parametrize(
    ("action", "is_moved", "status"),
    [
        ("Transfer", True, "Open - Not yet filled"),
        ("Do Nothing", False, "Open - Not yet filled"),
        ("Cancel", False, "Closed - Cancelled"),
    ],
)
def test_binding_asks_what_becomes_of_requests(library, action, is_moved, status):
    line = library.open_line()
    pieces = library.pieces(line)
    library.receive(*pieces)
    item_path = f"/item-storage/items/{pieces[0]['itemId']}"
    library.api.put(item_path, {**library.api.get(item_path), "status": {"name": "Paged"}})
    path = f"/request-storage/requests/{library.request_item(pieces[0]['itemId'])['id']}"
    assert codes(bind(library, line, pieces, 422)) == ["requestsActionRequired"]

    volume_id = bind(library, line, pieces, requestsAction=action)["itemId"]

    request = library.api.get(path)
    assert (request["itemId"] == volume_id, request["status"]) == (is_moved, status)
    assert library.api.get(item_path)["status"]["name"] == (
        "Paged" if action == "Do Nothing" else "Unavailable"
    )


def test_a_line_that_shares_a_moved_holding_goes_along(library):
    line = library.open_line()
    other = library.open_line(instanceId=line["instanceId"], locations=line["locations"])
    instance = make_instance()

    relink(library, line, instance, "Move")

    assert library.line(other)["instanceId"] == library.titles(other)[0]["instanceId"] == instance.id


def test_a_line_that_keeps_no_holdings_does_not_move_the_one_it_names(library):
    owner = library.open_line()
    line = library.open_line(level="Instance", instanceId=owner["instanceId"], locations=owner["locations"])
    instance = make_instance()

    relink(library, line, instance, "Move")

    assert library.line(line)["instanceId"] == instance.id
    assert [holding["instanceId"] for holding in library.api.rows(HOLDINGS)] == [owner["instanceId"]]
