"""Taking back the pieces of copies that a vendor has cancelled."""

from typing import Any

from django.dispatch import receiver

from core.actors import Actor
from core.errors import Invalid
from orders.models import OrderLine
from orders.signals import dropping_copies
from receiving import items
from receiving.desk import Desk
from receiving.following import commit_pieces
from receiving.models import Piece, PieceStatus


@receiver(dropping_copies)
def _drop(line: OrderLine, count: int, actor: Actor, **_: Any) -> None:
    awaited = Piece.objects.filter(line=line).exclude(status=PieceStatus.RECEIVED).order_by("-created_at")
    piece_ids = list(awaited.values_list("id", flat=True)[:count])
    if len(piece_ids) < count:
        raise Invalid("validationError", f"{line} has only {len(piece_ids)} copies that have not arrived.")
    desk = Desk.for_pieces(piece_ids, actor)
    items.discard_pieces(desk, desk.pieces(piece_ids))
    commit_pieces(desk)
