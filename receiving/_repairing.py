"""Correcting the pieces of orders that are being repaired."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from inventory_bridge.models import Item
from orders import copies
from orders.composites import Composite
from orders.signals import repairing_lines
from orders.statuses import Workflow
from orders.stock import Stock
from receiving.desk import Desk
from receiving.following import fits_pieces, follow_receipts
from receiving.models import SETTLED, Piece


@receiver(repairing_lines)
def _repair(composites: Sequence[Composite], stock: Stock, lacking: set[str], **_: Any) -> None:
    desk = Desk(composites, stock)
    desk.load_pieces(desk.lines.values())
    titles, pieces_of = desk.titles_by_line(), desk.pieces_by_line()
    for line in desk.lines.values():
        pieces, own = pieces_of.get(line.id, []), titles.get(line.id, [])
        for piece in pieces:
            if len(own) == 1:
                piece.title_id = own[0].id
            _follow_item(piece, stock)
        if line.order.status != Workflow.OPEN:
            continue
        if line.is_synchronized and len(pieces) < copies.total(line.cost):
            lacking.add(line.id)
        elif not fits_pieces(line, sum(piece.status in SETTLED for piece in pieces), len(pieces)):
            follow_receipts(line, pieces, may_complete=line.is_synchronized)


def _follow_item(piece: Piece, stock: Stock) -> None:
    """An item goes back to its piece's holding, which is the one that the line orders for."""
    if (item := stock.get(Item, piece.item_id)) and piece.holding_id and not piece.bind_item_id:
        item.holding_id = piece.holding_id
