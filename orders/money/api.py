from typing import Any

from acqunits.protection import UnitsOf, check_units
from core.api import Call, Endpoint, Resource, Verb, endpoint
from core.documents import Document
from core.errors import Invalid
from core.jsonio import Json
from finance_bridge.documents import FiscalYearDocument
from finance_bridge.invoices.documents import OrderInvoiceDocument
from finance_bridge.invoices.models import OrderInvoice
from finance_bridge.rollover.documents import RolloverDocument
from orders.composites import lock_orders
from orders.models import PurchaseOrder
from orders.money import reencumbering, rollover, summary


class OrderYears(Document):
    current: list[FiscalYearDocument]
    previous: list[FiscalYearDocument]


def _check_order(link: OrderInvoice) -> None:
    if not lock_orders([link.order_id]):
        raise Invalid("referenceNotFound", str(PurchaseOrder.missing(link.order_id)), field="purchaseOrderId")


ORDER_INVOICES = Resource(
    path="orders-storage/order-invoice-relns",
    model=OrderInvoice,
    document=OrderInvoiceDocument,
    collection_key="orderInvoiceRelationships",
    permission_stem="orders-storage.order-invoice-relationships",
    guard=UnitsOf("invoice"),
    before_save=_check_order,
)


@endpoint(
    "GET",
    "orders/composite-orders/{id}/fiscal-years",
    "orders.fiscal-years.collection.get",
    answer=OrderYears,
)
def list_years(call: Call) -> Json:
    """List the fiscal years that an order has been charged to"""
    order = PurchaseOrder.objects.find(call.id)
    check_units(Verb.READ, [order.unit_ids], call.actor)
    return summary.fiscal_years(order)


@endpoint("POST", "orders/composite-orders/{id}/re-encumber", "orders.re-encumber.item.post", status=204)
def re_encumber(call: Call) -> None:
    """Carry over an order that a rollover left behind"""
    reencumbering.re_encumber(call.id, actor=call.actor)


@endpoint("POST", "orders/rollover", "orders.rollover.item.post", body=RolloverDocument, status=204)
def roll_orders(call: Call) -> None:
    """Link order lines to the encumbrances of a committed rollover"""
    if "id" not in call.body:
        raise Invalid("validationError", "The id of the rollover is required.", field="id")
    rollover.repeat_for_lines(call.body["id"], actor=call.actor)


ROUTES: list[Resource[Any] | Endpoint] = [ORDER_INVOICES, list_years, re_encumber, roll_orders]
