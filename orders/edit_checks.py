"""Whether the actor may make an edit of orders and lines, and whether its result is sound."""

from collections.abc import Sequence

from acqunits.protection import OwnUnits, check_units
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Invalid, Problem, problem
from orders import _approval, custom_fields, opening, protected_fields
from orders.composites import Composite
from orders.copies import placed_copies
from orders.line_rules import line_problems
from orders.models import OrderLine
from orders.policy import Policy
from orders.statuses import MOVES, Move, Workflow
from orders.stock import Stock

ORDER_UNITS = OwnUnits("orders", not_found_code="orderAcqUnitsNotFound")

_MOVE_PERMISSIONS = {
    Move.UNOPEN: ("orders.item.unopen", "userHasNoOrderUnopenPermission"),
    Move.REOPEN: ("orders.item.reopen", "userHasNoOrderReopenPermission"),
}


def check_edits(
    composites: Sequence[Composite], lines: Sequence[OrderLine], stock: Stock, *, strict: bool
) -> None:
    """Check the edited orders and lines. Storage routes are not `strict`: they may edit what is protected."""
    actor, orders = stock.actor, [each.order for each in composites if each.is_edited]
    _check_units(composites, lines, actor)
    for composite in composites:
        _check_rights(composite, stock)
    Invalid.raise_any(
        [
            *(found for line in lines for found in line_problems(line)),
            *(found for each in composites for found in _order_problems(each, stock.policy)),
            *opening.vendor_problems(composites),
            *custom_fields.value_problems([*orders, *lines]),
        ]
    )
    if strict:
        _check_editable(composites, lines, stock.policy)


def _check_units(composites: Sequence[Composite], lines: Sequence[OrderLine], actor: Actor) -> None:
    orders = [each.order for each in composites if each.is_edited]
    ORDER_UNITS.check_all(Verb.CREATE, [order for order in orders if order.is_new], actor)
    ORDER_UNITS.check_all(Verb.UPDATE, [order for order in orders if not order.is_new], actor)
    touched = {
        Verb.CREATE: [line for line in lines if line.is_new],
        Verb.UPDATE: [line for line in lines if not line.is_new],
        Verb.DELETE: [line for each in composites for line in each.removed],
    }
    for verb, group in touched.items():
        check_units(verb, [line.order.previous.unit_ids for line in group if line.order.previous], actor)


def _check_rights(composite: Composite, stock: Stock) -> None:
    order, actor = composite.order, stock.actor
    if (move := MOVES.get((composite.previous_status, order.status))) in _MOVE_PERMISSIONS:
        permission, code = _MOVE_PERMISSIONS[move]
        actor.require(permission, code=code)
    _approval.note_approver(composite, stock)


def _order_problems(composite: Composite, policy: Policy) -> list[Problem]:
    order, found = composite.order, []
    if composite.is_edited and order.is_ongoing != ("ongoing" in order.document):
        if order.is_ongoing:
            found.append(
                problem("missingOngoing", "An Ongoing order needs its `ongoing` part.", field="ongoing")
            )
        else:
            found.append(
                problem("ongoingNotAllowed", "A One-Time order has no `ongoing` part.", field="ongoing")
            )
    if any(line.is_new for line in composite.lines):
        stored = 0 if composite.has_all_lines else order.lines.count()
        if stored + len(composite.lines) > policy.line_limit:
            message = f"The limit of lines on an order is {policy.line_limit}. Start another order."
            found.append(problem("polLimitExceeded", message, field="poLines"))
    return found


def _check_editable(composites: Sequence[Composite], lines: Sequence[OrderLine], policy: Policy) -> None:
    by_order = {each.order.id: each for each in composites}
    for composite in composites:
        protected_fields.check_order(composite.order)
        if composite.move is Move.OPEN:
            opening.check_approval(composite, required=policy.approval_required)
    for line in lines:
        composite = by_order[line.order_id]
        status = composite.previous_status
        if line.is_new and status != Workflow.PENDING:
            message = (
                f"The order {line.order} is {status.lower()}. Lines can be added only while it is pending."
            )
            raise Invalid(f"order{status}", message)
        protected_fields.check_line(line, status)
        if not composite.is_edited:
            _check_locations_kept(line, status)


def _check_locations_kept(line: OrderLine, order_status: str) -> None:
    is_moved = line.previous is not None and placed_copies(line) != placed_copies(line.previous)
    if is_moved and (refusal := against_new_locations(line, order_status)):
        raise refusal


def against_new_locations(line: OrderLine, order_status: str) -> BadRequest | None:
    """Subscription agents send changed quantities; anyone else changes them through the pieces."""
    if line.is_independent or line.source == "EBSCONET":
        return None
    if order_status == Workflow.OPEN:
        message = (
            f"The locations of {line} follow its pieces. Move, add or delete pieces, or unopen the order."
        )
        return BadRequest("locationCannotBeModifiedAfterOpen", message, field="locations")
    if OrderLine.objects.filter(id=line.id, pieces__isnull=False).exists():
        message = f"The locations of {line} follow the pieces it still has. Open its order and change those."
        return BadRequest("piecesExistForPoline", message, field="locations")
    return None
