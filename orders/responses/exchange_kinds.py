from core.exchanges.kinds import Kind
from finance_bridge.vendors.models import Organization
from orders.models import PurchaseOrder

PERMISSION = "orders.po-lines.item.put"


RESPONSES = Kind(
    name="responses",
    label="Order responses",
    to_read="orders.po-lines.collection.get",
    to_handle=PERMISSION,
    subjects=(PurchaseOrder, Organization),
)

KINDS = [RESPONSES]
