"""Where FOLIO's permissions for orders differ from what their names imply."""

from core import access
from core.actors import define_permission_set, grant_only_by_name
from orders.models import OrderLine, PurchaseOrder

grant_only_by_name(
    "orders.item.approve",
    "orders.item.unopen",
    "orders.item.reopen",
    "orders.acquisition-units.bypass.execute",
)
define_permission_set("orders.po-lines.item.put", ["orders.po-lines.item.patch"])
define_permission_set("orders.all", ["pieces.send-claims.all"])
define_permission_set("orders.acquisition-methods.all", ["orders.acquisition-method.all"])
define_permission_set("orders.pieces.all", ["orders.piece-requests.all"])
define_permission_set("orders.routing-lists.all", ["orders.routing-lists-template.all"])
define_permission_set("orders-storage.module.all", ["orders-storage.all", "acquisitions-units-storage.all"])
define_permission_set("orders-storage.acquisition-methods.all", ["orders-storage.acquisition-method.all"])
define_permission_set("orders-storage.pieces.all", ["orders-storage.pieces-batch.all"])
define_permission_set("orders-storage.po-lines.all", ["orders-storage.po-lines-batch.all"])

# An order is read with its lines.
access.declare(OrderLine, to_read=["orders.item.get"])
access.declare_references(OrderLine, "poLineId", "packagePoLineId")
access.declare_references(PurchaseOrder, ".purchaseOrderId")
