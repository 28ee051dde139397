from core.exchanges.kinds import Kind
from finance_bridge.vendors.models import Organization
from orders.models import PurchaseOrder

QUOTES = Kind(
    name="quotes",
    label="Quotes",
    to_read="orders.po-lines.collection.get",
    to_handle="orders.item.post",
    subjects=(PurchaseOrder, Organization),
)

KINDS = [QUOTES]
