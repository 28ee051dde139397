import pytest

from core.actors import EVERYTHING
from tests.client import Api, codes
from tests.orders.builders import LINES, ORDERS, PIECES, TITLES

OPEN_TO_ALL = {"protectCreate": False, "protectRead": False, "protectUpdate": False, "protectDelete": False}
LISTS = [
    *(ORDERS, LINES, TITLES, PIECES, "/orders/receiving-history", "/orders/wrapper-pieces"),
    *(f"/orders-storage/{name}" for name in ("purchase-orders", "po-lines", "titles", "pieces")),
]


@pytest.fixture
def outsider(db):
    return Api.with_permissions(EVERYTHING)


def protected_line(library, **protections):
    unit = library.add_unit(library.api, **{**OPEN_TO_ALL, **protections})
    body = library.line_body(2, claimingActive=True, claimingInterval=30)
    return library.order(body, status="Open", acqUnitIds=[unit])["poLines"][0], unit


def totals(api):
    return [(len(api.rows(path)), api.get(path, limit=0)["totalRecords"]) for path in LISTS]


def test_a_read_protected_order_is_hidden_with_all_that_hangs_on_it(library, outsider):
    line, _ = protected_line(library, protectRead=True)
    order_id, piece = line["purchaseOrderId"], library.pieces(line)[0]
    by_id = {
        ORDERS: order_id,
        LINES: line["id"],
        TITLES: piece["titleId"],
        PIECES: piece["id"],
        "/orders/wrapper-pieces": piece["id"],
        "/audit-data/acquisition/order": order_id,
        "/audit-data/acquisition/order-line": line["id"],
        "/audit-data/acquisition/piece": piece["id"],
    }

    assert totals(outsider) == [(0, 0)] * len(LISTS)
    assert all(shown == counted > 0 for shown, counted in totals(library.api))
    for path, record_id in by_id.items():
        outsider.get(f"{path}/{record_id}", status=403)
        library.api.get(f"{path}/{record_id}", status=200)
    assert outsider.get(f"/orders/holding-summary/{piece['holdingId']}")["totalRecords"] == 0

    library.api.delete(f"{ORDERS}/{order_id}")
    for path in list(by_id)[-3:]:
        outsider.get(f"{path}/{by_id[path]}", status=403)


def test_a_lines_audit_trail_needs_its_own_permission_and_the_orders_present_units(library):
    order = library.order(library.line_body(), library.line_body())
    kept, deleted = (f"/audit-data/acquisition/order-line/{line['id']}" for line in order["poLines"])
    library.api.delete(f"{LINES}/{order['poLines'][1]['id']}")
    member, outsider = (Api.with_permissions("acquisition.order-line.events.get") for _ in range(2))
    clerk = Api.with_permissions("orders.all", "acquisition.order.events.get")
    assert codes(clerk.get(kept, status=403)) == ["userHasNoPermission"]
    assert [outsider.get(path)["totalItems"] for path in (kept, deleted)] == [1, 2]

    unit = library.add_unit(library.api, member, protectRead=True)
    library.move(order, "Pending", changes={"acqUnitIds": [unit]})

    for path in (kept, deleted):
        assert codes(outsider.get(path, status=403)) == ["userNotAMemberOfTheAcq"]
        assert {each["orderId"] for each in member.get(path)["orderLineAuditEvents"]} == {order["id"]}


def test_titles_take_their_orders_first_units_unless_they_have_their_own(library, outsider):
    first, second = library.order(library.line_body(), library.line_body(), status="Open")["poLines"]
    own = library.add_unit(library.api, **OPEN_TO_ALL)
    library.api.edit(f"{TITLES}/{library.titles(second)[0]['id']}", acqUnitIds=[own])

    library.move(first, "Open", changes={"acqUnitIds": [library.add_unit(library.api, protectRead=True)]})

    assert [each["poLineId"] for each in outsider.rows(PIECES)] == [second["id"]]
    library.move(first, "Open", changes={"acqUnitIds": []})
    assert [each["poLineId"] for each in outsider.rows(PIECES)] == [second["id"]]


@pytest.mark.parametrize("escape", ["second unit", "deleted unit"])
def test_the_least_restrictive_live_unit_decides(library, outsider, escape):
    line, unit = protected_line(library, protectRead=True)

    if escape == "second unit":
        library.move(line, "Open", changes={"acqUnitIds": [unit, library.add_unit(**OPEN_TO_ALL)]})
    else:
        library.api.delete(f"/acquisitions-units/units/{unit}")

    assert outsider.rows(LINES) == [outsider.get(f"{LINES}/{line['id']}")]


def test_update_protection_covers_orders_lines_titles_pieces_and_receiving(library, outsider):
    line, _ = protected_line(library, protectUpdate=True)
    piece = library.pieces(line)[0]
    paths = [f"{ORDERS}/{line['purchaseOrderId']}", f"{LINES}/{line['id']}", f"{TITLES}/{piece['titleId']}"]

    for path in (*paths, f"{PIECES}/{piece['id']}"):
        assert codes(outsider.edit(path, status=403)) == ["userNotAMemberOfTheAcq"]
    library.api, member = outsider, library.api
    assert library.receive(piece)[0]["error"]["code"] == "userHasNoPermission"
    outsider.put(
        "/orders/pieces-batch/status", {"pieceIds": [piece["id"]], "receivingStatus": "Late"}, status=403
    )
    assert member.get(f"{PIECES}/{piece['id']}") == piece


def test_create_protection_covers_orders_lines_and_pieces(library, outsider):
    line, unit = protected_line(library, protectCreate=True)
    pending = library.order(acqUnitIds=[unit])
    library.api = outsider

    library.order(acqUnitIds=[unit], expect=403)
    library.add_piece(line, expect=403)
    outsider.post(LINES, library.line_body(purchaseOrderId=pending["id"]), status=403)
    outsider.edit(f"{ORDERS}/{pending['id']}", poLines=[library.line_body()], status=403)
    outsider.edit(f"{ORDERS}/{pending['id']}", notes=["Anyone may edit"], status=204)


def test_delete_protection_covers_orders_lines_titles_and_pieces(library, outsider):
    line, _ = protected_line(library, protectDelete=True)
    piece = library.pieces(line)[0]

    for path, record_id in (
        (ORDERS, line["purchaseOrderId"]),
        (LINES, line["id"]),
        (TITLES, piece["titleId"]),
        (PIECES, piece["id"]),
    ):
        assert codes(outsider.delete(f"{path}/{record_id}", status=403)) == ["userNotAMemberOfTheAcq"]


@pytest.mark.parametrize(("assign", "manage"), [("assign", "manage"), ("create.execute", "manage.execute")])
def test_assigning_and_changing_units_need_permissions_under_either_name(library, assign, manage):
    def clerk(*endings):
        names = (f"orders.acquisitions-units-assignments.{ending}" for ending in endings)
        return Api.with_permissions("orders.item.post", "orders.item.get", "orders.item.put", *names)

    body = library.order_body(acqUnitIds=[library.add_unit(**OPEN_TO_ALL)])

    assert codes(clerk(manage).post(ORDERS, body, status=403)) == ["userHasNoAcqUnitsPermission"]
    path = f"{ORDERS}/{clerk(assign).post(ORDERS, body)['id']}"
    clerk(assign).edit(path, acqUnitIds=[], status=403)
    clerk(manage).edit(path, acqUnitIds=[], status=204)


def test_a_deleted_unit_cannot_be_assigned(library):
    unit = library.add_unit(library.api)
    library.api.delete(f"/acquisitions-units/units/{unit}")

    assert codes(library.order(acqUnitIds=[unit], expect=422)) == ["orderAcqUnitsNotFound"]


def test_create_protection_covers_a_title_that_inherits_it_and_the_pieces_of_opening(library, outsider):
    units = [library.add_unit(library.api, **{**OPEN_TO_ALL, "protectCreate": True})]
    order = library.order(library.line_body(isPackage=True), library.line_body(), acqUnitIds=units)
    title = {"title": "Lichens", "poLineId": order["poLines"][0]["id"]}

    refusals = [
        outsider.post(TITLES, title, status=403),
        outsider.edit(f"{ORDERS}/{order['id']}", workflowStatus="Open", status=403),
    ]

    assert [codes(each) for each in refusals] == [["userNotAMemberOfTheAcq"]] * 2
    assert library.api.post(TITLES, title)["acqUnitIds"] == units
