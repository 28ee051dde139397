"""Routes of claiming and of the files that it makes."""

from typing import Any

from django.db.models import Exists, F, OuterRef, QuerySet
from django.http import StreamingHttpResponse

from acqunits.protection import check_units, readable
from core.actors import Actor
from core.api import Call, Resource, Verb, endpoint
from core.cql.sql import Sql, condition
from core.csv_export import csv_download
from core.documents import Document
from core.errors import Invalid, NotFound, problem
from core.exchanges.models import File
from core.files import routes
from core.jsonio import Json
from core.operations import lock_names
from core.records import R
from orders.api.storage import in_storage
from orders.models import OrderLine, PurchaseOrder
from receiving import claiming
from receiving.documents import ClaimRequest, ClaimResults, ExportDocument
from receiving.models import Export


class ExportUnits:
    """A file is for those who may read every order in it."""

    def readable(self, rows: QuerySet[R], actor: Actor) -> QuerySet[R]:
        listed = Sql(
            "ARRAY(SELECT jsonb_array_elements_text({0} -> 'exportedPoLineIds')::uuid)", OuterRef("document")
        )
        lines = OrderLine.objects.filter(condition("{0} = ANY({1}::uuid[])", F("id"), listed))
        hidden = lines.filter(~Exists(readable(PurchaseOrder.objects.filter(id=OuterRef("order_id")), actor)))
        return rows.filter(~Exists(hidden))

    def check(self, verb: Verb, record: Export, actor: Actor) -> None:
        # An edit that drops a line from the list does not drop it from the file.
        listed = [*record.line_ids, *(record.previous.line_ids if record.previous else ())]
        orders = PurchaseOrder.objects.filter(lines__in=listed)
        check_units(Verb.READ, orders.values_list("unit_ids", flat=True), actor)


def _refuse_repeated_job(export: Export) -> None:
    job_id = export.document["exportJobId"]
    lock_names(f"export:{job_id}")
    if Export.objects.filter(document__exportJobId=job_id).exclude(id=export.id).exists():
        message = f"Another export already has the exportJobId {job_id}."
        raise Invalid("notUnique", message, field="exportJobId")


EXPORTS = Resource(
    path="orders/export-history",
    model=Export,
    document=ExportDocument,
    collection_key="exportHistories",
    permission_stem="orders.export-history",
    permissions={Verb.READ: "orders.export-history.collection.get"},
    verbs=[Verb.LIST],
    guard=ExportUnits(),
)


class LateCount(Document):
    marked_late: int


@endpoint("POST", "pieces/claim", claiming.CLAIM, body=ClaimRequest, answer=ClaimResults, status=201)
def claim(call: Call) -> Json:
    """Claim late pieces, by each vendor's connection or in a CSV file to download"""
    piece_ids = list(dict.fromkeys(call.body["claimingPieceIds"]))
    exports = claiming.claim_pieces(piece_ids, call.body, actor=call.actor)
    claimed = {piece.id for pieces in exports.values() for piece in pieces}
    not_late = problem(claiming.NOT_LATE, "There is no late piece with this id.")
    failure = {"status": "failure", "error": not_late.as_json()}
    results = [
        {"pieceId": each, **({"status": "success"} if each in claimed else failure)} for each in piece_ids
    ]
    return {"claimingPieceResults": results}


@endpoint(
    "POST", "orders-storage/claiming/process", "orders-storage.claiming.process.execute", answer=LateCount
)
def mark_late(call: Call) -> Json:
    """Mark overdue pieces as late now, as is done every hour"""
    return {"markedLate": claiming.mark_late_pieces()}


@endpoint("GET", "orders/export-history/{id}/file", "orders.export-history.collection.get")
def read_file(call: Call) -> StreamingHttpResponse:
    """Download the file of an export"""
    return download(call.id, call.actor)


def download(export_id: str, actor: Actor) -> StreamingHttpResponse:
    export = EXPORTS.get(export_id, actor=actor)
    if not export.text:
        for file in File.objects.filter(exchange=export.id)[:1]:
            return routes.download(file.name, iter([bytes(file.content)]))
        raise NotFound("notFound", f"{export} was made elsewhere, and Quire has only its record.")
    return csv_download([export.text], export.file_name)


ROUTES: list[Any] = [
    claim,
    mark_late,
    EXPORTS,
    read_file,
    in_storage(EXPORTS, verbs=tuple(Verb), permissions={}, before_save=_refuse_repeated_job),
]
