"""Routes of claiming and of the files that it makes."""

from typing import Any

from django.http import StreamingHttpResponse

from acqunits.protection import check_units
from core.api import Call, Resource, Verb, endpoint
from core.csv_export import csv_download
from core.documents import Document
from core.errors import NotFound, problem
from core.jsonio import Json
from orders.api.storage import in_storage
from orders.models import PurchaseOrder
from receiving import claiming
from receiving.documents import ClaimRequest, ClaimResults, ExportDocument
from receiving.models import Export

EXPORTS = Resource(
    path="orders/export-history",
    model=Export,
    document=ExportDocument,
    collection_key="exportHistories",
    permission_stem="orders.export-history",
    verbs=[Verb.LIST],
)


class LateCount(Document):
    marked_late: int


@endpoint("POST", "pieces/claim", claiming.CLAIM, body=ClaimRequest, answer=ClaimResults, status=201)
def claim(call: Call) -> Json:
    """Claim late pieces, making a CSV file for each vendor"""
    piece_ids = call.body["claimingPieceIds"]
    exports = claiming.claim_pieces(piece_ids, call.body, actor=call.actor)
    claimed = {piece.id for pieces in exports.values() for piece in pieces}
    not_late = problem("cannotFindPiecesWithLatestStatusToProcess", "There is no late piece with this id.")
    failure = {"status": "failure", "error": not_late.as_json()}
    results = [
        {"pieceId": each, **({"status": "success"} if each in claimed else failure)} for each in piece_ids
    ]
    return {"claimingPieceResults": results}


@endpoint(
    "POST", "orders-storage/claiming/process", "orders-storage.claiming.process.execute", answer=LateCount
)
def mark_late(call: Call) -> Json:
    """Mark overdue pieces as late now, as is done every day"""
    return {"markedLate": claiming.mark_late_pieces()}


@endpoint("GET", "orders/export-history/{id}/file", "orders.export-history.collection.get")
def download(call: Call) -> StreamingHttpResponse:
    """Download the CSV file of an export"""
    export = Export.objects.find(call.id)
    orders = PurchaseOrder.objects.filter(lines__in=export.line_ids)
    check_units(Verb.READ, orders.values_list("unit_ids", flat=True), call.actor)
    if not export.text:
        raise NotFound("notFound", f"{export} was made elsewhere, and Quire has only its record.")
    return csv_download([export.text], export.file_name)


ROUTES: list[Any] = [claim, mark_late, EXPORTS, download, in_storage(EXPORTS, verbs=tuple(Verb))]
