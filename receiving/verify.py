"""Lines against their pieces, and pieces against their titles and items."""

from django.db.models import Count, F, Q

from core.verify import CHUNK, Findings
from orders.models import OrderLine
from orders.statuses import Workflow
from receiving.following import DECIDED_BY_PIECES, receipt_status
from receiving.models import SETTLED, Piece


def receipt_statuses_match_pieces() -> Findings:
    """Staff may overrule a status, and a line with every piece in may expect more, as a reopened one does."""
    lines = OrderLine.objects.filter(
        order__status=Workflow.OPEN, receipt_status__in=DECIDED_BY_PIECES, receipt_set_by_hand=False
    )
    counted = lines.annotate(
        total=Count("pieces"), settled=Count("pieces", filter=Q(pieces__status__in=SETTLED))
    )
    for line in counted.iterator(CHUNK):
        fitting = {receipt_status(line.settled, line.total, may_complete=each) for each in (True, False)}
        if line.receipt_status not in fitting:
            yield line, f"It is {line.receipt_status}, but {line.settled} of its {line.total} pieces are in."


def pieces_match_titles_and_items() -> Findings:
    for piece in Piece.objects.exclude(title__line=F("line")):
        yield piece, f"Its title {piece.title_id} belongs to another order line."
    placed = Piece.objects.filter(item__isnull=False, holding__isnull=False, bind_item=None)
    for piece in placed.exclude(item__holding=F("holding")):
        yield piece, f"It is in the holding {piece.holding_id}, but its item {piece.item_id} is in another."


CHECKS = [receipt_statuses_match_pieces, pieces_match_titles_and_items]
