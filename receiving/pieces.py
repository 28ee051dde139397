"""Adding, editing and deleting pieces."""

from collections.abc import Iterable, Iterator, Sequence

from core import jsonio
from core.actors import Actor
from core.api import Verb
from core.audit.history import keep_unseen_changes
from core.errors import BadRequest, Conflict, Invalid, Problem, problem
from core.jsonio import Json
from core.operations import operation
from core.times import now_text
from inventory_bridge.models import Holding, Item, ItemStatus
from orders import copies
from orders.line_rules import place_problems
from orders.models import OrderLine
from orders.statuses import CreateInventory, Workflow
from receiving import items
from receiving.desk import Desk
from receiving.following import commit_pieces
from receiving.models import Piece, PieceStatus, Title

CLAIM_NOTES = ("claimingInterval", "internalNote", "externalNote")
# What other operations change, and a client that read the piece earlier must not undo.
_FOLLOWS = (
    *("receivingStatus", "receivedDate", "statusUpdatedDate", "sequenceNumber", "isBound", "bindItemId"),
    *(
        "holdingId",
        "locationId",
        "itemId",
        "displaySummary",
        "enumeration",
        "chronology",
        "copyNumber",
        "comment",
    ),
    *items.SHARED,
    *CLAIM_NOTES,
)


def move_to(desk: Desk, piece: Piece, status: str, item_status: str | None = None) -> None:
    """Give a piece a status. Its item arrives and leaves with it, taking `item_status` if one is named."""
    was, now = piece.previous.status if piece.previous else None, now_text()
    piece.status = status
    if status == was:
        return
    piece.status_date = now if piece.previous else piece.status_date or now
    piece.received_date = (piece.received_date or now) if status == PieceStatus.RECEIVED else None
    if (item := desk.item_of(piece)) is None or piece.is_bound:
        return
    if status == PieceStatus.RECEIVED and (item_status or item.status in items.AWAITED):
        items.set_status(item, item_status or ItemStatus.IN_PROCESS.value)
    elif was == PieceStatus.RECEIVED:
        items.set_status(item, items.awaited_status(desk.lines[piece.line_id]))


def sequence_problems(number: int | None, title: Title) -> Iterator[Problem]:
    if number is not None and not 0 < number < title.next_sequence_number:
        message = f"sequenceNumber must be from 1 to {title.next_sequence_number - 1}, not {number}."
        yield problem("pieceSequenceNumberIsInvalid", message, field="sequenceNumber")


def resequence(desk: Desk, piece: Piece, number: int | None) -> None:
    """Move a piece within its title's sequence. Those in between shift by one to make room."""
    was = piece.sequence_number
    if number is None or was is None or number == was:
        return
    low, high, shift = (number, was - 1, 1) if number < was else (was + 1, number, -1)
    for other in desk.stock.held(Piece):
        if (
            other.title_id == piece.title_id
            and other.sequence_number
            and low <= other.sequence_number <= high
        ):
            other.sequence_number += shift
    piece.sequence_number = number


def _problems(piece: Piece, line: OrderLine, *, create_item: bool) -> Iterator[Problem]:
    before = piece.previous
    # Receiving leaves a piece naming both its holding and that holding's location.
    if before is None or (before.holding_id, before.location_id) != (piece.holding_id, piece.location_id):
        needs_place = line.creates(piece.format, CreateInventory.HOLDING)
        yield from place_problems(piece.content(), required=needs_place, field="locationId")
    if piece.format not in line.formats:
        message = f"The line {line} is for {line.order_format}, so its pieces cannot be {piece.format}."
        yield problem("pieceFormatIsNotValid", message, field="format")
    if line.order.status == Workflow.PENDING and not line.is_independent:
        message = f"The pieces of {line} follow its quantity, and come when its order is opened."
        yield problem("pieceRelatedOrderDataIsNotValid", message)
    if create_item and not line.creates(piece.format, CreateInventory.ITEM):
        message = f"The line {line} creates no items for {piece.format} pieces. See its createInventory."
        yield problem("createItemForPieceIsNotAllowedError", message)
    if piece.document["displayToPublic"] and not piece.document["displayOnHolding"]:
        message = "A piece can be displayed to the public only if it is displayed on its holding."
        yield problem("pieceDisplayOnHoldingsIsNotConsistent", message, field="displayToPublic")


def _settle(desk: Desk, numbered: Sequence[tuple[Piece, int | None]], *, create_item: bool) -> None:
    """Check new or edited pieces, each with the sequence number asked for, and let inventory follow."""
    pieces = [piece for piece, _ in numbered]
    for piece, number in numbered:
        found = _problems(piece, desk.lines[piece.line_id], create_item=create_item)
        BadRequest.raise_any([*found, *sequence_problems(number, desk.title_of(piece))])
    desk.stock.fetch(Holding, (piece.holding_id for piece in pieces))
    desk.stock.fetch(Item, (piece.item_id for piece in pieces), lock=True)
    items.give_instances_for(desk, pieces)
    for piece, number in numbered:
        resequence(desk, piece, number)
        items.give_holding(desk, piece)
        if create_item:
            items.give_item(desk, piece)
        move_to(desk, piece, piece.status)
        items.update_item(desk, piece)
    _refuse_used_barcodes(item for piece in pieces if (item := desk.item_of(piece)) and item.has_changed())


def _refuse_used_barcodes(changed: Iterable[Item]) -> None:
    with_barcodes = [(item, item.barcode) for item in changed if item.barcode]
    owners = items.barcodes_in_use(barcode for _, barcode in with_barcodes)
    for item, barcode in with_barcodes:
        if owners.setdefault(barcode.strip().lower(), item.id) != item.id:
            raise Conflict.of([items.barcode_problem(barcode)])


@operation()
def create_pieces(documents: Sequence[Json], *, actor: Actor, create_item: bool = False) -> list[Piece]:
    """Add pieces to one title. A line that keeps its pieces in step orders that many more."""
    if not documents:
        return []
    if len({(each["poLineId"], each["titleId"]) for each in documents}) > 1:
        message = "All pieces of a batch must have the same poLineId and titleId."
        raise Invalid("allPiecesMustHaveTheSamePoLineIdAndTitleId", message)
    line_id = documents[0]["poLineId"]
    desk = Desk.for_lines([line_id], actor)
    if line_id not in desk.lines:
        raise OrderLine.missing(line_id)
    title = desk.title_of(Piece.build(documents[0]))
    numbered = [(desk.add_piece(title, data), data.get("sequenceNumber")) for data in documents]
    pieces = [piece for piece, _ in numbered]
    desk.check_units(Verb.CREATE, pieces[:1])
    _settle(desk, numbered, create_item=create_item)
    commit_pieces(desk)
    return pieces


def create_piece(data: Json, *, actor: Actor, create_item: bool = False) -> Piece:
    return create_pieces([data], actor=actor, create_item=create_item)[0]


@operation()
def update_pieces(
    documents: Sequence[Json], *, actor: Actor, create_item: bool = False, delete_holding: bool = False
) -> None:
    desk = Desk.for_pieces([data["id"] for data in documents], actor)
    edits = [(desk.piece(data["id"]), data) for data in documents]
    desk.check_units(Verb.UPDATE, (piece for piece, _ in edits))
    keep_unseen_changes(edits, _FOLLOWS)
    for piece, data in edits:
        if (data["poLineId"], data["titleId"]) != (piece.line_id, piece.title_id):
            raise Invalid(
                "piecePolMismatch", "A piece cannot move to another line or title.", field="titleId"
            )
        _drop_outdated_place(piece, data)
        for key in [key for key, value in data.items() if value == ""]:
            del data[key]
        kept = {"sequenceNumber": piece.sequence_number, "itemId": data.get("itemId", piece.item_id)}
        piece.revise_if_changed({**data, **kept}, unversioned=("receivingStatus",))
        piece.touch()
    _settle(desk, [(piece, data.get("sequenceNumber")) for piece, data in edits], create_item=create_item)
    commit_pieces(desk, delete_holdings=delete_holding)


def _drop_outdated_place(piece: Piece, data: Json) -> None:
    """Of a piece that names both a holding and its location, a client may change just one."""
    if piece.holding_id and piece.location_id and "holdingId" in data and "locationId" in data:
        unchanged = [key for key in ("holdingId", "locationId") if data[key] == piece.content()[key]]
        if len(unchanged) == 1:
            del data[unchanged[0]]


def update_piece(piece_id: str, data: Json, *, actor: Actor, **options: bool) -> None:
    update_pieces([{**data, "id": piece_id}], actor=actor, **options)


@operation()
def delete_piece(piece_id: str, *, actor: Actor, delete_holding: bool = False) -> None:
    desk = Desk.for_pieces([piece_id], actor)
    piece = desk.piece(piece_id)
    desk.check_units(Verb.DELETE, [piece])
    line = desk.lines[piece.line_id]
    if line.is_synchronized and copies.total(line.cost) == 1:
        message = f"This is the only copy that the line {line} orders. Cancel or delete the line instead."
        raise Invalid("lastPiece", message, OverallCostQuantity=1, PoLineId=line.id)
    items.discard_pieces(desk, [piece])
    commit_pieces(desk, delete_holdings=delete_holding)


def mark(desk: Desk, pieces: Iterable[Piece], status: str, notes: Json) -> None:
    """Give pieces a status, with the claiming interval and notes that go with it."""
    for piece in pieces:
        move_to(desk, piece, status)
        for key in CLAIM_NOTES:
            jsonio.put(piece.document, key, notes.get(key))


@operation()
def set_statuses(piece_ids: Sequence[str], status: str, notes: Json, *, actor: Actor) -> None:
    actor.require("orders.pieces.collection.put")
    desk = Desk.for_pieces(piece_ids, actor)
    pieces = desk.pieces(piece_ids)
    desk.check_units(Verb.UPDATE, pieces)
    mark(desk, pieces, status, notes)
    commit_pieces(desk)
