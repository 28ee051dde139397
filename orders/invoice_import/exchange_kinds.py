from typing import IO

from core.exchanges.kinds import Kind
from core.exchanges.models import Exchange
from core.files.loading import Load
from finance_bridge.invoices.models import Invoice
from finance_bridge.vendors.models import Organization

PERMISSION = "invoice.invoices.item.post"


def _load(file: IO[bytes], load: Load, exchange: Exchange) -> None:
    from orders.invoice_import.services import import_invoices

    said = exchange.document
    import_invoices(file, load, vendor=said.get("vendorId", ""), day_first=said.get("dayFirst"))


INVOICES = Kind(
    name="invoices",
    label="Invoices",
    to_read="invoice.invoices.collection.get",
    to_handle=PERMISSION,
    subjects=(Invoice, Organization),
    load=_load,
)

KINDS = [INVOICES]
