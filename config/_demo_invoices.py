"""The demo's paid invoices, each for one order line."""

from decimal import Decimal

from core.actors import SYSTEM
from finance_bridge.invoices.api import INVOICE_LINES, INVOICES
from orders.models import OrderLine


def pay(line: OrderLine, amount: Decimal | int, *, number: str, dated: str) -> None:
    invoice = {
        "vendorId": line.order.vendor_id,
        "vendorInvoiceNo": number,
        "invoiceDate": dated,
        "currency": line.currency,
        "paymentMethod": "EFT",
        "source": "User",
        "status": "Open",
    }
    invoice_id = INVOICES.create(invoice, actor=SYSTEM).id
    billed = {"poLineId": line.id, "description": line.title, "fundDistributions": line.distributions}
    INVOICE_LINES.create({"invoiceId": invoice_id, "quantity": 1, "subTotal": amount, **billed}, actor=SYSTEM)
    for status in ("Approved", "Paid"):
        present = INVOICES.render(INVOICES.get(invoice_id, actor=SYSTEM))
        INVOICES.update(invoice_id, present | {"status": status}, actor=SYSTEM)
