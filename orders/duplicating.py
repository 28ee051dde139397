"""Starting a new order from an old one or from a template."""

from core import jsonio
from core.documents import Document
from core.jsonio import Json
from orders.documents import LineDocument, OrderDocument
from orders.line_parts import present_lines
from orders.models import OrderTemplate, PurchaseOrder
from orders.statuses import Payment, Receipt

_IDENTITY = ("id", "_version", "metadata")
# What belongs to one order's or line's own history.
_ORDER_HISTORY = (
    *_IDENTITY,
    *(
        "poNumber",
        "workflowStatus",
        "closeReason",
        "approved",
        "approvedById",
        "approvalDate",
        "dateOrdered",
        "fiscalYearId",
    ),
)
_LINE_HISTORY = (
    *_IDENTITY,
    "purchaseOrderId",
    "receiptDate",
    "claims",
    "lastEDIExportDate",
    "cost.fyroAdjustmentAmount",
)


def _without(document: Json, paths: tuple[str, ...]) -> Json:
    fresh = dict(document)
    for path in paths:
        jsonio.put(fresh, path, None)
    return fresh


def copy_of(order: PurchaseOrder) -> Json:
    """A pending order for the same things, with nothing received or paid."""
    lines = [_without(line, _LINE_HISTORY) for line in present_lines(list(order.lines.order_by("position")))]
    for line in lines:
        for key, kept in (("receiptStatus", Receipt.NOT_REQUIRED), ("paymentStatus", Payment.NOT_REQUIRED)):
            if line[key] != kept:
                del line[key]
    return {**_without(order.content(), _ORDER_HISTORY), "poLines": lines}


def _members_for(shape: type[Document], template: OrderTemplate) -> Json:
    return jsonio.pick(
        template.document, *(field.alias or name for name, field in shape.model_fields.items())
    )


def order_from(template: OrderTemplate) -> Json:
    """A template holds an order's and a line's members side by side. Its `tags` are the line's."""
    order = _without(_members_for(OrderDocument, template), (*_ORDER_HISTORY, "tags", "customFields"))
    return order | jsonio.compact(template=template.id, tags=template.document.get("poTags"))


def line_from(template: OrderTemplate) -> Json:
    return _without(_members_for(LineDocument, template), (*_LINE_HISTORY, "customFields"))
