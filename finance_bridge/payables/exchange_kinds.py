from core.exchanges.kinds import Kind
from finance_bridge.invoices.models import Invoice

TO_EXPORT, TO_PAY = "batch-voucher.batch-voucher-exports.item.post", "invoice.item.pay.execute"


VOUCHERS = Kind(
    name="vouchers",
    label="Vouchers",
    to_read="batch-voucher.batch-vouchers.item.get",
    to_handle=TO_EXPORT,
    subjects=(Invoice,),
)
PAYMENTS = Kind(
    name="payments",
    label="Payments",
    to_read="voucher.vouchers.collection.get",
    to_handle=TO_PAY,
    subjects=(Invoice,),
)

KINDS = [VOUCHERS, PAYMENTS]
