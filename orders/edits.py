"""Taking in what a client sent: documents become changes to records in hand, checked but not yet saved."""

from collections.abc import Sequence

from django.db.models import Q
from django.db.models.functions import Lower

from acqunits.protection import OwnUnits, check_units
from core import jsonio
from core.actors import Actor
from core.api import Verb
from core.audit.history import keep_unseen_changes
from core.errors import BadRequest, Invalid, Problem, problem
from core.ids import is_id
from core.jsonio import Json
from core.records import Record
from core.tags.services import register_tags
from core.times import now_text
from orders import custom_fields, numbers, opening, protected_fields
from orders.composites import Composite
from orders.copies import placed_copies
from orders.line_parts import store_parts
from orders.line_rules import line_problems
from orders.models import AcquisitionMethod, OrderLine
from orders.policy import Policy
from orders.statuses import COPY_FORMATS, MOVES, CopyFormat, Move, Receipt, Workflow
from orders.stock import Stock

ORDER_UNITS = OwnUnits("orders", not_found_code="orderAcqUnitsNotFound")

_MOVE_PERMISSIONS = {
    Move.UNOPEN: ("orders.item.unopen", "userHasNoOrderUnopenPermission"),
    Move.REOPEN: ("orders.item.reopen", "userHasNoOrderReopenPermission"),
}
# What Quire changes by itself, and a client that read the record earlier must not undo.
_ORDER_FOLLOWS = ("closeReason", "fiscalYearId", "approvedById", "approvalDate", "dateOrdered")
_LINE_FOLLOWS = (
    "receiptStatus",
    "paymentStatus",
    "receiptDate",
    "instanceId",
    "locations",
    "cost.quantityPhysical",
    "cost.quantityElectronic",
    "cost.fyroAdjustmentAmount",
    "titleOrPackage",
    "publisher",
    "publicationDate",
    "contributors",
    "details.productIds",
    "fundDistribution",
)


def revise(record: Record, data: Json, *, unversioned: Sequence[str] = ()) -> None:
    """Like `Record.revise`, but a request that changes nothing that staff wrote keeps the `_version`."""
    record.check_version(data)
    before = record.content()
    record.assign(data)
    after = record.content()
    for path in unversioned:
        jsonio.put(before, path, None)
        jsonio.put(after, path, None)
    record.version += before != after


def revise_order(composite: Composite, data: Json) -> None:
    order = composite.order
    if "poNumber" not in data:
        raise Invalid(
            "poNumberRequired", "An order that is saved again needs its poNumber.", field="poNumber"
        )
    data = jsonio.compact(dateOrdered=order.date_ordered) | data
    keep_unseen_changes([(order, data)], _ORDER_FOLLOWS)
    revise(order, data, unversioned=("workflowStatus", *_ORDER_FOLLOWS))
    order.touch()
    composite.is_edited = True


def take_lines(pairs: Sequence[tuple[Composite, Json]], policy: Policy) -> list[OrderLine]:
    """Apply each line document to the line in play that has its id, or make a new line of it."""
    _resolve_methods([data for _, data in pairs])
    in_play = {line.id: line for composite in {each for each, _ in pairs} for line in composite.lines}
    keep_unseen_changes(
        [(in_play[data["id"]], data) for _, data in pairs if data.get("id") in in_play], _LINE_FOLLOWS
    )
    lines: dict[str, OrderLine] = {}
    for composite, data in pairs:
        data["purchaseOrderId"] = composite.order.id
        _default_inventory(data, policy)
        if data.get("id") in lines:
            raise Invalid("validationError", f"The line {data['id']} is given twice.", field="poLines")
        if line := in_play.get(data.get("id", "")):
            was = line.receipt_status
            revise(line, data, unversioned=("cost.poLineEstimatedPrice", "alerts", "reportingCodes"))
        else:
            line, was = OrderLine.build(data, order=composite.order), Receipt.PENDING
            if composite.sets_links:
                numbers.keep_number(line, data.get("poLineNumber", ""))
            composite.lines.append(line)
        line.receipt_set_by_hand |= line.receipt_status != was
        lines[line.id] = line
    return list(lines.values())


def _resolve_methods(documents: Sequence[Json]) -> None:
    given = {data["acquisitionMethod"].lower() for data in documents}
    wanted = Q(id__in=filter(is_id, given)) | Q(folded__in=given)
    methods = list(AcquisitionMethod.objects.annotate(folded=Lower("name")).filter(wanted))
    ids = {each.name.lower(): each.id for each in methods} | {each.id: each.id for each in methods}
    # FOLIO takes any id. One that is new here gets a method named after it, for staff to rename.
    new = sorted(filter(is_id, given - ids.keys()))
    placeholders = (AcquisitionMethod(id=each, name=each, document={"source": "User"}) for each in new)
    AcquisitionMethod.objects.bulk_create(placeholders, ignore_conflicts=True)
    ids |= {each: each for each in new}
    for data in documents:
        if (named := data["acquisitionMethod"]).lower() not in ids:
            message = f"There is no acquisition method {named!r}. See /orders/acquisition-methods."
            raise Invalid("referenceNotFound", message, field="acquisitionMethod", acquisitionMethod=named)
        data["acquisitionMethod"] = ids[named.lower()]


def _default_inventory(data: Json, policy: Policy) -> None:
    for copy_format in COPY_FORMATS[data["orderFormat"]]:
        if copy_format == CopyFormat.ELECTRONIC:
            terms = data.setdefault("eresource", {"activated": False, "trial": False})
            terms.setdefault("createInventory", policy.create_inventory["eresource"])
        else:
            terms = data.setdefault("physical", {"volumes": []})
            terms.setdefault("createInventory", policy.create_inventory[copy_format.lower()])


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
    numbers.assign_numbers(orders)
    register_tags([*orders, *lines], actor=actor)
    store_parts(lines, [line for each in composites for line in each.removed], stock)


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
    if order.approved and not (order.previous and order.previous.approved) and stock.policy.approval_required:
        actor.require("orders.item.approve", code="userHasNoApprovalPermission")
        order.approved_by_id, order.approval_date = actor.user_id, now_text()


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
            message = f"This library allows {policy.line_limit} lines on an order. Start another order."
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
    """Subscription agents send changed quantities; anyone else changes them through the pieces."""
    if line.previous is None or line.is_independent or line.source == "EBSCONET":
        return
    if placed_copies(line) == placed_copies(line.previous):
        return
    if order_status == Workflow.OPEN:
        message = (
            f"The locations of {line} follow its pieces. Move, add or delete pieces, or unopen the order."
        )
        raise BadRequest("locationCannotBeModifiedAfterOpen", message, field="locations")
    if OrderLine.objects.filter(id=line.id, pieces__isnull=False).exists():
        message = f"The locations of {line} follow the pieces it still has. Open its order and change those."
        raise BadRequest("piecesExistForPoline", message, field="locations")
