"""Routes of titles and pieces, binding included."""

from functools import partial
from typing import Any

from django.conf import settings

from acqunits.protection import Access, UnitsOf, check_units, readable
from core import cql
from core.actors import Actor
from core.api import Call, Resource, Verb, endpoint
from core.audit.history import last_known
from core.audit.trail import AuditTrail
from core.cql.syntax import Match, Term
from core.documents import OpenDocument
from core.errors import BadRequest, Invalid
from core.ids import is_id
from core.jsonio import Json
from inventory_bridge.circulation.models import Request
from orders.api.orders import check_order_readable
from orders.api.storage import in_storage
from orders.documents import SequenceNumbers
from orders.models import OrderLine
from receiving import binding, pieces, titles
from receiving.documents import BindRequest, BindResult, PieceBatch, PieceDocument, StatusBatch, TitleDocument
from receiving.models import Piece, Title


class PieceUnits(UnitsOf):
    """A title's units guard its pieces, but whoever may read an order may look up one of its pieces by id."""

    owners = ("title", "line")

    def check(self, verb: Verb, record: Piece, actor: Actor) -> None:
        own = record.title.unit_ids
        if verb is Verb.READ and own:
            order_units = record.line.order.unit_ids
            if Access(actor, [order_units]).allows(verb, order_units):
                return
        super().check(verb, record, actor)


TITLES = Resource(
    path="orders/titles",
    model=Title,
    document=TitleDocument,
    collection_key="titles",
    permission_stem="orders.titles",
    # Deleting tells an absent `deleteHoldings` from a false one, so it has an endpoint of its own below.
    verbs=(Verb.LIST, Verb.READ, Verb.CREATE, Verb.UPDATE),
    guard=titles.TITLE_UNITS,
    creator=titles.create_title,
    updater=titles.update_title,
    deleter=titles.delete_title,
)
PIECES = Resource(
    path="orders/pieces",
    model=Piece,
    document=PieceDocument,
    collection_key="pieces",
    permission_stem="orders.pieces",
    guard=PieceUnits("title"),
    creator=pieces.create_piece,
    updater=pieces.update_piece,
    deleter=pieces.delete_piece,
    flags={
        Verb.CREATE: ["createItem"],
        Verb.UPDATE: ["createItem", "deleteHolding"],
        Verb.DELETE: ["deleteHolding"],
    },
)


@endpoint(
    "DELETE",
    "orders/titles/{id}",
    "orders.titles.item.delete",
    parameters={"deleteHoldings": bool},
    status=204,
)
def delete_title(call: Call) -> None:
    """Delete a title with its pieces"""
    answer = call.flag("deleteHoldings") if call.parameter("deleteHoldings") else None
    TITLES.delete(call.id, actor=call.actor, delete_holdings=answer)


@endpoint(
    "GET",
    "orders-storage/titles/{id}/sequence-numbers",
    "orders-storage.titles.sequence-number.get",
    answer=SequenceNumbers,
    parameters={"sequenceNumbers": int},
)
def draw_sequence_numbers(call: Call) -> Json:
    """Reserve the next sequence numbers for a title's pieces"""
    drawn = titles.reserve_sequence_numbers(call.id, call.count("sequenceNumbers", 1), actor=call.actor)
    return {"sequenceNumbers": list(map(str, drawn))}


def _create_batch(call: Call) -> Json:
    """Add several pieces to one title"""
    made = pieces.create_pieces(call.body["pieces"], actor=call.actor, create_item=call.flag("createItem"))
    return {"pieces": [piece.as_json() for piece in made], "totalRecords": len(made)}


_BATCH: Json = {"body": PieceBatch, "answer": PieceBatch, "parameters": {"createItem": bool}, "status": 201}


@endpoint(
    "PUT",
    "orders-storage/pieces-batch",
    "orders-storage.pieces-batch.collection.put",
    body=PieceBatch,
    status=204,
)
def update_batch(call: Call) -> None:
    """Update several pieces"""
    if not all("id" in each for each in call.body["pieces"]):
        raise Invalid("validationError", "Each piece needs its id.", field="pieces")
    pieces.update_pieces(call.body["pieces"], actor=call.actor)


@endpoint("PUT", "orders/pieces-batch/status", "orders.pieces.collection.put", body=StatusBatch, status=204)
def set_statuses(call: Call) -> None:
    """Give several pieces one status"""
    pieces.set_statuses(call.body["pieceIds"], call.body["receivingStatus"], call.body, actor=call.actor)


@endpoint(
    "GET",
    "orders/pieces-requests",
    "orders.piece-requests.collection.get",
    answer=OpenDocument,
    collection_key="circulationRequests",
    parameters={"pieceIds": str, "status": str},
)
def list_requests(call: Call) -> Json:
    """List the requests on some pieces' items"""
    piece_ids = [each for given in call.request.query_params.getlist("pieceIds") for each in given.split(",")]
    if not all(map(is_id, piece_ids)):
        raise BadRequest("badParameter", "The parameter pieceIds must hold only UUIDs.")
    visible = readable(Piece.objects.filter(id__in=piece_ids), call.actor, "title__unit_ids")
    wanted = cql.Query(Match("status", "=", {}, Term(call.parameter("status", "Open*"))))
    found = [
        each.as_json() | {"tenantId": settings.QUIRE_TENANT}
        for each in cql.search(Request.objects.filter(item_id__in=visible.values("item_id")), wanted)
    ]
    return {"circulationRequests": found, "totalRecords": len(found)}


@endpoint("POST", "orders/bind-pieces", binding.BIND, body=BindRequest, answer=BindResult)
def bind(call: Call) -> Json:
    """Bind received pieces into one item"""
    item_id = binding.bind_pieces(call.body, actor=call.actor)
    return {"poLineId": call.body["poLineId"], "boundPieceIds": call.body["bindPieceIds"], "itemId": item_id}


@endpoint("DELETE", "orders/bind-pieces/{id}", binding.UNBIND, status=204)
def unbind(call: Call) -> None:
    """Take a piece out of its bound volume"""
    binding.unbind_piece(call.id, actor=call.actor)


def _check_piece_readable(piece: Json, actor: Actor) -> None:
    """Apply the units of the piece's title or, once that is deleted, those of its order."""
    if title := Title.objects.filter(id=piece["titleId"]).first():
        check_units(Verb.READ, [title.unit_ids], actor)
    elif line := last_known(OrderLine, piece["poLineId"]):
        check_order_readable(line["purchaseOrderId"], actor)


def _is_move(before: Json, after: Json) -> bool:
    """Extending a claim counts as a change of status."""
    intervals = {before.get("claimingInterval"), after.get("claimingInterval")} - {None}
    return before["receivingStatus"] != after["receivingStatus"] or len(intervals) > 1


ROUTES: list[Any] = [
    TITLES,
    delete_title,
    draw_sequence_numbers,
    PIECES,
    endpoint("POST", "orders/pieces-batch", "orders.pieces.collection.post", **_BATCH)(_create_batch),
    set_statuses,
    list_requests,
    bind,
    unbind,
    in_storage(TITLES, verbs=tuple(Verb), deleter=partial(titles.delete_title, delete_holdings=False)),
    in_storage(PIECES, flags={}),
    endpoint("POST", "orders-storage/pieces-batch", "orders-storage.pieces-batch.collection.post", **_BATCH)(
        _create_batch
    ),
    update_batch,
    AuditTrail(model=Piece, name="piece", check=_check_piece_readable, is_move=_is_move),
]
