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
        if move or not order.keeps("closeReason"):
            order.closed_itself = False
        if move and composite.previous_status == Workflow.CLOSED:
            order.document.pop("closeReason", None)
            _uncancel(composite.lines)
        if move is Move.CLOSE and order.close_reason == statuses.CANCELLED:
            for line in composite.lines:
                line.cancelled_from = line.cancelled_from or line.receipt_status
                line.receipt_status = statuses.CANCEL.receipt.get(line.receipt_status, line.receipt_status)
        elif moves := _line_moves(order, move):
            for line in composite.lines:
                line.move_statuses(moves)
        elif not move:
            for line in composite.starting_lines:
                line.move_statuses(_start(order))


def _uncancel(lines: Sequence[OrderLine]) -> None:
    """Bring back what was cancelled with the order. A line that staff cancelled by itself stays so.

    If that is true of every line, bringing back the order can only mean bringing back those.
    """
    for line in lines:
        if line.cancelled_from and line.receipt_status == Receipt.CANCELLED:
            line.receipt_status = line.cancelled_from
        line.cancelled_from = None
    if all(statuses.CANCELLED in (line.receipt_status, line.stated_payment) for line in lines):
        for line in lines:
            line.move_statuses(statuses.UNCANCEL)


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
    return None


def apply_own_moves(composites: Sequence[Composite]) -> None:
    """Close open orders that have nothing outstanding, and reopen closed ones that have again."""
    maybe_done = [each for each in composites if _may_close(each)]
    reopening = [each for each in composites if _should_reopen(each)]
    busy = _with_other_lines_outstanding([each for each in maybe_done if not each.has_all_lines])
    closing = [each for each in maybe_done if each.order.id not in busy]
    closing += [each for each in composites if _has_new_reason(each) and each not in reopening]
    load_all_lines([*closing, *reopening])

    for composite in closing:
        if lines := composite.lines:
            order = composite.order
            composite.moved_itself |= order.status != Workflow.CLOSED
            order.status, order.closed_itself = Workflow.CLOSED.value, True
            reason = statuses.CANCELLED if all(map(_is_wholly_cancelled, lines)) else statuses.COMPLETE
            order.document["closeReason"] = {"reason": reason}
    for composite in reopening:
        composite.order.status, composite.moved_itself = Workflow.OPEN.value, True
        composite.order.closed_itself = False
        composite.order.document.pop("closeReason", None)


def _is_wholly_cancelled(line: OrderLine) -> bool:
    return (line.receipt_status, line.payment_status) == (Receipt.CANCELLED, Payment.CANCELLED)


def _has_new_reason(composite: Composite) -> bool:
    """The reason that an order gave itself for closing goes on following its lines."""
    if not composite.order.closed_itself:
        return False
    stored = ((line, line.previous) for line in composite.lines if line.previous)
    return any(_is_wholly_cancelled(now) != _is_wholly_cancelled(then) for now, then in stored)


def _was_complete(line: OrderLine) -> bool:
    return line.previous is not None and line.previous.is_complete


def _may_close(composite: Composite) -> bool:
    if composite.order.status != Workflow.OPEN or composite.move is Move.REOPEN:
        return False
    # An order that staff have reopened waits for something new to happen to its lines.
    prompted = composite.move or composite.removed or not all(map(_was_complete, composite.lines))
    return bool(prompted) and all(line.is_complete for line in composite.lines)


def _should_reopen(composite: Composite) -> bool:
    if composite.order.status != Workflow.CLOSED or composite.is_edited or not composite.order.is_placed:
        return False
    unfinished = [line for line in composite.lines if _was_complete(line) and not line.is_complete]
    if composite.order.closed_itself:
        return bool(unfinished)
    # What staff closed stays closed, unless they bring back a line of an order that they cancelled.
    return composite.order.close_reason == statuses.CANCELLED and any(map(_is_uncancelled, unfinished))


def _is_uncancelled(line: OrderLine) -> bool:
    def causes(state: OrderLine) -> tuple[bool, bool]:
        is_unpayable = bool(state.cancelled_from) or state.stated_payment == Payment.CANCELLED
        return state.receipt_status == Receipt.CANCELLED, is_unpayable

    return any(was > now for was, now in zip(causes(line.previous or line), causes(line), strict=True))


def _with_other_lines_outstanding(composites: Sequence[Composite]) -> set[str]:
    in_play = [line.id for each in composites for line in (*each.lines, *each.removed)]
    others = OrderLine.objects.filter(order__in=[each.order.id for each in composites]).exclude(
        id__in=in_play
    )
    outstanding = others.exclude(Q(receipt_status__in=FINAL_RECEIPT, payment_status__in=FINAL_PAYMENT))
    return set(outstanding.values_list("order_id", flat=True).distinct())
