from typing import IO

from core.exchanges.kinds import Kind
from core.exchanges.models import Exchange
from core.files.loading import Load
from finance_bridge.invoices.models import Invoice

TO_EXPORT, TO_PAY = "batch-voucher.batch-voucher-exports.item.post", "invoice.item.pay.execute"


def _load(file: IO[bytes], load: Load, exchange: Exchange) -> None:
    from finance_bridge.payables.payments import import_payments

    import_payments(file, load, day_first=exchange.document.get("dayFirst"))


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
    load=_load,
)

KINDS = [VOUCHERS, PAYMENTS]
