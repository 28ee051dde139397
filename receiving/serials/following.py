"""Prediction and statements follow orders and pieces, whichever page, route or task changed them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.dispatch import receiver

from orders.composites import Composite
from orders.copies import ordered_copies
from orders.models import OrderLine
from orders.signals import statuses_settled
from orders.stock import Stock
from receiving.desk import Desk
from receiving.models import Piece, PieceStatus
from receiving.pieces import move_to
from receiving.serials import holdings, predicting, terms
from receiving.serials.cards import Card, take_cards
from receiving.serials.models import Serial


@receiver(statuses_settled)
def _follow(composites: Sequence[Composite], stock: Stock, **_: Any) -> None:
    lines = {
        line.id: each
        for each in composites
        for line in each.lines
        if line.previous
        and not line.previous.is_synchronized
        and (each.order.previous or each.order).is_ongoing
    }
    if not lines:
        return
    desk = Desk(composites, stock)
    revised = {
        line_id: after
        for line_id, composite in lines.items()
        if (after := _outdated_after(desk.lines[line_id], composite)) is not None
    }
    moved = {each.line_id for each in stock.held(Piece) if each.line_id in lines and _has_moved(each)}
    moved.update(each.line_id for each in stock.dropped(Piece) if each.line_id in lines)
    rows = Serial.objects.filter(title__line__in={*revised, *moved}).select_related("title")
    stored = list(rows)
    desk.load_pieces(desk.lines[each.title.line_id] for each in stored)
    stock.hold(stored)
    cards = take_cards(desk, stock.held(Serial))
    for card in cards:
        if card.line.id in revised:
            predicting.withdraw(desk, card, after=revised[card.line.id])
            predicting.top_up(desk, card)
        if card.line.id in moved:
            _notice_skipped(desk, card)
    holdings.keep_statements(stock, cards)


def _outdated_after(line: OrderLine, composite: Composite) -> date | None:
    """After which day the predicted issues no longer fit the line, or None if prediction is not concerned."""
    order, before = composite.order, (line.previous or line, composite.order.previous or composite.order)
    rests, end = bool(terms.why_at_rest(line, order)), terms.end_of(line, order)
    if rests != bool(terms.why_at_rest(*before)):
        return date.min if rests else date.max
    if not composite.follows_pieces and ordered_copies(line) != ordered_copies(before[0]):
        return min(terms.today(), end or date.max)
    return end or date.max if end != terms.end_of(*before) else None


def _has_moved(piece: Piece) -> bool:
    if piece.is_new or not piece.has_changed():
        return piece.is_new and piece.status == PieceStatus.RECEIVED
    return piece.previous is not None and PieceStatus.RECEIVED in (piece.status, piece.previous.status)


def _notice_skipped(desk: Desk, card: Card) -> None:
    """A copy is late once a later issue has come to the same place, unless it is promised for another day."""
    today = terms.today()
    now = predicting.midnight(today, terms.library_zone())
    overtaken: set[tuple[str | None, str]] = set()
    for issue in reversed(card.issues):
        for piece in card.awaited(issue):
            is_skipped = (piece.holding_id, piece.format) in overtaken or (None, piece.format) in overtaken
            is_skipped |= not piece.holding_id and any(each == piece.format for _, each in overtaken)
            is_promised = (issue.delayed_to or "") >= str(today)
            if piece.status == PieceStatus.EXPECTED and is_skipped and not is_promised:
                move_to(desk, piece, PieceStatus.LATE.value)
            elif piece.status == PieceStatus.LATE and not is_skipped and _is_early(piece, now):
                move_to(desk, piece, PieceStatus.EXPECTED.value)
        overtaken |= {(piece.holding_id, piece.format) for piece in card.received(issue)}


def _is_early(piece: Piece, now: str) -> bool:
    """It was late only because of a check-in that has been undone."""
    is_unchanged = not piece.has_changed() and "claimingInterval" not in piece.document
    return is_unchanged and piece.document.get("receiptDate", "") >= now
