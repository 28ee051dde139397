"""The verbs of ordering. Documents have been validated, and the route's permission has been checked."""

from collections.abc import Sequence

from acqunits.protection import check_units
from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid
from core.jsonio import Json
from core.operations import operation
from core.tags.services import register_tags
from orders import _approval, numbers
from orders.composites import Composite, lock_line, lock_lines, lock_order, lock_orders
from orders.edit_checks import check_edits
from orders.edits import revise_order, take_lines
from orders.line_parts import store_parts
from orders.models import OrderLine, PurchaseOrder
from orders.reconcile import commit
from orders.stock import Stock


def _order_part(data: Json) -> Json:
    return {key: value for key, value in data.items() if key not in ("poLines", "totalEstimatedPrice")}


def _save(
    composites: Sequence[Composite], sent: Sequence[tuple[Composite, Json]], stock: Stock, *, strict: bool
) -> list[OrderLine]:
    for composite in composites:
        composite.sets_links = not strict
    lines = take_lines(sent, stock.policy)
    check_edits(composites, lines, stock, strict=strict)
    orders = [each.order for each in composites if each.is_edited]
    numbers.assign_numbers(orders)
    register_tags([*orders, *lines], actor=stock.actor)
    store_parts(lines, [line for each in composites for line in each.removed], stock)
    commit(composites, actor=stock.actor, stock=stock)
    return lines


@operation()
def create_orders(
    documents: Sequence[Json], *, actor: Actor, strict: bool = True, stock: Stock | None = None
) -> list[Composite]:
    """Create any number of composite orders, opening those that ask for it, in a fixed number of queries."""
    composites, sent = [], []
    for data in documents:
        order = PurchaseOrder.build(_order_part(data))
        composites.append(composite := Composite(order, has_all_lines=True, is_edited=True))
        sent += [(composite, line) for line in data.get("poLines", ())]
    _save(composites, sent, stock or Stock(actor), strict=strict)
    return composites


def create_order(data: Json, *, actor: Actor, strict: bool = True) -> PurchaseOrder:
    return create_orders([data], actor=actor, strict=strict)[0].order


@operation()
def update_order(
    order_id: str, data: Json, *, actor: Actor, delete_holdings: bool = False, strict: bool = True
) -> None:
    """Replace an order. If lines are sent they replace its lines; if none are, its lines stay."""
    composite = lock_order(order_id)
    composite.delete_holdings = delete_holdings
    sent = data.get("poLines", [])
    for line in sent:
        if line.get("purchaseOrderId", order_id) != order_id:
            message = (
                f"The line {line['titleOrPackage'][:60]!r} names another order, {line['purchaseOrderId']}."
            )
            raise Invalid("idMismatch", message, field="poLines")
    _approval.refuse_unseen(composite, data, actor)
    revise_order(composite, _order_part(data))
    if sent:
        kept = {line.get("id") for line in sent}
        composite.removed = [line for line in composite.lines if line.id not in kept]
        composite.lines = [line for line in composite.lines if line.id in kept]
    _save([composite], [(composite, line) for line in sent], Stock(actor), strict=strict)


@operation()
def delete_order(order_id: str, *, actor: Actor) -> None:
    composite = lock_order(order_id)
    composite.is_deleted = True
    _remove_lines(composite, actor)


@operation()
def create_line(data: Json, *, actor: Actor, strict: bool = True) -> OrderLine:
    if not (order_id := data.get("purchaseOrderId")):
        raise Invalid(
            "orderIdRequired", "A line needs the purchaseOrderId of its order.", field="purchaseOrderId"
        )
    for composite in lock_orders([order_id]):
        return _save([composite], [(composite, data)], Stock(actor), strict=strict)[0]
    raise Invalid("orderNotFound", f"There is no order with the id {order_id}.", field="purchaseOrderId")


@operation()
def reserve_line_numbers(order_id: str, count: int, *, actor: Actor) -> range:
    order = PurchaseOrder.objects.find(order_id, lock=True)
    check_units(Verb.CREATE, [order.unit_ids], actor)
    positions = numbers.draw_positions(order, count)
    store.save([order], actor=actor)
    return positions


@operation()
def update_lines(documents: Sequence[Json], *, actor: Actor, strict: bool = True) -> None:
    """Replace lines of any number of orders, all or none."""
    composites = lock_lines(data["id"] for data in documents)
    found = {line.id: (composite, line) for composite in composites for line in composite.lines}
    sent = []
    for data in documents:
        if data["id"] not in found:
            raise OrderLine.missing(data["id"])
        composite, line = found[data["id"]]
        if data.get("purchaseOrderId") != line.order_id:
            code = "orderIdMismatch" if "purchaseOrderId" in data else "orderIdRequired"
            raise Invalid(
                code, f"The purchaseOrderId of {line} must be {line.order_id}.", field="purchaseOrderId"
            )
        line.touch()
        sent.append((composite, data))
    _save(composites, sent, Stock(actor), strict=strict)


def update_line(line_id: str, data: Json, *, actor: Actor, strict: bool = True) -> None:
    update_lines([{**data, "id": line_id}], actor=actor, strict=strict)


@operation()
def delete_line(line_id: str, *, actor: Actor) -> None:
    _remove_lines(lock_line(line_id)[0], actor)


def _remove_lines(composite: Composite, actor: Actor) -> None:
    check_units(Verb.DELETE, [composite.order.unit_ids], actor)
    composite.lines, composite.removed = [], composite.lines
    stock = Stock(actor)
    store_parts([], composite.removed, stock)
    commit([composite], actor=actor, stock=stock)
