"""Receiving, unreceiving and expecting pieces. Each piece has its own outcome."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from acqunits.protection import Access
from core import jsonio
from core.actors import Actor
from core.api import Verb
from core.batches import collector_paused
from core.errors import Problem, TooLarge, problem
from core.jsonio import Json
from core.operations import lock_names, operation
from inventory_bridge.models import Holding, ItemStatus, Location
from orders.copies import NOWHERE, Place
from orders.statuses import CreateInventory
from receiving import items
from receiving.desk import Desk
from receiving.documents import MAX_PIECES_AT_ONCE
from receiving.following import commit_pieces
from receiving.models import Piece, PieceStatus, Title
from receiving.pieces import move_to, resequence, sequence_problems

RECEIVE = "orders.receiving.collection.post"
CHECK_IN = "orders.check-in.collection.post"
EXPECT = "orders.expect.collection.post"

_NOT_DETAILS = ("id", "pieceId", "itemStatus", "createItem")


@dataclass(frozen=True)
class Receipt:
    """What has happened to one piece. Without an `item_status` it is expected, or expected again."""

    line_id: str
    piece_id: str
    item_status: str | None = ItemStatus.IN_PROCESS.value
    # Members of `documents.PieceDetails`. Empty text clears a member.
    details: Json = field(default_factory=dict)
    create_item: bool = False

    @cached_property
    def place(self) -> Place:
        return Place.in_entry(self.details)


def receipt_from(line_id: str, piece: Json, *, undoing: Collection[str] = items.AWAITED) -> Receipt:
    """Read one piece of a request. `undoing` are the item statuses that send it back to `Expected`."""
    status = piece.get("itemStatus")
    if status in undoing:
        status = None
    elif status in items.AWAITED:
        status = ItemStatus.IN_PROCESS.value
    details = {key: value for key, value in piece.items() if key not in _NOT_DETAILS}
    return Receipt(
        line_id, piece.get("pieceId") or piece["id"], status, details, piece.get("createItem", False)
    )


@dataclass(frozen=True)
class Outcome:
    receipt: Receipt
    problem: Problem | None = None


def receive_pieces(receipts: Sequence[Receipt], *, actor: Actor) -> list[Outcome]:
    """Receive or unreceive. A location means the title's holding there, which is made if there is none."""
    actor.require(RECEIVE)
    return _process(receipts, actor, reuse_holdings=True)


def check_in_pieces(
    receipts: Sequence[Receipt], *, actor: Actor, delete_holdings: bool = False
) -> list[Outcome]:
    """Receive from a screen that offers the existing holdings, so a location asks for a new one."""
    actor.require(CHECK_IN)
    return _process(receipts, actor, delete_holdings=delete_holdings)


def expect_pieces(receipts: Sequence[Receipt], *, actor: Actor) -> list[Outcome]:
    """Wait again for pieces that were late, claimed or given up on."""
    actor.require(EXPECT)
    return _process(receipts, actor, may_unreceive=False)


@collector_paused()
@operation()
def _process(
    receipts: Sequence[Receipt],
    actor: Actor,
    *,
    reuse_holdings: bool = False,
    may_unreceive: bool = True,
    delete_holdings: bool = False,
) -> list[Outcome]:
    if len(receipts) > MAX_PIECES_AT_ONCE:
        raise TooLarge(
            "tooManyPieces", f"At most {MAX_PIECES_AT_ONCE:,} pieces can be handled in one request."
        )
    desk = Desk.for_pieces([each.piece_id for each in receipts], actor)
    checker = _Checker(desk, receipts, may_unreceive=may_unreceive)
    outcomes = [Outcome(each, checker.check(each)) for each in receipts]
    accepted = [(desk.piece(each.receipt.piece_id), each.receipt) for each in outcomes if not each.problem]

    items.give_instances_for(desk, (piece for piece, receipt in accepted if receipt.item_status))
    if reuse_holdings:
        moving = (piece for piece, receipt in accepted if receipt.place.location_id)
        desk.holdings_by_place |= desk.stock.fetch_holdings_of(
            desk.title_of(each).instance_id for each in moving
        )
    for piece, receipt in accepted:
        _apply(desk, piece, receipt, reuse_holdings=reuse_holdings)
    commit_pieces(desk, on_arrival=True, delete_holdings=delete_holdings)
    return outcomes


def _apply(desk: Desk, piece: Piece, receipt: Receipt, *, reuse_holdings: bool) -> None:
    for key, value in receipt.details.items():
        if key not in Piece.columns:
            jsonio.put(piece.document, key, None if value == "" else value)
    resequence(desk, piece, receipt.details.get("sequenceNumber"))
    if receipt.item_status:
        place, current = receipt.place, desk.stock.get(Holding, piece.holding_id)
        is_there = reuse_holdings and current is not None and current.location_id == place.location_id
        if place != NOWHERE and not is_there:
            piece.place = place
        items.give_holding(desk, piece)
        if reuse_holdings and place.location_id:
            piece.location_id = place.location_id
        if receipt.create_item:
            items.give_item(desk, piece)
    status = PieceStatus.RECEIVED if receipt.item_status else PieceStatus.EXPECTED
    move_to(desk, piece, status.value, receipt.item_status)
    items.update_item(desk, piece)


class _Checker:
    """Finds, before anything changes, each reason why a piece cannot be handled."""

    def __init__(self, desk: Desk, receipts: Sequence[Receipt], *, may_unreceive: bool) -> None:
        self.desk, self.may_unreceive = desk, may_unreceive
        self.access = Access(desk.stock.actor, (title.unit_ids for title in desk.stock.held(Title)))
        barcodes = [each.details["barcode"] for each in receipts if each.details.get("barcode")]
        # Of two desks that scan one barcode, the later must fail for that piece alone.
        lock_names(*(f"barcode:{barcode.strip().lower()}" for barcode in barcodes))
        self.barcodes = items.barcodes_in_use(barcodes)
        self.locations = Location.objects.by_id(each.place.location_id for each in receipts)
        desk.stock.fetch(Holding, (each.place.holding_id for each in receipts))
        self.accepted: set[str] = set()

    def check(self, receipt: Receipt) -> Problem | None:
        piece = self.desk.stock.get(Piece, receipt.piece_id)
        if piece is None:
            return problem("pieceNotFound", f"There is no piece with the id {receipt.piece_id}.")
        if found := next(self._problems(piece, receipt), None):
            return found
        barcode = receipt.details.get("barcode", "").strip()
        if barcode and (piece.item_id or receipt.create_item):
            owner = piece.item_id or piece.id
            if self.barcodes.setdefault(barcode.lower(), owner) != owner:
                return items.barcode_problem(barcode)
        self.accepted.add(piece.id)
        return None

    def _problems(self, piece: Piece, receipt: Receipt) -> Iterator[Problem]:
        line, title, place = self.desk.lines[piece.line_id], self.desk.title_of(piece), receipt.place
        if not self.access.allows(Verb.UPDATE, title.unit_ids):
            yield problem(
                "userHasNoPermission", "Only members of its acquisition units may receive this title."
            )
        if piece.line_id != receipt.line_id:
            yield problem("piecePolMismatch", f"The piece does not belong to the line {receipt.line_id}.")
        if piece.id in self.accepted:
            yield problem("pieceAlreadyReceived", "The piece is named twice in this request.")
        if piece.status == PieceStatus.RECEIVED and (receipt.item_status or not self.may_unreceive):
            yield problem("pieceAlreadyReceived", f"This piece of {line} has already been received.")
        yield from sequence_problems(receipt.details.get("sequenceNumber"), title)
        if not receipt.item_status:
            return
        if place == piece.place == NOWHERE and line.creates(piece.format, CreateInventory.HOLDING):
            yield problem("locNotProvided", "Give the locationId or holdingId where the piece goes.")
        if place.location_id and place.location_id not in self.locations:
            yield problem("itemUpdateFailed", f"There is no location with the id {place.location_id}.")
        if place.holding_id and not self.desk.stock.get(Holding, place.holding_id):
            yield problem("itemUpdateFailed", f"There is no holding with the id {place.holding_id}.")
