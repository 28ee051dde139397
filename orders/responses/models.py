from decimal import Decimal

from django.db import models
from django.db.models import Q

from core.fields import IdField
from core.records import Record, Stored
from orders.models import OrderLine

# By a cost's member for copies of one format, the member for their price.
PRICES = {"quantityPhysical": "listUnitPrice", "quantityElectronic": "listUnitPriceElectronic"}


class Decision(models.TextChoices):
    NOTED = "Noted"
    WAITING = "To decide", "To decide"
    ACCEPTED = "Accepted"
    DECLINED = "Declined"
    # The vendor has said something else since.
    OUTDATED = "Outdated"


class Response(Record):
    """What one message says of one order line. The lock of the line's order covers it."""

    line = models.ForeignKey(OrderLine, models.CASCADE, related_name="responses")
    decision = models.TextField(choices=Decision, default=Decision.NOTED.value)
    key = models.TextField(db_index=True, editable=False)
    load_id = IdField(editable=False)

    said = Stored[str]("vendorStatus", "")
    day = Stored[str]("responseDay", "")
    expected = Stored[str | None]("expectedDay")
    # What it proposes.
    cancels = Stored[bool]("cancels", False)
    quantity = Stored[int | None]("quantity")
    price = Stored[Decimal | None]("unitPrice")
    is_net = Stored[bool]("isNetPrice", False)
    currency = Stored[str]("currency", "")

    columns = {"poLineId": "line_id", "decision": "decision"}
    relations = {"poLine": "line"}
    audit_kind = "order-response"

    class Meta:
        verbose_name = "vendor response"
        indexes = [
            models.Index(
                fields=["created_at"], condition=Q(decision=Decision.WAITING), name="response_to_decide"
            )
        ]

    def __str__(self) -> str:
        return f"{self.document.get('poLineNumber', '')}: {self.said[:60]}"

    @property
    def proposal(self) -> str:
        if self.cancels:
            return "Cancel the line"
        parts = [] if self.quantity is None else [f"Order only {self.quantity}"]
        if self.price is not None:
            parts.append(f"Make the {'net' if self.is_net else 'list'} price {self.price} {self.currency}")
        return "; ".join(parts)
