from core.exchanges.kinds import Kind
from orders.models import PurchaseOrder

TO_EXPORT = "orders.catalogues.export.execute"
MARC = Kind(
    name="catalogue",
    label="Catalogue records",
    to_read="orders.catalogues.item.get",
    to_handle=TO_EXPORT,
    subjects=(PurchaseOrder,),
)

KINDS = [MARC]
