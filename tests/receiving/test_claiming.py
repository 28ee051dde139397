import csv
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from core.actors import EVERYTHING
from core.ids import new_id
from receiving.tasks import mark_late_pieces
from tests.client import Api, codes
from tests.orders.builders import PIECES

EXPORTS = "/orders-storage/export-history"


def days_ago(days):
    return timezone.now() - timedelta(days=days)


def due(library, days, *, active=True, **members):
    physical = {"materialType": library.book, "expectedReceiptDate": days_ago(days)}
    return library.line_body(claimingActive=active, claimingInterval=10, physical=physical, **members)


def test_a_claim_gives_the_day_that_a_piece_was_due_in_the_library(library):
    library.api.put("/locale", {"locale": "en-NZ", "currency": "USD", "timezone": "Pacific/Auckland"})
    line = due(library, 0)
    line["physical"]["expectedReceiptDate"] = "2020-03-01T00:00:00+13:00"
    [piece] = library.pieces(library.order(line, status="Open")["poLines"][0])
    mark_late_pieces()

    library.api.post("/pieces/claim", {"claimingPieceIds": [piece["id"]], "claimingInterval": 7})

    [export] = library.api.rows("/orders/export-history")
    [row] = csv.DictReader(io.StringIO(library.api.get(f"/orders/export-history/{export['id']}/file")))
    assert row["Expected"] == "2020-03-01"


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


def late_piece(library, **members):
    (line,) = library.order(due(library, 20), status="Open", **members)["poLines"]
    mark_late_pieces()
    return library.pieces(line)[0]


def claim(library, *piece_ids, status=201):
    body = {"claimingPieceIds": piece_ids, "claimingInterval": 14}
    return library.api.post("/pieces/claim", body, status=status)


def test_a_claim_answers_once_for_each_piece_and_its_refusal_names_them(library):
    piece_id, unknown = late_piece(library)["id"], new_id()

    assert claim(library, piece_id, piece_id)["claimingPieceResults"] == [
        {"pieceId": piece_id, "status": "success"}
    ]
    (error,) = claim(library, piece_id, unknown, status=400)["errors"]
    assert error["parameters"] == [{"key": "pieceId", "value": each} for each in (piece_id, unknown)]


def test_an_outsider_cannot_get_at_a_claim_file_by_editing_its_export(library):
    piece = late_piece(library, acqUnitIds=[library.add_unit(library.api, protectRead=True)])
    claim(library, piece["id"])
    (export,), outsider = library.api.rows(EXPORTS), Api.with_permissions(EVERYTHING)

    outsider.put(f"{EXPORTS}/{export['id']}", {**export, "exportedPoLineIds": []}, status=403)

    outsider.get(f"/orders/export-history/{export['id']}/file", status=403)
    assert outsider.rows(EXPORTS) == []


def test_an_export_job_is_recorded_once_and_found_by_its_lines(library):
    line_id = library.open_line()["id"]
    body = {"exportJobId": new_id(), "exportType": "EDIFACT_ORDERS_EXPORT", "exportDate": days_ago(0)}
    export = library.api.post(EXPORTS, {**body, "exportedPoLineIds": [new_id(), line_id]})

    assert codes(library.api.post(EXPORTS, body, status=422)) == ["notUnique"]
    library.api.edit(f"{EXPORTS}/{export['id']}", jobStatus="SUCCESSFUL", status=204)
    for search in (f'="{line_id}"', f'=("{line_id}" or "{new_id()}")', f'=="*{line_id}*"'):
        found = library.api.rows("/orders/export-history", f"exportedPoLineIds{search} sortBy exportDate")
        assert [each["id"] for each in found] == [export["id"]]


def test_wrapper_pieces_are_those_of_lines_that_claim(library):
    claimed, _ = library.order(due(library, 1), due(library, 1, active=False), status="Open")["poLines"]

    query = (
        f"vendorId=={library.vendor['id']} and piece.receivingStatus==Expected and title.title=moss*"
        " sortBy poLine.poLineNumber"
    )
    (row,) = library.api.rows("/orders/wrapper-pieces", query)

    assert (row["poLine"], row["piece"]) == (claimed, library.pieces(claimed)[0])
