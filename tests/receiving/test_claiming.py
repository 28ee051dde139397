import csv
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from receiving.tasks import mark_late_pieces
from tests.client import codes
from tests.orders.builders import PIECES


def days_ago(days):
    return timezone.now() - timedelta(days=days)


def due(library, days, *, active=True, **members):
    physical = {"materialType": library.book, "expectedReceiptDate": days_ago(days)}
    return library.line_body(claimingActive=active, claimingInterval=10, physical=physical, **members)


def test_a_piece_is_late_once_its_titles_interval_has_passed(library):
    lines = library.order(due(library, 9), due(library, 10), due(library, 50, active=False), status="Open")[
        "poLines"
    ]

    assert (mark_late_pieces(), mark_late_pieces()) == (1, 0)

    assert [library.pieces(line)[0]["receivingStatus"] for line in lines] == ["Expected", "Late", "Expected"]


@pytest.mark.parametrize(("days", "status"), [(4, "Claim sent"), (5, "Late")])
def test_a_claimed_piece_is_late_again_after_its_own_interval(library, days, status):
    (line,) = library.order(due(library, 50), status="Open")["poLines"]
    path = f"{PIECES}/{library.pieces(line)[0]['id']}"
    library.api.edit(path, receivingStatus="Claim sent", claimingInterval=5)
    library.api.edit(path, statusUpdatedDate=days_ago(days))

    library.api.post("/orders-storage/claiming/process")

    assert library.api.get(path)["receivingStatus"] == status


def test_claiming_marks_late_pieces_and_lists_them_for_each_vendor(library):
    other = library.add_vendor()
    first, on_time = library.order(due(library, 20, titleOrPackage="=1+1"), due(library, 1), status="Open")[
        "poLines"
    ]
    (second,) = library.order(due(library, 20), status="Open", vendor=other["id"])["poLines"]
    ids = [library.pieces(line)[0]["id"] for line in (first, on_time, second)]
    body = {"claimingPieceIds": ids, "claimingInterval": 14, "externalNote": "Second request"}
    assert codes(library.api.post("/pieces/claim", body, status=400)) == [
        "cannotFindPiecesWithLatestStatusToProcess"
    ]
    mark_late_pieces()

    results = library.api.post("/pieces/claim", body, status=201)["claimingPieceResults"]

    assert [each["status"] for each in results] == ["success", "failure", "success"]
    assert [(each["receivingStatus"], each["claimingInterval"]) for each in library.pieces(first)] == [
        ("Claim sent", 14)
    ]
    exports = library.api.rows("/orders/export-history")
    assert [(each["vendorId"], each["exportedPoLineIds"]) for each in exports] == [
        (library.vendor["id"], [first["id"]]),
        (other["id"], [second["id"]]),
    ]
    text = library.api.get(f"/orders/export-history/{exports[0]['id']}/file").removeprefix("\ufeff")
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["PO line number"], row["Title"], row["Note"]) == (
        first["poLineNumber"],
        "'=1+1",
        "Second request",
    )


def test_wrapper_pieces_are_those_of_lines_that_claim(library):
    claimed, _ = library.order(due(library, 1), due(library, 1, active=False), status="Open")["poLines"]

    query = (
        f"vendorId=={library.vendor['id']} and piece.receivingStatus==Expected and title.title=moss*"
        " sortBy poLine.poLineNumber"
    )
    (row,) = library.api.rows("/orders/wrapper-pieces", query)

    assert (row["poLine"], row["piece"]) == (claimed, library.pieces(claimed)[0])
