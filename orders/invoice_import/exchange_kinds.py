from core.exchanges.kinds import Kind
from finance_bridge.invoices.models import Invoice
from finance_bridge.vendors.models import Organization

PERMISSION = "invoice.invoices.item.post"


INVOICES = Kind(
    name="invoices",
    label="Invoices",
    to_read="invoice.invoices.collection.get",
    to_handle=PERMISSION,
    subjects=(Invoice, Organization),
)

KINDS = [INVOICES]
