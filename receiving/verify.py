"""Lines against their pieces, and pieces against their titles and items."""

from django.db.models import Count, F, Q

from core.verify import CHUNK, Findings
from orders import copies
from orders.models import OrderLine
from orders.statuses import Workflow
from receiving.following import fits_pieces
from receiving.models import SETTLED, Piece


def receipt_statuses_match_pieces() -> Findings:
    lines = OrderLine.objects.filter(order__status=Workflow.OPEN)
    counted = lines.annotate(
        total=Count("pieces"), settled=Count("pieces", filter=Q(pieces__status__in=SETTLED))
    )
    for line in counted.iterator(CHUNK):
        if line.is_synchronized and not line.total and copies.total(line.cost):
            yield line, "Its order is open, but it has no pieces."
        elif not fits_pieces(line, line.settled, line.total):
            yield line, f"It is {line.receipt_status}, but {line.settled} of its {line.total} pieces are in."


def pieces_match_titles_and_items() -> Findings:
    for piece in Piece.objects.exclude(title__line=F("line")):
        yield piece, f"Its title {piece.title_id} belongs to another order line."
    placed = Piece.objects.filter(item__isnull=False, holding__isnull=False, bind_item=None)
    for piece in placed.exclude(item__holding=F("holding")):
        yield piece, f"It is in the holding {piece.holding_id}, but its item {piece.item_id} is in another."


CHECKS = [receipt_statuses_match_pieces, pieces_match_titles_and_items]
