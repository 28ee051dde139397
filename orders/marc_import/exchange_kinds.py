from typing import IO

from core.exchanges.kinds import Kind
from core.exchanges.models import Exchange
from core.files.loading import Load
from finance_bridge.vendors.models import Organization
from orders.marc_import.profiles import named_profile
from orders.models import PurchaseOrder


def _load(file: IO[bytes], load: Load, exchange: Exchange) -> None:
    """Nobody has previewed it, so its orders stay pending."""
    from orders.marc_import.services import import_orders

    profile = named_profile() | {"workflowStatus": "Pending", "approved": False}
    import_orders(file, load, profile=profile, vendor=exchange.document.get("vendorId", ""))


QUOTES = Kind(
    name="quotes",
    label="Quotes",
    to_read="orders.po-lines.collection.get",
    to_handle="orders.item.post",
    subjects=(PurchaseOrder, Organization),
    load=_load,
)

KINDS = [QUOTES]
