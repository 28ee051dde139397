from typing import IO

from core.exchanges.kinds import Kind
from core.exchanges.models import Exchange
from core.files.loading import Load
from finance_bridge.vendors.models import Organization
from orders.models import PurchaseOrder

PERMISSION = "orders.po-lines.item.put"


def _load(file: IO[bytes], load: Load, exchange: Exchange) -> None:
    from orders.responses.loading import import_responses

    import_responses(file, load, vendor=exchange.document.get("vendorId", ""))


RESPONSES = Kind(
    name="responses",
    label="Order responses",
    to_read="orders.po-lines.collection.get",
    to_handle=PERMISSION,
    subjects=(PurchaseOrder, Organization),
    load=_load,
)

KINDS = [RESPONSES]
