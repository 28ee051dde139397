"""What ordering stores: `orders` with their lines, and the `configuration` that a library sets up."""

from orders.models.configuration import (
    AcquisitionMethod,
    ClosureReason,
    CustomField,
    OrderTemplate,
    Prefix,
    Setting,
    Suffix,
    TemplateCategory,
)
from orders.models.orders import Alert, OrderLine, PurchaseOrder, ReportingCode

__all__ = [
    "AcquisitionMethod",
    "Alert",
    "ClosureReason",
    "CustomField",
    "OrderLine",
    "OrderTemplate",
    "Prefix",
    "PurchaseOrder",
    "ReportingCode",
    "Setting",
    "Suffix",
    "TemplateCategory",
]
