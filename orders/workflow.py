"""An order's moves: those that staff ask for, and those that follow from its lines."""

from collections.abc import Sequence

from django.db.models import Q

from core.actors import Actor
from core.times import now_text
from orders import statuses
from orders.composites import Composite, load_all_lines
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import FINAL_PAYMENT, FINAL_RECEIPT, LineMoves, Move, Payment, Receipt, Workflow


def apply_asked_moves(composites: Sequence[Composite], actor: Actor) -> None:
    """Let the lines, and the order's own stamps, follow a change of its status."""
    load_all_lines([each for each in composites if each.move])
    for composite in composites:
        order, move = composite.order, composite.move
        composite.asked_move = move
        if move in (Move.OPEN, Move.UNOPEN):
            order.is_placed = move is Move.OPEN
        if move is Move.OPEN:
            migrated_date = order.date_ordered if composite.sets_links and order.is_new else None
            order.date_ordered, order.opened_by_id = migrated_date or now_text(), actor.user_id
            order.approved_by_id = order.approved_by_id or actor.user_id
            order.approval_date = order.approval_date or order.date_ordered
        if move and composite.previous_status == Workflow.CLOSED:
            order.document.pop("closeReason", None)
            for line in composite.lines:
                line.move_statuses(statuses.UNCANCEL)
        if moves := _line_moves(order, move):
            for line in composite.lines:
                line.move_statuses(moves)
        elif not move:
            for line in composite.starting_lines:
                line.move_statuses(_start(order))


def _start(order: PurchaseOrder) -> LineMoves:
    return statuses.START_ONGOING if order.is_ongoing else statuses.START_ONE_TIME


def _line_moves(order: PurchaseOrder, move: Move | None) -> LineMoves | None:
    match move:
        case Move.OPEN:
            return _start(order)
        case Move.REOPEN:
            return statuses.RESTART_ONGOING if order.is_ongoing else statuses.RESTART_ONE_TIME
        case Move.UNOPEN:
            return statuses.WITHDRAW
        case Move.CLOSE if order.close_reason == statuses.CANCELLED:
            return statuses.CANCEL
    return None


def apply_own_moves(composites: Sequence[Composite]) -> None:
    """Close open orders that have nothing outstanding, and reopen closed ones that have again."""
    maybe_done = [each for each in composites if _may_close(each)]
    reopening = [each for each in composites if _should_reopen(each)]
    busy = _with_other_lines_outstanding([each for each in maybe_done if not each.has_all_lines])
    closing = [each for each in maybe_done if each.order.id not in busy]
    load_all_lines([*closing, *reopening])

    for composite in closing:
        if lines := composite.lines:
            cancelled = all(
                (line.receipt_status, line.payment_status) == (Receipt.CANCELLED, Payment.CANCELLED)
                for line in lines
            )
            composite.order.status, composite.moved_itself = Workflow.CLOSED.value, True
            composite.order.document["closeReason"] = {
                "reason": statuses.CANCELLED if cancelled else statuses.COMPLETE
            }
    for composite in reopening:
        composite.order.status, composite.moved_itself = Workflow.OPEN.value, True
        composite.order.document.pop("closeReason", None)


def _was_complete(line: OrderLine) -> bool:
    return line.previous is not None and line.previous.is_complete


def _may_close(composite: Composite) -> bool:
    if composite.order.status != Workflow.OPEN or composite.move is Move.REOPEN:
        return False
    prompted = composite.is_edited or composite.removed or not all(map(_was_complete, composite.lines))
    return bool(prompted) and all(line.is_complete for line in composite.lines)


def _should_reopen(composite: Composite) -> bool:
    if composite.order.status != Workflow.CLOSED or composite.is_edited or not composite.order.is_placed:
        return False
    return any(_was_complete(line) and not line.is_complete for line in composite.lines)


def _with_other_lines_outstanding(composites: Sequence[Composite]) -> set[str]:
    in_play = [line.id for each in composites for line in (*each.lines, *each.removed)]
    others = OrderLine.objects.filter(order__in=[each.order.id for each in composites]).exclude(
        id__in=in_play
    )
    outstanding = others.exclude(Q(receipt_status__in=FINAL_RECEIPT, payment_status__in=FINAL_PAYMENT))
    return set(outstanding.values_list("order_id", flat=True).distinct())
