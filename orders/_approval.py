"""An approval is of what an order said at the time: its vendor, prices and funds."""

from collections.abc import Iterator, Sequence

from django.utils import timezone

from core import controls
from core.actors import Actor
from core.audit._authors import authors
from core.errors import Conflict, Problem, problem
from core.jsonio import Json, dig, pick
from core.times import format_instant, now_text
from finance_bridge.claims import share_of
from orders import opening
from orders.composites import Composite
from orders.models import PurchaseOrder
from orders.money import totals
from orders.money.following import asks_for_more, is_recharged
from orders.statuses import Move
from orders.stock import Stock

APPROVE = "orders.item.approve"


def refuse_unseen(composite: Composite, data: Json, actor: Actor) -> None:
    """Refuse to approve an order that has changed since `data` was read. The edit must not be applied yet."""
    order, lines = composite.order, composite.lines
    seen_at = dig(data, "metadata.updatedDate")
    if order.approved or not data["approved"]:
        return
    # Whoever made an empty order, and then all of its lines, knows what they are.
    if data.get("nextPolNumber") == 1 and all(line.updated_by == actor.user_id for line in lines):
        return
    total = totals(order, lines).get("totalEstimatedPrice")
    is_revised = seen_at and order.revised_at and format_instant(order.revised_at) > seen_at
    if is_revised or total not in (None, data.get("totalEstimatedPrice", total)):
        now = "" if total is None else f", and now comes to {total}"
        message = f"The order {order} was changed after you read it{now}. Read it again to approve it."
        raise Conflict("optimisticLockingError", message, id=order.id)


def note_approver(composite: Composite, stock: Stock) -> None:
    """Only Quire says who approved, unless an approver is moving the order in from another system."""
    order, before, actor = composite.order, composite.order.previous, stock.actor
    was_approved = before is not None and before.approved
    if before and (order.approved or not was_approved):
        order.approved_by_id, order.approval_date = before.approved_by_id, before.approval_date
    elif before or not (composite.sets_links and actor.can(APPROVE)):
        order.approved_by_id = order.approval_date = None
    if order.approved and not was_approved and stock.policy.approval_required:
        _approve(composite, actor)


def _approve(composite: Composite, actor: Actor) -> None:
    actor.require(APPROVE, code="userHasNoApprovalPermission")
    controls.check("sameApprover", _own_work(composite, actor), actor=actor)
    composite.order.approved_by_id, composite.order.approval_date = actor.user_id, now_text()


def _own_work(composite: Composite, actor: Actor) -> Iterator[Problem]:
    order = composite.order
    before, lines = order.previous, composite.lines
    is_revising = before is None or _is_revised(composite, before)
    if actor.user_id and (
        is_revising or actor.user_id in authors([order.id, *(e.id for e in lines)], _content)
    ):
        message = "You made or changed this order, so someone else should approve it."
        yield problem("sameApprover", message, field="approved", about=order)


def _content(snapshot: Json) -> object:
    """Of an order or one of its lines."""
    funds = [(*share_of(each), each["value"]) for each in snapshot.get("fundDistribution", ())]
    return funds, pick(snapshot, "vendor", "orderType", "cost")


def follow_changes(composites: Sequence[Composite], stock: Stock) -> None:
    """Where approval is required, a change is approved by whoever makes it, or else ends the approval.

    An order that is with its vendor cannot be unapproved, so only an approver can change it.
    """
    actor = stock.actor
    for composite in composites:
        order, before = composite.order, composite.order.previous
        if before and _is_revised(composite, before) and stock.policy.approval_required:
            is_placed = before.is_placed and order.is_placed
            if is_placed or (before.approved and order.approved and actor.can(APPROVE)):
                _approve(composite, actor)
            elif before.approved:
                order.approved, order.approved_by_id, order.approval_date = False, None, None
            order.revised_at = timezone.now()
        if composite.asked_move is Move.OPEN and not (composite.sets_links and actor.can(APPROVE)):
            opening.refuse_unapproved(order, required=stock.policy.approval_required)


def _is_revised(composite: Composite, before: PurchaseOrder) -> bool:
    order = composite.order
    if (order.vendor_id, order.order_type) != (before.vendor_id, before.order_type):
        return True
    if before.is_placed and order.is_placed:
        return any(asks_for_more(line, composite) for line in composite.lines)
    return not composite.is_deleted and (bool(composite.removed) or any(map(is_recharged, composite.lines)))
