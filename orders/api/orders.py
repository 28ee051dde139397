"""Routes of orders and lines."""

from functools import partial
from typing import Any

from django.conf import settings

from acqunits.protection import UnitsOf, check_units
from core.actors import Actor
from core.api import Call, Resource, Verb, endpoint
from core.audit.history import last_known
from core.audit.trail import AuditTrail
from core.documents import Document
from core.errors import BadRequest, Invalid
from core.ids import is_id
from core.jsonio import Json
from orders import copies, money, numbers, pricing, services
from orders.api.storage import in_storage
from orders.documents import (
    AlertDocument,
    CompositeDocument,
    Cost,
    FundDistribution,
    LineBatch,
    LineDocument,
    OrderDocument,
    PoNumber,
    ReportingCodeDocument,
    SequenceNumbers,
)
from orders.edit_checks import ORDER_UNITS
from orders.line_parts import present_lines
from orders.models import Alert, OrderLine, PurchaseOrder, ReportingCode


def present_composite(order: PurchaseOrder, fiscal_year_id: str | None = None) -> Json:
    lines = list(OrderLine.objects.filter(order=order.id).order_by("position"))
    return {
        **order.as_json(),
        settings.QUIRE_LINES_KEY: present_lines(lines),
        "totalItems": sum(copies.total(line.cost) for line in lines),
        **money.totals(order, lines, fiscal_year_id),
    }


def _with_lines_named(order: Json, actor: Actor) -> Json:
    """A user who holds `quire.lines-as.NAME` gets the lines under that name, whatever the server's is."""
    for name in ("compositePoLines", "poLines"):
        if f"quire.lines-as.{name}" in actor.permissions:
            return {name if key == settings.QUIRE_LINES_KEY else key: value for key, value in order.items()}
    return order


ORDERS = Resource(
    path="orders/composite-orders",
    model=PurchaseOrder,
    document=CompositeDocument,
    listed_document=OrderDocument,
    collection_key="purchaseOrders",
    permission_stem="orders",
    # Reading takes a parameter, so it has an endpoint of its own below.
    verbs=(Verb.LIST, Verb.CREATE, Verb.UPDATE, Verb.DELETE),
    guard=ORDER_UNITS,
    present_one=present_composite,
    adapt=_with_lines_named,
    creator=services.create_order,
    updater=services.update_order,
    deleter=services.delete_order,
    flags={Verb.UPDATE: ["deleteHoldings"]},
    respond_async=(Verb.CREATE, Verb.UPDATE),
)
LINES = Resource(
    path="orders/order-lines",
    model=OrderLine,
    document=LineDocument,
    collection_key="poLines",
    permission_stem="orders.po-lines",
    guard=UnitsOf("order"),
    present=present_lines,
    creator=services.create_line,
    updater=services.update_line,
    deleter=services.delete_line,
)


@endpoint(
    "GET",
    "orders/composite-orders/{id}",
    "orders.item.get",
    answer=CompositeDocument,
    parameters={"fiscalYearId": str},
)
def read_order(call: Call) -> Json:
    """Read an order with its lines and totals"""
    year_id = call.parameter("fiscalYearId").lower() or None
    if year_id and not is_id(year_id):
        raise BadRequest("badParameter", f"The parameter fiscalYearId must be a UUID, not {year_id[:40]!r}.")
    return _with_lines_named(present_composite(ORDERS.get(call.id, actor=call.actor), year_id), call.actor)


class PoNumberDocument(Document):
    po_number: PoNumber


class SequenceNumber(Document):
    sequence_number: str


@endpoint("GET", "orders/po-number", "orders.po-number.item.get", answer=PoNumberDocument)
def draw_number(call: Call) -> Json:
    """Draw an unused PO number"""
    return {"poNumber": numbers.next_number()}


@endpoint("GET", "orders-storage/po-number", "orders-storage.po-number.get", answer=SequenceNumber)
def draw_stored_number(call: Call) -> Json:
    """Draw an unused PO number"""
    return {"sequenceNumber": numbers.next_number()}


@endpoint(
    "POST", "orders/po-number/validate", "orders.po-number.item.post", body=PoNumberDocument, status=204
)
def validate_number(call: Call) -> None:
    """Check that no order has a PO number"""
    numbers.check_free([call.body["poNumber"]])


@endpoint(
    "GET",
    "orders-storage/po-line-number",
    "orders-storage.po-line-number.get",
    answer=SequenceNumbers,
    parameters={"purchaseOrderId": str, "poLineNumbers": int},
)
def draw_line_numbers(call: Call) -> Json:
    """Reserve an order's next line numbers, for lines that will be posted to storage"""
    if not is_id(order_id := call.parameter("purchaseOrderId").lower()):
        raise BadRequest("badParameter", "The parameter purchaseOrderId must be the UUID of an order.")
    drawn = services.reserve_line_numbers(order_id, call.count("poLineNumbers", 1), actor=call.actor)
    return {"sequenceNumbers": list(map(str, drawn))}


@endpoint(
    "PUT",
    "orders-storage/po-lines-batch",
    "orders-storage.po-lines-batch.collection.put",
    body=LineBatch,
    status=204,
)
def update_lines(call: Call) -> None:
    """Update several lines, all or none"""
    services.update_lines(call.body["poLines"], actor=call.actor, strict=False)


class DistributionCheck(Document):
    cost: Cost
    fund_distribution: list[FundDistribution]


@endpoint(
    "PUT",
    "orders/order-lines/fund-distributions/validate",
    "orders.po-lines.fund-distributions.validate",
    body=DistributionCheck,
    status=204,
)
def validate_distributions(call: Call) -> None:
    """Check that fund distributions cover a cost"""
    cost = call.body["cost"]
    price = pricing.estimated_price(cost)
    Invalid.raise_any(pricing.distribution_problems(price, call.body["fundDistribution"], cost["currency"]))


def check_order_readable(order_id: str, actor: Actor) -> None:
    """Apply an order's units, or those it last had if it is deleted."""
    units = PurchaseOrder.objects.filter(id=order_id).values_list("unit_ids", flat=True).first()
    if units is None:
        units = (last_known(PurchaseOrder, order_id) or {}).get("acqUnitIds", [])
    check_units(Verb.READ, [units], actor)


def _line_part(model: Any, document: type[Document], name: str, key: str) -> Resource[Any]:
    return Resource(
        path=f"orders-storage/{name}",
        model=model,
        document=document,
        collection_key=key,
        permission_stem=f"orders-storage.{name}",
    )


ROUTES: list[Any] = [
    ORDERS,
    read_order,
    LINES,
    draw_number,
    validate_number,
    validate_distributions,
    draw_stored_number,
    draw_line_numbers,
    update_lines,
    in_storage(
        ORDERS,
        path="orders-storage/purchase-orders",
        permission_stem="orders-storage.purchase-orders",
        document=OrderDocument,
        verbs=tuple(Verb),
        present_one=None,
        flags={},
        respond_async=(),
        creator=partial(services.create_order, strict=False),
        updater=partial(services.update_order, strict=False),
    ),
    in_storage(
        LINES,
        path="orders-storage/po-lines",
        creator=partial(services.create_line, strict=False),
        updater=partial(services.update_line, strict=False),
    ),
    _line_part(Alert, AlertDocument, "alerts", "alerts"),
    _line_part(ReportingCode, ReportingCodeDocument, "reporting-codes", "reportingCodes"),
    AuditTrail(
        model=PurchaseOrder, name="order", check=lambda order, actor: check_order_readable(order["id"], actor)
    ),
    AuditTrail(
        model=OrderLine,
        name="orderLine",
        related={"orderId": "purchaseOrderId"},
        check=lambda line, actor: check_order_readable(line["purchaseOrderId"], actor),
    ),
]
