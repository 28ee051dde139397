"""Titles, pieces and items follow their order lines."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any

from django.db.models import Count
from django.dispatch import receiver
from django.utils import timezone

from core import jsonio
from core.api import Verb
from core.errors import Invalid
from core.locale.models import Locale
from core.times import format_instant, now_text, parse_instant
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import Item, ItemStatus
from orders.composites import Composite
from orders.copies import Place, ordered_copies
from orders.models import OrderLine
from orders.signals import counting_receipts, lines_changing, statuses_settled
from orders.statuses import CopyFormat, Move, Receipt, Workflow
from orders.stock import Stock
from receiving import items, titles
from receiving.desk import Desk
from receiving.following import follow_receipts
from receiving.models import SETTLED, Piece, PieceStatus, Title
from receiving.pieces import move_to

_VENDOR_DAYS = ("expectedActivationInterval", "expectedReceiptInterval", "claimingInterval")
_MAX_DAYS = 36_500


@receiver(lines_changing)
def follow_lines(composites: Sequence[Composite], stock: Stock, **_: Any) -> None:
    desk = Desk(composites, stock)
    removed = [line for each in composites for line in each.removed]
    stocked = [line for each in composites for line in each.lines_to_stock if line.is_synchronized]
    reopened = [
        line
        for each in composites
        if each.asked_move and each.previous_status == Workflow.CLOSED
        for line in each.lines
    ]
    restarted = {line.id for each in composites if each.asked_move is Move.REOPEN for line in each.lines}
    unopened = [each for each in composites if each.asked_move is Move.UNOPEN]
    desk.load_pieces([*removed, *stocked, *reopened, *(line for each in unopened for line in each.lines)])

    needing_titles = {line.id for line in stocked}
    titles.follow_lines(
        desk, (line for line in desk.lines.values() if line.id in needing_titles or _concerns_titles(line))
    )
    _date_activations([line for each in composites for line in each.starting_lines if line.is_synchronized])
    _move_due_dates(desk)
    _remove(desk, removed)
    _withdraw(desk, unopened)
    recounted = _match_pieces(desk, stocked)
    pieces = desk.pieces_by_line()
    for line in recounted:
        follow_receipts(line, pieces.get(line.id, ()), may_complete=True)
    for line in reopened:
        if line.receipt_set_by_hand and line.receipt_status in (Receipt.PARTIAL, Receipt.FULL):
            continue
        # Staff who reopen an order expect more of it, even if every piece has come.
        may_complete = line.is_synchronized and line.id not in restarted
        follow_receipts(line, pieces.get(line.id, ()), may_complete=may_complete)


@receiver(statuses_settled)
def follow_statuses(composites: Sequence[Composite], stock: Stock, **_: Any) -> None:
    """Items that have not come are `On order` while the line is live, and `Order closed` once it is not."""
    turned = {
        line.id: items.awaited_status(line)
        for each in composites
        for line in each.lines
        if (Workflow.CLOSED in (each.previous_status, each.order.status) and each.move)
        or (line.previous and line.previous.is_cancelled != line.is_cancelled)
    }
    stock.hold(Item.objects.filter(line_id__in=turned, status__in=items.AWAITED).locked())
    for item in stock.held(Item):
        if item.line_id in turned and item.status in items.AWAITED:
            item.status = turned[item.line_id]


@receiver(counting_receipts)
def _count_receipts(
    line_ids: Sequence[str], received: dict[str, int], copy_format: str | None = None, **_: Any
) -> None:
    pieces = Piece.objects.filter(line__in=line_ids, status=PieceStatus.RECEIVED)
    pieces = pieces.filter(format=copy_format) if copy_format else pieces
    received.update(pieces.values_list("line").annotate(Count("id")))


def _concerns_titles(line: OrderLine) -> bool:
    order = line.order
    return line.has_changed() or (order.previous is not None and order.previous.unit_ids != order.unit_ids)


def _due(line: OrderLine, copy_format: str) -> str | None:
    key = "expectedActivation" if copy_format == CopyFormat.ELECTRONIC else "expectedReceiptDate"
    due: str | None = line.terms(copy_format).get(key)
    return due


def _date_activations(lines: Sequence[OrderLine]) -> None:
    """Access that is to be claimed, but has no date, is due after the line's days or else its vendor's."""
    undated = [
        line
        for line in lines
        if CopyFormat.ELECTRONIC in line.formats
        and line.document.get("claimingActive")
        and not _due(line, CopyFormat.ELECTRONIC)
    ]
    if not undated:
        return
    vendors, zone = (
        Organization.objects.by_id(line.order.vendor_id for line in undated),
        Locale.current().zone,
    )
    today = timezone.localdate(timezone=zone)
    for line in undated:
        vendor = vendors[line.order.vendor_id].document
        given = (line.terms(CopyFormat.ELECTRONIC).get("activationDue"), *map(vendor.get, _VENDOR_DAYS))
        if days := next((each for each in given if each and 0 < each <= _MAX_DAYS), 0):
            due = datetime.combine(today + timedelta(days), time.min, zone)
            jsonio.put(line.document, "eresource.expectedActivation", format_instant(due))


def _move_due_dates(desk: Desk) -> None:
    """Awaited pieces follow their line's expected date, except those that were given one of their own."""
    moved = {
        line: line.previous
        for line in desk.lines.values()
        if line.previous
        and line.is_synchronized
        and any(_due(line, each) != _due(line.previous, each) for each in line.formats)
    }
    if not moved:
        return
    desk.load_pieces(moved)
    pieces = desk.pieces_by_line()
    for line, before in moved.items():
        for piece in pieces.get(line.id, ()):
            was, due = _due(before, piece.format), _due(line, piece.format)
            if (
                piece.status not in SETTLED
                and was != due
                and piece.document.get("receiptDate") in (was, None)
            ):
                jsonio.put(piece.document, "receiptDate", due)
                if piece.status == PieceStatus.LATE and due and parse_instant(due) > timezone.now():
                    move_to(desk, piece, PieceStatus.EXPECTED.value)


def _remove(desk: Desk, lines: Sequence[OrderLine]) -> None:
    """A deleted line takes its titles and pieces with it. Its items stay, no longer on order."""
    gone, stock = {line.id for line in lines}, desk.stock
    owned: list[Piece | Title] = [*stock.held(Piece), *stock.held(Title)]
    for record in owned:
        if record.line_id in gone:
            stock.drop(record)
    for item in stock.held(Item):
        if item.line_id in gone:
            item.line_id = None
            if item.status == ItemStatus.ON_ORDER:
                item.status = ItemStatus.ORDER_CLOSED.value


def _withdraw(desk: Desk, composites: Sequence[Composite]) -> None:
    """Unopening takes back the expected pieces and on-order items that opening made."""
    lines = {line.id: line for each in composites for line in each.lines if not line.is_package}
    if not lines:
        return
    stock = desk.stock
    awaited = [item for item in stock.held(Item) if item.line_id in lines and item.status in items.AWAITED]
    desk.refuse_requested(item.id for item in awaited)
    for piece in stock.held(Piece):
        if (
            piece.line_id in lines
            and lines[piece.line_id].is_synchronized
            and piece.status == PieceStatus.EXPECTED
        ):
            stock.drop(piece)
    linked = {piece.item_id for piece in stock.held(Piece)}
    for item in awaited:
        if item.id not in linked and lines[item.line_id or ""].is_synchronized:
            stock.drop(item)
    asked = [line for each in composites if each.delete_holdings for line in each.lines if line.id in lines]
    holding_ids = [entry.get("holdingId") for line in asked for entry in line.locations]
    desk.give_up_holdings(desk.unneeded_holdings(holding_ids, but_for=[line.id for line in asked]))


def _match_pieces(desk: Desk, lines: Sequence[OrderLine]) -> list[OrderLine]:
    """Make one piece for each ordered copy. Returns the lines that had pieces already."""
    if not lines:
        return []
    title_of, pieces_of, items_of = desk.titles_by_line(), desk.pieces_by_line(), desk.items_by_line()
    surplus: list[Piece] = []
    for line in lines:
        pieces = pieces_of.get(line.id, [])
        spare, missing = _compare(line, pieces)
        linked = {piece.item_id for piece in pieces}
        loose = [item for item in items_of.get(line.id, ()) if item.id not in linked]
        for place, copy_format in missing:
            # A piece that is not needed where it is moves, rather than being deleted and made again.
            piece = next((each for each in spare if each.format == copy_format), None)
            if piece:
                spare.remove(piece)
                piece.place = place
                items.update_item(desk, piece)
            else:
                piece = _expect(desk, title_of[line.id][0], place, copy_format, loose)
            items.give_item(desk, piece)
        surplus += spare
    desk.check_units(Verb.CREATE, (piece for piece in desk.stock.held(Piece) if piece.is_new))
    items.discard_pieces(desk, surplus)
    return [line for line in lines if line.id in pieces_of]


def _compare(line: OrderLine, pieces: Sequence[Piece]) -> tuple[list[Piece], list[tuple[Place, str]]]:
    """The pieces that the line does not order, and the copies that have no piece."""
    wanted, spare = ordered_copies(line), []
    for piece in sorted(pieces, key=lambda each: each.status not in SETTLED):
        # Copies that the line leaves unplaced can be anywhere.
        keys = [(piece.place, piece.format), (Place(), piece.format)]
        if key := next((each for each in keys if wanted[each]), None):
            wanted[key] -= 1
        elif piece.status == PieceStatus.RECEIVED:
            message = (
                f"The line {line} no longer orders a copy that has been received. Delete or move that piece."
            )
            raise Invalid("piecesNeedToBeDeleted", message, field="locations", poLineNumber=line.number)
        else:
            spare.append(piece)
    return spare, list(wanted.elements())


def _expect(desk: Desk, title: Title, place: Place, copy_format: str, loose_items: list[Item]) -> Piece:
    line = desk.lines[title.line_id]
    terms = line.terms(copy_format)
    document = {"format": copy_format, "displayOnHolding": False, "displayToPublic": False, "isBound": False}
    piece = desk.add_piece(title, document | jsonio.compact(receiptDate=_due(line, copy_format)))
    piece.place, piece.status_date = place, line.order.date_ordered or now_text()
    for item in loose_items:
        if (item.holding_id, item.material_type_id) == (place.holding_id, terms.get("materialType")):
            loose_items.remove(item)
            piece.item_id = item.id
            break
    return piece
