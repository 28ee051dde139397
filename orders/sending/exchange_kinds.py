from core.exchanges.kinds import Kind
from finance_bridge.vendors.models import Organization
from orders.models import PurchaseOrder
from orders.sending.models import Purpose

TO_SEND, TO_READ = "data-export.job.item.post", "orders.po-lines.collection.get"


def _outgoing(name: str, label: str, to_handle: str = TO_SEND) -> Kind:
    return Kind(
        name=name, label=label, to_read=TO_READ, to_handle=to_handle, subjects=(PurchaseOrder, Organization)
    )


ORDERS = _outgoing("orders", "Orders")
CLAIMS = _outgoing("claims", "Claims", "pieces.send-claims.collection.post")
BY_PURPOSE = {
    Purpose.ORDER: ORDERS,
    Purpose.COPY: _outgoing("order-copies", "Orders, sent again"),
    Purpose.CHANGE: _outgoing("order-changes", "Changes to orders"),
    Purpose.CANCELLATION: _outgoing("cancellations", "Cancellations"),
    Purpose.CLAIM: CLAIMS,
}
# It is logged only when it fails.
COLLECTING = Kind(
    name="collecting",
    label="Collecting files",
    to_read=TO_READ,
    to_handle="data-export.collect.execute",
    subjects=(Organization,),
)

KINDS = [*BY_PURPOSE.values(), COLLECTING]
