"""Receiving a packing list: each row goes in whole, once, or is reported."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any

from core import bulk
from core.errors import Invalid, Refusal
from core.files.entries import Entry, Source
from core.files.loading import KEY_PREFIX, SKIPPED, Load, Result, isolate
from core.files.lookup import Lookup
from core.files.uploads import Uploads
from core.files.values import bad_value
from core.operations import operation
from core.records import group_by
from core.rehearsals import rehearsal
from inventory_bridge.identifiers import scanned_number
from inventory_bridge.models import Location
from orders.composites import lines_of, lock_lines
from orders.models import OrderLine
from receiving.arrivals import RECEIVE, Receipt, receive_pieces
from receiving.batch._preview import Preview
from receiving.batch.deliveries import Delivery, counts_blank_as_none, from_row, read_deliveries
from receiving.batch.matching import Finder, Shelf, barcode_of, narrowed
from receiving.batch.models import ReceivedRow
from receiving.models import Piece, PieceStatus

RECEIVED, UNRECEIVED = "received", "unreceived"


def receive_file(file: IO[bytes], load: Load, *, unreceive: bool = False) -> None:
    """Receive the pieces that a sheet or the API's JSON names, or reverse that."""
    load.actor.require(RECEIVE)
    source = read_deliveries(file, load)
    receiver = _Receiver(load, source, unreceive)
    load.run(source, receiver.take, done=UNRECEIVED if unreceive else RECEIVED, previews=True)


UPLOADS = Uploads(receive_file, RECEIVE)


@dataclass
class _Row:
    result: Result
    delivery: Delivery
    key: str
    former_key: str | None
    line_ids: list[str] = field(default_factory=list)


@dataclass
class _Plan:
    """What a row does. Without receipts, `pieces` are those that it had dealt with before."""

    status: str
    pieces: Sequence[Piece]
    receipts: Sequence[Receipt] = ()
    message: str | None = None


class _Receiver:
    def __init__(self, load: Load, source: Source[Any], unreceive: bool) -> None:
        self.load, self.source, self.unreceive = load, source, unreceive
        self.preview = Preview()
        self.has_former_keys = ReceivedRow.objects.filter(key__lt=KEY_PREFIX).exists()
        self.locations = Lookup(Location.objects.all(), "name", "code")
        self.finder = Finder(load.actor, with_closed=unreceive)

    def take(self, entries: list[Entry[Any]]) -> list[Result]:
        results, rows = [Result(entry) for entry in entries], []
        for result in results:
            former_key = self._former_key(result.entry) if self.has_former_keys else None
            try:
                content = result.entry.read()
                if not isinstance(content, Delivery):
                    result.details["title"] = content.get("title", "")
                    is_none = counts_blank_as_none(self.source, result.entry)
                    content = from_row(content, self.locations, blank_is_none=is_none)
                key = KEY_PREFIX + self.load.key_of(content.essence())
                rows.append(_Row(result, content, key, former_key))
            except Refusal as refusal:
                result.reject(refusal)
        for row, line_ids in zip(rows, self.finder.line_ids([row.delivery for row in rows]), strict=True):
            row.line_ids = line_ids
        for go in self.load.goes(rows):
            for row, refused in isolate(go, self._attempt):
                row.result.reject(refused)
        return results

    def _former_key(self, entry: Entry[Any]) -> str | None:
        with suppress(Refusal):
            if content := entry.as_formerly_read():
                delivery = content if isinstance(content, Delivery) else from_row(content, self.locations)
                return self.load.former_key_of(delivery.essence())
        return None

    def _attempt(self, rows: Sequence[_Row]) -> None:
        """The results are settled only once the whole go has been accepted."""
        with rehearsal() if self.load.dry_run else nullcontext(), operation():
            settlements = self._apply(rows)
        for settle in settlements:
            settle()

    def _apply(self, rows: Sequence[_Row]) -> list[Callable[[], None]]:
        keys = [key for row in rows for key in (row.key, row.former_key) if key]
        marks = ReceivedRow.objects.filter(key__in=keys, piece__status=PieceStatus.RECEIVED)
        wanted = {
            *(each for row in rows for each in row.line_ids),
            *marks.values_list("piece__line", flat=True),
        }
        lines = {line.id: line for line in lines_of(lock_lines(wanted))}
        # Only now that the orders are locked is it certain what another run of the sheet has done.
        earlier = group_by(marks.filter(piece__line__in=lines).select_related("piece"), "key")
        shelf = Shelf(lines.values())
        self.preview.restore(shelf.pieces(lines.values()))

        settlements: list[Callable[[], None]] = []
        receipts: list[tuple[_Row, Receipt]] = []
        for row in rows:
            found = [lines[each] for each in row.line_ids if each in lines]
            decide = self._undo if self.unreceive or not row.delivery.item_status else self._receive
            own = [*earlier.get(row.key, ()), *earlier.get(row.former_key, ())]
            try:
                plan = decide(
                    row, found, [each for each in own if not self.preview.has_moved(each.piece)], shelf
                )
            except Refusal as refusal:
                settlements.append(partial(row.result.reject, refusal))
                continue
            shelf.taken |= {each.piece_id for each in plan.receipts}
            receipts += [(row, each) for each in plan.receipts]
            settlements.append(partial(_settle, row.result, plan, lines))

        if receipts:
            sent = [receipt for _, receipt in receipts]
            if self.load.dry_run:
                pieces = {each.id: each for each in shelf.pieces(lines.values())}
                settlements.append(partial(self.preview.remember, sent, pieces))
                sent = self.preview.still_to_try(sent, pieces)
            outcomes = receive_pieces(sent, actor=self.load.actor)
            Invalid.raise_any(dict.fromkeys(each.problem for each in outcomes if each.problem))
            ReceivedRow.objects.filter(piece__in=shelf.taken).delete()
            made = [
                {"piece_id": receipt.piece_id, "key": row.key, "load_id": self.load.id}
                for row, receipt in receipts
                if receipt.item_status
            ]
            bulk.insert_rows(ReceivedRow, made)
        return settlements

    def _receive(self, row: _Row, lines: list[OrderLine], marks: list[ReceivedRow], shelf: Shelf) -> _Plan:
        delivery, load = row.delivery, self.load
        marks = [each for each in marks if not load.again or each.load_id == load.id]
        done = [each.piece for each in marks]
        if not (delivery.quantity or done):
            lines = narrowed(lines, delivery, row.result.entry.warnings)
            # Only to refuse a row that could mean several lines, as any other would be.
            shelf.take(lines, delivery, 0, received=False)
            return _Plan(SKIPPED, [], message="The quantity is blank or 0, so no copy is received.")
        if len(done) < delivery.quantity:
            if printed := next(filter(scanned_number, delivery.barcodes), None):
                raise bad_value(
                    "barcode", printed, "is a publisher's number. Give the library's own, or none"
                )
            lines = narrowed(lines, delivery, row.result.entry.warnings)
            named = shelf.named(lines, delivery)
            is_by_id = "piece" in delivery.names
            if is_by_id and named[0].status != PieceStatus.RECEIVED:
                pieces = named
            elif is_by_id and not _says_otherwise(delivery, named[0]):
                return _Plan(SKIPPED, named, message="This piece has already been received.")
            elif is_by_id:
                raise Invalid(
                    "pieceAlreadyReceived", "This piece has already been received with another barcode."
                )
            else:
                pieces = shelf.take(lines, delivery, delivery.quantity - len(done), received=False)
            used = set(map(barcode_of, done))
            barcodes = [each for each in delivery.barcodes if each.lower() not in used]
            return _Plan(RECEIVED, pieces, _receipts(delivery, pieces, barcodes))
        if all(each.load_id == load.id for each in marks):
            return _Plan(RECEIVED, done)
        return _Plan(SKIPPED, done, message="An earlier run has already received this row.")

    def _undo(self, row: _Row, lines: list[OrderLine], marks: list[ReceivedRow], shelf: Shelf) -> _Plan:
        """Only what the row itself received or singles out, so that a rejected row undoes nothing."""
        delivery = row.delivery
        if not (pieces := [each.piece for each in marks]):
            lines = narrowed(lines, delivery, row.result.entry.warnings)
            pieces = [each for each in shelf.named(lines, delivery) if each.status == PieceStatus.RECEIVED]
            if (
                self.load.again
                and delivery.quantity
                and not delivery.barcodes
                and "piece" not in delivery.names
            ):
                pieces = shelf.take(lines, delivery, delivery.quantity, received=True)
        if not (pieces := [each for each in pieces if each.id not in shelf.taken]):
            return _Plan(SKIPPED, [], message="No piece is received by this row, or has its barcode or id.")
        # The label may have gone on the wrong copy, so it must be free to be used again.
        cleared = {"barcode": ""} if delivery.barcodes or delivery.details.get("barcode") else {}
        details = cleared if self.unreceive else delivery.details
        return _Plan(UNRECEIVED, pieces, [Receipt(each.line_id, each.id, None, details) for each in pieces])


def _says_otherwise(delivery: Delivery, piece: Piece) -> bool:
    barcode = next(iter(delivery.barcodes), delivery.details.get("barcode", ""))
    return barcode.strip().lower() not in ("", barcode_of(piece))


def _receipts(delivery: Delivery, pieces: Sequence[Piece], barcodes: Sequence[str]) -> list[Receipt]:
    # Each barcode stays with the piece that has it already.
    own = {each.lower(): each for each in barcodes}
    kept = {piece.id: own.pop(barcode_of(piece)) for piece in pieces if barcode_of(piece) in own}
    others = [each for each in barcodes if each not in kept.values()]
    labels = kept | dict(zip((piece.id for piece in pieces if piece.id not in kept), others, strict=False))
    return [
        Receipt(
            delivery.line_id or piece.line_id,
            piece.id,
            delivery.item_status,
            delivery.details | ({"barcode": labels[piece.id]} if piece.id in labels else {}),
        )
        for piece in pieces
    ]


def _settle(result: Result, plan: _Plan, lines: dict[str, OrderLine]) -> None:
    result.settle(plan.status, message=plan.message)
    if plan.pieces:
        line = lines[plan.pieces[0].line_id]
        numbers = {"poNumber": line.order.number, "poLineNumber": line.number}
        result.settle(plan.status, title=line.title, pieceIds=[each.id for each in plan.pieces], **numbers)
