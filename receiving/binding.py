"""Binding received pieces into one volume."""

from collections.abc import Sequence

from core import jsonio
from core.actors import Actor
from core.api import Verb
from core.errors import Conflict, Invalid
from core.fixed_messages import fixed
from core.jsonio import Json, compact
from core.operations import operation
from inventory_bridge.circulation.services import cancel_requests, end_paging, move_requests, open_requests
from inventory_bridge.models import Holding, Item, ItemStatus, MaterialType
from receiving import items
from receiving.desk import Desk
from receiving.following import commit_pieces
from receiving.models import SETTLED, Piece

BIND = "orders.bind-pieces.collection.post"
UNBIND = "orders.bind-pieces.item.delete"


@operation()
def bind_pieces(request: Json, *, actor: Actor) -> str:
    """Make the bound volume's item, and take the pieces' own items out of use. Returns the new item's id."""
    actor.require(BIND)
    volume, action = request["bindItem"], request.get("requestsAction")
    if ("holdingId" in volume) == ("locationId" in volume):
        message = "The bindItem needs a holdingId or a locationId, and not both."
        raise Invalid("bindItemMustIncludeEitherHoldingIdOrLocationId", message, field="bindItem")
    desk = Desk.for_pieces(request["bindPieceIds"], actor)
    pieces = desk.pieces(request["bindPieceIds"])
    desk.check_units(Verb.UPDATE, pieces)
    if any(piece.line_id != request["poLineId"] for piece in pieces):
        raise Invalid("piecePolMismatch", f"Not every piece belongs to the line {request['poLineId']}.")
    if waiting := [piece.id for piece in pieces if piece.status not in SETTLED]:
        raise fixed(Invalid, "piecesMustHaveReceivedStatus", pieceIds=", ".join(waiting))
    requests = open_requests([piece.item_id for piece in pieces if piece.item_id])
    if requests and not action:
        message = "Patrons have requests on these pieces. Say what becomes of them in requestsAction."
        raise Invalid("requestsActionRequired", message, field="requestsAction")

    item = _make_volume(desk, pieces, volume, request.get("instanceId"))
    own_items = [own for piece in pieces if (own := desk.item_of(piece))]
    if action in ("Transfer", "Cancel"):
        end_paging(own_items, queued=())
    for own in own_items:
        items.set_status(own, ItemStatus.UNAVAILABLE.value)
    for piece in pieces:
        piece.is_bound, piece.bind_item_id = True, item.id
        jsonio.put(piece.document, "bindItemTenantId", volume.get("tenantId"))
    _list_volumes(desk, pieces)
    commit_pieces(desk)
    if action == "Transfer":
        move_requests(requests, item=item, actor=actor)
    elif action == "Cancel":
        cancel_requests(requests, actor=actor)
    return str(item.id)


def _make_volume(desk: Desk, pieces: Sequence[Piece], volume: Json, instance_id: str | None) -> Item:
    stock, line, title = desk.stock, desk.lines[pieces[0].line_id], desk.title_of(pieces[0])
    if items.barcodes_in_use([volume.get("barcode")]):
        raise Conflict.of([items.barcode_problem(volume["barcode"])])
    material_type_id = volume.get("materialTypeId") or line.terms(pieces[0].format).get("materialType")
    if not MaterialType.objects.by_id([material_type_id]):
        message = "The bindItem needs the materialTypeId of an existing material type."
        raise Invalid("materialTypeRequired", message, field="bindItem.materialTypeId")
    if "holdingId" in volume:
        stock.fetch(Holding, [volume["holdingId"]])
        holding = stock.holding(volume["holdingId"])
    else:
        items.give_instances(desk, [title])
        chosen = (instance_id if line.is_package else None) or title.instance_id
        assert chosen is not None
        holding = stock.add_holding(chosen, volume["locationId"])
    members = compact(
        materialTypeId=material_type_id,
        permanentLoanTypeId=volume.get("permanentLoanTypeId"),
        barcode=volume.get("barcode"),
        itemLevelCallNumber=volume.get("callNumber"),
    )
    return stock.add_item(line, holding.id, ItemStatus.IN_PROCESS.value, members)


@operation()
def unbind_piece(piece_id: str, *, actor: Actor) -> None:
    actor.require(UNBIND)
    desk = Desk.for_pieces([piece_id], actor)
    piece = desk.piece(piece_id)
    desk.check_units(Verb.UPDATE, [piece])
    release(desk, [piece])
    commit_pieces(desk)


def release(desk: Desk, pieces: Sequence[Piece]) -> None:
    for piece in pieces:
        piece.is_bound, piece.bind_item_id = False, None
        piece.document.pop("bindItemTenantId", None)
    _list_volumes(desk, pieces)


def _list_volumes(desk: Desk, changed: Sequence[Piece]) -> None:
    """A title lists the volumes that its pieces are bound into, oldest first."""
    for title in {desk.title_of(piece) for piece in changed}:
        bound = [
            each.bind_item_id
            for each in desk.stock.held(Piece)
            if each.title_id == title.id and each.bind_item_id
        ]
        title.bind_item_ids = [
            each for each in dict.fromkeys([*title.bind_item_ids, *bound]) if each in bound
        ]
