import pytest

from core.ids import new_id
from tests.client import codes
from tests.orders.builders import HOLDINGS, INSTANCES, PIECES, TITLES, isbn, share


def test_adding_and_deleting_pieces_changes_what_the_line_orders(library):
    line = library.open_line()

    piece = library.add_piece(line, locationId=library.annex, barcode="9", parameters={"createItem": "true"})

    grown = library.line(line)
    assert (grown["cost"]["quantityPhysical"], grown["cost"]["poLineEstimatedPrice"]) == (2, 20)
    assert [each["holdingId"] for each in grown["locations"]] == [
        line["locations"][0]["holdingId"],
        piece["holdingId"],
    ]
    assert (piece["sequenceNumber"], library.budget()["encumbered"]) == (2, 20)
    assert library.items(line)[1]["barcode"] == "9"

    library.api.delete(f"{PIECES}/{piece['id']}", deleteHolding="true")

    assert (library.line(line)["locations"], library.budget()["encumbered"]) == (line["locations"], 10)
    assert len(library.items(line)) == len(library.api.rows(HOLDINGS)) == 1


def test_the_pieces_of_an_independent_line_leave_its_quantity_alone(library):
    line = library.open_line(checkinItems=True)

    library.add_piece(line)

    assert library.line(line) == line


def test_a_piece_that_the_budget_cannot_cover_leaves_nothing(library):
    line = library.open_line(1, "600.00")

    refusal = library.add_piece(line, locationId=library.annex, parameters={"createItem": "true"}, expect=422)

    assert codes(refusal) == ["fundCannotBePaid"]
    assert (library.line(line), len(library.items(line)), len(library.api.rows(HOLDINGS))) == (line, 1, 1)


def test_a_line_shared_by_amounts_cannot_change_its_price_through_a_piece(library):
    line = library.open_line(fundDistribution=[share(library.fund, 10, "amount")])

    assert codes(library.add_piece(line, expect=400)) == ["receivingProcessEncumbrancesError"]


@pytest.mark.parametrize(
    ("members", "status", "code"),
    [
        ({"format": "Electronic"}, 400, "pieceFormatIsNotValid"),
        ({"locationId": None}, 400, "locationIdAndHoldingIdAbsentError"),
        ({"locationId": new_id(), "holdingId": new_id()}, 400, "mayBeLinkToEitherHoldingOrLocationError"),
        ({"displayToPublic": True}, 400, "pieceDisplayOnHoldingsIsNotConsistent"),
        ({"sequenceNumber": 3}, 400, "pieceSequenceNumberIsInvalid"),
        ({"parameters": {"createItem": "true"}}, 400, "createItemForPieceIsNotAllowedError"),
        ({"holdingId": new_id()}, 404, "holdingsByIdNotFoundError"),
        ({"titleId": new_id()}, 404, "notFound"),
        ({"itemId": new_id()}, 422, "referenceNotFound"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unsound_piece_is_refused(library, members, status, code):
    line = library.open_line(level="Instance, Holding")

    assert codes(library.add_piece(line, **members, expect=status)) == [code]
    assert library.line(line) == line


def test_a_pending_order_takes_pieces_only_for_independent_lines(library):
    fixed, independent = library.order(library.line_body(), library.line_body(checkinItems=True))["poLines"]

    assert codes(library.add_piece(fixed, expect=400)) == ["pieceRelatedOrderDataIsNotValid"]
    library.add_piece(independent)
    assert library.line(independent)["instanceId"] == library.titles(independent)[0]["instanceId"]


def test_the_last_piece_and_a_requested_piece_cannot_be_deleted(library):
    (only,), (wanted, _) = library.pieces(library.open_line()), library.pieces(library.open_line(2))
    library.request_item(wanted["itemId"])

    assert codes(library.api.delete(f"{PIECES}/{only['id']}", status=422)) == ["lastPiece"]
    assert codes(library.api.delete(f"{PIECES}/{wanted['id']}", status=422)) == ["thereAreRequestsOnItem"]
    found = library.api.get("/orders/pieces-requests", pieceIds=[only["id"], wanted["id"]], status=200)
    assert [(each["itemId"], each["tenantId"]) for each in found["circulationRequests"]] == [
        (wanted["itemId"], "diku")
    ]


def test_a_sequence_number_moves_the_pieces_in_between(library):
    line = library.open_line(3)
    a, b, c = (piece["id"] for piece in library.pieces(line))

    library.api.edit(f"{PIECES}/{c}", sequenceNumber=1)
    d = library.add_piece(line, sequenceNumber=2)["id"]
    library.api.edit(f"{PIECES}/{c}", sequenceNumber=3)

    assert [(each["sequenceNumber"], each["id"]) for each in library.pieces(line)] == list(
        enumerate([d, a, c, b], 1)
    )


def test_a_batch_of_pieces_shares_one_new_holding_and_one_title(library):
    line, other = library.open_line(), library.open_line()
    body = {
        "poLineId": line["id"],
        "titleId": library.titles(line)[0]["id"],
        "format": "Physical",
        "locationId": library.annex,
    }

    made = library.api.post("/orders/pieces-batch", {"pieces": [body] * 3}, createItem="true")["pieces"]

    assert [each["sequenceNumber"] for each in made] == [2, 3, 4]
    assert [each["quantity"] for each in library.line(line)["locations"]] == [1, 3]
    assert len(library.items(line)) == 4
    library.api.post(
        "/orders/pieces-batch", {"pieces": [body, {**body, "poLineId": other["id"]}]}, status=422
    )


def test_an_item_follows_edits_of_its_piece(library):
    line = library.open_line(2)
    path, other = (f"{PIECES}/{piece['id']}" for piece in library.pieces(line))

    def item():
        found = library.api.get(f"/item-storage/items/{library.api.get(path)['itemId']}")
        return found.get("barcode"), found.get("itemLevelCallNumber"), found["status"]["name"]

    library.api.edit(path, barcode="1", callNumber="QK533", receivingStatus="Received")
    assert item() == ("1", "QK533", "In process")
    assert codes(library.api.edit(other, barcode="1", status=409)) == ["barcodeIsNotUnique"]
    library.api.edit(path, barcode=None, receivingStatus="Expected")
    assert item() == (None, "QK533", "On order")


def test_changing_a_pieces_format_moves_it_between_a_mixed_lines_quantities(library):
    line = library.open_line(
        2,
        level="Instance, Holding",
        orderFormat="P/E Mix",
        cost={"quantityElectronic": 1, "listUnitPriceElectronic": 3},
        locations=[{"locationId": library.stacks, "quantityPhysical": 2, "quantityElectronic": 1}],
    )

    library.api.edit(f"{PIECES}/{library.pieces(line)[0]['id']}", format="Electronic")

    after = library.line(line)
    assert (after["locations"][0]["quantityElectronic"], after["cost"]["quantityPhysical"]) == (2, 1)
    assert library.budget()["encumbered"] == 16


def test_an_edit_begun_before_a_piece_was_received_does_not_unreceive_it(library):
    line = library.open_line()
    (piece,) = library.pieces(line)
    library.receive(piece, barcode="12")

    library.api.put(f"{PIECES}/{piece['id']}", {**piece, "internalNote": "Dented"})

    (after,) = library.pieces(line)
    assert (after["receivingStatus"], after["barcode"], after["internalNote"]) == ("Received", "12", "Dented")


def test_a_pieces_status_history_leaves_out_other_edits(library):
    (piece,) = library.pieces(library.open_line())
    library.api.edit(f"{PIECES}/{piece['id']}", comment="Ring")
    library.receive(piece)
    path = f"/audit-data/acquisition/piece/{piece['id']}"

    moves = library.api.get(f"{path}/status-change-history")["pieceAuditEvents"]

    assert [each["pieceSnapshot"]["map"]["receivingStatus"] for each in moves] == ["Received", "Expected"]
    assert library.api.get(path)["totalItems"] == 3


def test_a_package_has_titles_of_its_own_and_an_ordinary_line_just_one(library):
    package, ordinary = (
        library.open_line(isPackage=True, titleOrPackage="Botany 2026"),
        library.open_line(details=isbn("9780141439587")),
    )

    title = library.api.post(TITLES, {"title": "Ferns", "poLineId": package["id"], **isbn("9780141439587")})

    assert (title["packageName"], title["instanceId"]) == ("Botany 2026", ordinary["instanceId"])
    assert "instanceId" not in library.line(package)
    assert codes(library.api.post(TITLES, {"title": "Ferns", "poLineId": ordinary["id"]}, status=422)) == [
        "titleExist"
    ]


def test_a_title_keeps_its_own_edits_and_takes_its_lines(library):
    line = library.open_line()
    library.api.edit(f"{TITLES}/{library.titles(line)[0]['id']}", edition="2nd")

    library.edit_line(line, titleOrPackage="Mosses", details={"receivingNote": "To the herbarium"})

    (title,) = library.titles(line)
    assert (title["title"], title["receivingNote"], title["edition"]) == ("Mosses", "To the herbarium", "2nd")


@pytest.mark.parametrize(("answer", "holdings"), [("true", 0), ("false", 1)])
def test_deleting_a_title_asks_what_becomes_of_its_emptied_holdings(library, answer, holdings):
    line = library.open_line(isPackage=True, checkinItems=True)
    path = f"{TITLES}/{library.api.post(TITLES, {'title': 'Ferns', 'poLineId': line['id']})['id']}"
    piece = library.add_piece(line, parameters={"createItem": "true"})
    library.receive(piece)
    assert codes(library.api.delete(path, status=400)) == ["existingReceivedPiecesTitleRemoval"]
    library.unreceive(piece)
    assert codes(library.api.delete(path, status=400)) == ["existingHoldingsForDeleteConfirmation"]

    library.api.delete(path, deleteHoldings=answer)

    assert library.pieces(line) == library.items(line) == []
    assert (len(library.api.rows(HOLDINGS)), len(library.api.rows(INSTANCES))) == (holdings, 1)


def test_a_package_with_several_titles_cannot_become_an_ordinary_line(library):
    (line,) = library.order(library.line_body(isPackage=True))["poLines"]
    for name in ("Mosses", "Lichens"):
        library.api.post(TITLES, {"title": name, "poLineId": line["id"]})

    assert codes(library.edit_line(line, isPackage=False, expect=422)) == ["multipleNonPackageTitles"]
    assert [title["title"] for title in library.titles(line)] == ["Mosses", "Lichens"]


def test_a_title_with_a_malformed_line_number_is_refused(library):
    (title,) = library.titles(library.open_line())

    refusal = library.api.edit(f"{TITLES}/{title['id']}", poLineNumber="10000-1000", status=422)

    assert codes(refusal) == ["polNumberInvalidOrTooLong"]
