import pytest

from core.ids import new_id
from tests.client import Api, codes
from tests.inventory_bridge.builders import make_instance
from tests.orders.builders import HOLDINGS, queries_of

STORED_ORDERS = "/orders-storage/purchase-orders"
STORED_LINES = "/orders-storage/po-lines"
BATCH = "/orders-storage/po-lines-batch"


def repriced(line, price):
    return {**line, "cost": {**line["cost"], "listUnitPrice": price}}


def test_a_migrated_order_keeps_its_date_through_an_edit_that_leaves_it_out(library):
    body = {"vendor": library.vendor["id"], "orderType": "One-Time", "workflowStatus": "Open"}
    order = library.api.post(STORED_ORDERS, {**body, "dateOrdered": "2019-03-04T00:00:00Z"})
    path = f"{STORED_ORDERS}/{order['id']}"

    library.api.put(path, {**body, "poNumber": order["poNumber"]})

    assert library.api.get(path)["dateOrdered"].startswith("2019-03-04")


def test_reserved_line_numbers_go_only_to_stored_lines_that_name_them(library):
    api, order = library.api, library.order(poNumber="A1")

    def number(path, asked):
        return api.post(path, library.line_body(purchaseOrderId=order["id"], poLineNumber=asked))[
            "poLineNumber"
        ]

    drawn = api.get("/orders-storage/po-line-number", purchaseOrderId=order["id"], poLineNumbers=2)

    assert drawn == {"sequenceNumbers": ["1", "2"]}
    assert number("/orders/order-lines", "A1-1") == "A1-3"
    given = [number(STORED_LINES, asked) for asked in ("A1-2", "A1-2", "A1-9", "B7-1")]
    assert given == ["A1-2", "A1-4", "A1-9", "A1-10"]
    refusal = api.get(
        "/orders-storage/po-line-number", purchaseOrderId=order["id"], poLineNumbers=990, status=422
    )
    assert codes(refusal) == ["polNumberInvalidOrTooLong"]


def test_a_reserved_sequence_number_goes_only_to_a_piece_that_names_it(library):
    line = library.open_line(checkinItems=True)
    path = f"/orders-storage/titles/{library.titles(line)[0]['id']}/sequence-numbers"

    assert library.api.get(path, sequenceNumbers=2) == {"sequenceNumbers": ["1", "2"]}
    assert library.add_piece(line, sequenceNumber=1)["sequenceNumber"] == 1
    assert library.add_piece(line)["sequenceNumber"] > 2
    assert codes(library.api.get(path, sequenceNumbers=10_001, status=400)) == ["badParameter"]


def test_a_batch_of_lines_is_saved_whole_or_not_at_all_and_the_money_follows(library):
    first, second = library.open_line(), library.open_line()

    library.api.put(BATCH, {"poLines": [repriced(first, 20), {**second, "id": new_id()}]}, status=404)
    library.api.put(BATCH, {"poLines": [repriced(first, 20), repriced(second, 990)]}, status=422)
    assert library.budget()["encumbered"] == 20

    library.api.put(BATCH, {"poLines": [repriced(first, 20), repriced(second, 30)]})
    assert library.budget()["encumbered"] == 50


def test_a_batch_takes_as_many_queries_for_many_lines_as_for_one(library):
    def cost(count):
        lines = library.order(*(library.line_body() for _ in range(count)), status="Open")["poLines"]
        return queries_of(lambda: library.api.put(BATCH, {"poLines": [repriced(each, 5) for each in lines]}))

    assert cost(1) == cost(20)


def test_a_stored_patch_sends_copies_to_the_holding_it_names(library):
    line, instance = library.open_line(), make_instance()
    holding = library.api.post(
        HOLDINGS, {**library.api.rows(HOLDINGS)[0], "id": None, "hrid": None, "instanceId": instance.id}
    )

    def patch(status=204, **destination):
        moves = [{"fromHoldingId": line["locations"][0]["holdingId"], **destination}]
        reference = {"newInstanceId": instance.id, "holdings": moves}
        body = {"operation": "Replace Instance Ref", "replaceInstanceRef": reference}
        return library.api.call("PATCH", f"{STORED_LINES}/{line['id']}", body, status=status)

    assert codes(patch(422)) == ["referenceNotFound"]
    assert codes(patch(404, toHoldingId=new_id())) == ["holdingsByIdNotFoundError"]
    patch(toHoldingId=holding["id"])

    found, (piece,), (item,) = library.line(line), library.pieces(line), library.items(line)
    assert found["instanceId"] == instance.id
    assert (
        found["locations"][0]["holdingId"] == piece["holdingId"] == item["holdingsRecordId"] == holding["id"]
    )


@pytest.mark.parametrize(
    ("granted", "method", "path"),
    [
        ("pieces", "PUT", "orders-storage/pieces-batch"),
        ("po-lines", "PUT", "orders-storage/po-lines-batch"),
        ("acquisition-methods", "POST", "orders-storage/acquisition-methods"),
        ("module", "POST", "orders-storage/titles"),
        ("module", "POST", "acquisitions-units-storage/units"),
    ],
)
def test_folios_storage_permission_sets_cover_what_their_names_do_not_say(db, granted, method, path):
    Api.with_permissions(f"orders-storage.{granted}.all").call(method, f"/{path}", {"?": 1}, status=422)
    Api.with_permissions("orders-storage.settings.all").call(method, f"/{path}", {"?": 1}, status=403)
