"""Cancelling one line."""

from core.jsonio import Json
from orders.models import OrderLine
from orders.statuses import FINAL_PAYMENT, FINAL_RECEIPT, Payment, Receipt


def cancellation(line: OrderLine, reason: str) -> Json:
    """The members to change. What has fully arrived stays received, and what is fully paid stays paid."""
    notes = (line.document.get("description"), f"Cancelled: {reason}")
    changes: Json = {"description": "\n".join(filter(None, notes)), "claimingActive": False}
    if line.receipt_status not in FINAL_RECEIPT:
        changes["receiptStatus"] = Receipt.CANCELLED.value
    if line.payment_status not in FINAL_PAYMENT:
        changes["paymentStatus"] = Payment.CANCELLED.value
    return changes
