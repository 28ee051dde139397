"""Lines follow their pieces: quantities, locations and receipt status."""

from collections.abc import Iterable, Sequence

from core.errors import BadRequest
from core.times import now_text
from orders import copies, pricing
from orders.models import OrderLine
from orders.statuses import Receipt
from receiving.desk import Desk
from receiving.models import SETTLED, Piece

# The receipt statuses that pieces decide. The others are the order's or the staff's to set.
DECIDED_BY_PIECES = frozenset({Receipt.AWAITING, Receipt.PARTIAL, Receipt.FULL})


def receipt_status(settled: int, total: int, *, may_complete: bool) -> str:
    if not settled:
        return Receipt.AWAITING.value
    return Receipt.FULL.value if settled == total and may_complete else Receipt.PARTIAL.value


def fits_pieces(line: OrderLine, settled: int, total: int) -> bool:
    """Staff may overrule a status, and a line with every piece in may expect more, as a reopened one does."""
    fitting = {receipt_status(settled, total, may_complete=each) for each in (True, False)}
    return line.receipt_set_by_hand or line.receipt_status not in DECIDED_BY_PIECES - fitting


def follow_receipts(line: OrderLine, pieces: Sequence[Piece], *, may_complete: bool) -> None:
    if line.receipt_status not in DECIDED_BY_PIECES and (
        line.receipt_status != Receipt.PENDING or not pieces
    ):
        return
    was, settled = line.receipt_status, sum(piece.status in SETTLED for piece in pieces)
    # An unopened line has lost its expected pieces, but still orders those copies.
    total = max(len(pieces), copies.total(line.cost) if line.is_synchronized else 0)
    line.receipt_status = receipt_status(settled, total, may_complete=may_complete)
    line.receipt_set_by_hand = False
    if line.receipt_status == Receipt.AWAITING and not line.order.is_placed:
        line.receipt_status = Receipt.PENDING.value
    if line.receipt_status != was:
        # A line that counts no copies ahead of time is dated by its first arrival.
        is_first = line.is_independent and (was, line.receipt_status) == (Receipt.AWAITING, Receipt.PARTIAL)
        line.receipt_date = now_text() if is_first or line.receipt_status == Receipt.FULL else None


def commit_pieces(desk: Desk, *, on_arrival: bool = False, delete_holdings: bool = False) -> None:
    """Save the desk, with the lines brought in step with whatever happened to their pieces.

    An arrival never completes an independent line, since more may come. Setting a piece's status can.
    """
    changes = [(piece.previous, piece) for piece in desk.stock.held(Piece) if piece.has_changed()]
    pairs: list[tuple[Piece | None, Piece | None]] = [*changes]
    pairs += [(piece.previous, None) for piece in desk.stock.dropped(Piece)]
    moved: set[str] = set()
    for before, after in pairs:
        line = desk.lines[next(each.line_id for each in (before, after) if each)]
        if line.is_synchronized:
            _recount(line, before, after)
        was_settled, is_settled = (bool(each and each.status in SETTLED) for each in (before, after))
        if was_settled != is_settled or (line.is_synchronized and not (before and after)):
            moved.add(line.id)

    by_line = desk.pieces_by_line()
    for line in map(desk.lines.__getitem__, moved):
        follow_receipts(line, by_line.get(line.id, ()), may_complete=not (on_arrival and line.is_independent))
    _refuse_stranded_amounts(desk.lines.values())
    if delete_holdings:
        desk.drop_unneeded_holdings(before.holding_id for before, _ in pairs if before)
    desk.commit()


def _recount(line: OrderLine, before: Piece | None, after: Piece | None) -> None:
    if before and after and (before.place, before.format) == (after.place, after.format):
        return
    if before:
        copies.count_in_cost(line, before.format, -1)
    # A copy that the line's locations never counted does not enter them by moving.
    is_counted = before is None or copies.take_from_place(line, before.place, before.format)
    if after:
        copies.count_in_cost(line, after.format, +1)
        if is_counted:
            copies.put_in_place(line, after.place, after.format)


def _refuse_stranded_amounts(lines: Iterable[OrderLine]) -> None:
    for line in lines:
        by_amount = any(each["distributionType"] == "amount" for each in line.distributions)
        stored = line.previous.cost if line.previous else None
        if by_amount and pricing.standing_price(line.cost, stored) != line.estimated_price:
            message = (
                f"This would change the price of {line}, which is shared among its funds by amount. "
                "Change its fund distribution to percentages first."
            )
            raise BadRequest("receivingProcessEncumbrancesError", message, poLineNumber=line.number)
