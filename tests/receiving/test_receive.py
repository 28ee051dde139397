import pytest

from core.documents import validate
from core.ids import new_id
from orders.documents import CompositeDocument
from orders.services import create_orders
from tests.orders.builders import HOLDINGS, ITEMS, PIECES, queries_of


def errors(results):
    return [each.get("error", {}).get("code") for each in results]


def one_request(line, entries):
    return {
        "toBeReceived": [{"poLineId": line["id"], "received": len(entries), "receivedItems": entries}],
        "totalRecords": len(entries),
    }


def test_receiving_marks_the_piece_and_gives_the_item_its_barcode_and_status(library):
    line = library.open_line()
    (piece,) = library.pieces(line)
    entry = {
        "pieceId": piece["id"],
        "barcode": "0031",
        "itemStatus": "Received",
        "locationId": library.stacks,
    }

    answer = library.api.post("/orders/receive", one_request(line, [entry]), status=200)

    result = {"pieceId": piece["id"], "processingStatus": {"type": "success"}}
    counts = {"processedSuccessfully": 1, "processedWithError": 0}
    assert answer == {
        "receivingResults": [{"poLineId": line["id"], **counts, "receivingItemResults": [result]}],
        "totalRecords": 1,
    }
    (after,), (item,) = library.pieces(line), library.items(line)
    assert (after["receivingStatus"], after["locationId"], after["holdingId"]) == (
        "Received",
        library.stacks,
        piece["holdingId"],
    )
    assert "receivedDate" in after
    assert (item["barcode"], item["status"]["name"]) == ("0031", "Received")
    library.api.edit(f"{PIECES}/{piece['id']}", comment="Still editable", status=204)


def test_the_receipt_status_follows_each_piece_there_and_back(library):
    line = library.open_line(2)
    first, second = library.pieces(line)
    seen = []

    for step, piece in (
        (library.receive, first),
        (library.receive, second),
        (library.unreceive, first),
        (library.unreceive, second),
    ):
        step(piece)
        seen.append((library.line(line)["receiptStatus"], "receiptDate" in library.line(line)))

    assert seen == [
        ("Partially Received", False),
        ("Fully Received", True),
        ("Partially Received", False),
        ("Awaiting Receipt", False),
    ]
    assert library.item_statuses(line) == ["On order"] * 2
    assert not any("receivedDate" in piece for piece in library.pieces(line))


def test_a_piece_that_fails_does_not_stop_the_others(library):
    line, other = library.open_line(7), library.open_line()
    ids = [piece["id"] for piece in library.pieces(line)]
    library.receive(library.pieces(line)[0], barcode="TAKEN")
    entries = [
        {"pieceId": ids[0]},
        {"pieceId": ids[1], "barcode": "taken"},
        {"pieceId": ids[2], "barcode": "NEW"},
        {"pieceId": ids[3], "barcode": "new"},
        {"pieceId": ids[4], "locationId": new_id()},
        {"pieceId": ids[5], "sequenceNumber": 9},
        {"pieceId": new_id()},
        {"pieceId": library.pieces(other)[0]["id"]},
        {"pieceId": ids[6]},
        {"pieceId": ids[6]},
    ]

    (result,) = library.api.post("/orders/receive", one_request(line, entries))["receivingResults"]

    assert errors(each["processingStatus"] for each in result["receivingItemResults"]) == [
        *("pieceAlreadyReceived", "barcodeIsNotUnique", None, "barcodeIsNotUnique", "itemUpdateFailed"),
        *("pieceSequenceNumberIsInvalid", "pieceNotFound", "piecePolMismatch", None, "pieceAlreadyReceived"),
    ]
    assert (result["processedSuccessfully"], result["processedWithError"]) == (2, 8)
    assert [piece["receivingStatus"][0] for piece in library.pieces(line)] == list("REREEER")


def test_a_checked_out_item_stays_checked_out_whatever_happens_to_its_piece(library):
    line = library.open_line()
    item = library.items(line)[0]
    library.api.put(f"{ITEMS}/{item['id']}", {**item, "status": {"name": "Checked out"}})

    for step, status in ((library.receive, "Received"), (library.unreceive, "Expected")):
        step(*library.pieces(line))
        assert (library.pieces(line)[0]["receivingStatus"], library.item_statuses(line)) == (
            status,
            ["Checked out"],
        )


def test_receiving_at_another_location_moves_the_item_and_the_lines_copy(library):
    line = library.open_line(3)
    first, second, _ = library.pieces(line)

    library.receive(first, locationId=library.annex)
    library.receive(second, locationId=library.annex)

    assert len(library.api.rows(HOLDINGS)) == 2
    assert [each["quantityPhysical"] for each in library.line(line)["locations"]] == [1, 2]
    assert library.line(line)["searchLocationIds"] == [library.stacks, library.annex]
    assert [item["effectiveLocationId"] for item in library.items(line)].count(library.annex) == 2


def check_in(library, piece, parameters=None, **details):
    body = {
        "toBeCheckedIn": [{"poLineId": piece["poLineId"], "checkInPieces": [{"id": piece["id"], **details}]}]
    }
    return library.api.post("/orders/check-in", body, **(parameters or {}))["receivingResults"][0][
        "processedSuccessfully"
    ]


def test_checking_in_creates_an_item_on_request_and_never_completes_an_independent_line(library):
    line = library.open_line(checkinItems=True)
    piece = library.add_piece(line, holdingId=line["locations"][0]["holdingId"])

    assert check_in(library, piece, createItem=True, barcode="55", enumeration="v. 2") == 1

    (item,) = library.items(line)
    assert (item["barcode"], item["enumeration"], item["status"]["name"]) == ("55", "v. 2", "In process")
    assert library.line(line)["receiptStatus"] == "Partially Received"


def test_checking_in_elsewhere_can_delete_the_emptied_holding(library):
    line = library.open_line()

    check_in(library, library.pieces(line)[0], {"deleteHoldings": "true"}, locationId=library.annex)

    (holding,) = library.api.rows(HOLDINGS)
    assert holding["permanentLocationId"] == library.annex
    assert library.line(line)["locations"] == [
        {"holdingId": holding["id"], "quantityPhysical": 1, "quantity": 1}
    ]


def test_an_unreceivable_piece_settles_its_line_until_it_is_expected_again(library):
    line = library.open_line(2)
    lost, came = library.pieces(line)
    library.receive(came)
    library.api.put(
        "/orders/pieces-batch/status", {"pieceIds": [lost["id"]], "receivingStatus": "Unreceivable"}
    )
    assert library.line(line)["receiptStatus"] == "Fully Received"

    wanted = [{"id": lost["id"], "comment": "Reprinted"}, {"id": came["id"]}]
    answer = library.api.post(
        "/orders/expect", {"toBeExpected": [{"poLineId": line["id"], "expectPieces": wanted}]}
    )

    results = answer["receivingResults"][0]["receivingItemResults"]
    assert errors(each["processingStatus"] for each in results) == [None, "pieceAlreadyReceived"]
    assert (library.pieces(line)[0]["comment"], library.line(line)["receiptStatus"]) == (
        "Reprinted",
        "Partially Received",
    )


@pytest.mark.parametrize("shape", ["one line", "one order", "many orders"])
def test_receiving_takes_as_many_queries_for_a_hundred_pieces_as_for_one(library, shape):
    def cost(size):
        free = {"price": "1.00", "paymentStatus": "Payment Not Required"}
        if shape == "one line":
            library.open_line(size, **free)
        elif shape == "one order":
            library.order(*[library.line_body(**free)] * size, status="Open")
        else:
            documents = [library.order_body(library.line_body(**free), status="Open") for _ in range(size)]
            create_orders([validate(CompositeDocument, each) for each in documents], actor=library.api.actor)
        groups = [
            {"poLineId": each["poLineId"], "receivedItems": [{"pieceId": each["id"], "barcode": each["id"]}]}
            for each in library.api.rows(PIECES, "receivingStatus==Expected")
        ]
        count = queries_of(lambda: library.api.post("/orders/receive", {"toBeReceived": groups}))
        assert (len(groups), library.api.rows(PIECES, "receivingStatus==Expected")) == (size, [])
        return count

    assert cost(1) == cost(100)


def test_the_answer_repeats_the_total_that_was_sent(library):
    line = library.open_line(2)
    group = {
        "poLineId": line["id"],
        "receivedItems": [{"pieceId": each["id"]} for each in library.pieces(line)],
    }

    answer = library.api.post("/orders/receive", {"toBeReceived": [group], "totalRecords": 1})

    assert (answer["totalRecords"], answer["receivingResults"][0]["processedSuccessfully"]) == (1, 2)
