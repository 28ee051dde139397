"""Routes that show pieces together with their title, line and order."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet

from acqunits.protection import check_units, readable
from core import jsonio
from core.actors import Actor
from core.api import READ_ONLY, Resource, Verb
from core.jsonio import Json
from core.records import R
from orders.api.storage import in_storage
from orders.line_parts import present_lines
from receiving.documents import HistoryDocument, WrapperPieceDocument
from receiving.models import HistoryEntry, Piece, PieceStatus, WrapperPiece

_FROM_PIECE = (
    *("displaySummary", "comment", "enumeration", "chronology", "copyNumber", "receiptDate", "receivedDate"),
    *("discoverySuppress", "displayOnHolding", "supplement"),
)


class TitleAndOrderUnits:
    """These rows tell of the order as well as the piece, so a reader must be let in by the units of both."""

    def readable(self, rows: QuerySet[R], actor: Actor) -> QuerySet[R]:
        return readable(readable(rows, actor, "title__unit_ids"), actor, "line__order__unit_ids")

    def check(self, verb: Verb, record: Piece, actor: Actor) -> None:
        check_units(verb, [record.title.unit_ids, record.line.order.unit_ids], actor)


def _entry(piece: Piece) -> Json:
    line = piece.line
    return jsonio.pick(piece.document, *_FROM_PIECE) | jsonio.compact(
        id=piece.id,
        title=piece.title.name,
        instanceId=piece.title.instance_id,
        itemId=piece.item_id,
        locationId=piece.location_id or (piece.holding.location_id if piece.holding else None),
        pieceFormat=piece.format,
        receivingStatus=piece.status if piece.status == PieceStatus.RECEIVED else PieceStatus.EXPECTED.value,
        poLineId=line.id,
        poLineNumber=line.number,
        poLineReceiptStatus=line.receipt_status,
        checkin=line.is_independent,
        receivingNote=jsonio.dig(line.document, "details.receivingNote"),
        purchaseOrderId=line.order_id,
        dateOrdered=line.order.date_ordered,
    )


def _wrapped(pieces: Sequence[WrapperPiece]) -> list[Json]:
    return [
        {
            "vendorId": piece.line.order.vendor_id,
            "piece": piece.as_json(),
            "title": piece.title.as_json(),
            "poLine": line,
            "purchaseOrder": piece.line.order.as_json(),
        }
        for piece, line in zip(pieces, present_lines([piece.line for piece in pieces]), strict=True)
    ]


HISTORY = Resource(
    path="orders/receiving-history",
    model=HistoryEntry,
    document=HistoryDocument,
    collection_key="receivingHistory",
    permission_stem="orders.receiving-history",
    verbs=[Verb.LIST],
    guard=TitleAndOrderUnits(),
    rows=lambda: HistoryEntry.objects.select_related("title", "line__order", "holding"),
    present=lambda pieces: [_entry(piece) for piece in pieces],
)
WRAPPER_PIECES = Resource(
    path="orders/wrapper-pieces",
    model=WrapperPiece,
    document=WrapperPieceDocument,
    collection_key="wrapperPieces",
    permission_stem="orders.wrapper-pieces",
    verbs=READ_ONLY,
    guard=TitleAndOrderUnits(),
    rows=lambda: WrapperPiece.objects.filter(line__document__claimingActive=True).select_related(
        "title", "line__order"
    ),
    present=_wrapped,
)

ROUTES: list[Any] = [HISTORY, WRAPPER_PIECES, in_storage(HISTORY), in_storage(WRAPPER_PIECES)]
