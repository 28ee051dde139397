"""What has arrived and what has been billed for each line of a one-time order."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet

from core.access import Reader
from core.batches import batched
from core.jsonio import Json
from core.money import ZERO
from core.records import group_by
from core.times import parse_instant
from finance_bridge.invoices.models import DRAFT, Invoice, InvoiceLine, InvoiceStatus
from finance_bridge.vendors.models import Organization
from orders import copies
from orders.models import OrderLine
from orders.statuses import OrderType
from receiving.models import Piece

NEEDS = (OrderLine, Piece, Invoice, Organization)
BATCH = 1000


@dataclass
class Delivery:
    line: OrderLine
    pieces: list[Piece]
    # Its lines on invoices that have been approved, even if they were cancelled later.
    billings: list[InvoiceLine]

    @property
    def copies(self) -> int:
        return max(1, copies.total(self.line.cost))

    @property
    def price(self) -> Decimal:
        """As it was ordered, whatever a rollover has made of it."""
        return Decimal(self.line.estimated_price - self.line.cost.get("fyroAdjustmentAmount", ZERO))

    @property
    def heading(self) -> Json:
        line, vendor = self.line, self.line.order.vendor
        about = {"poLineId": line.id, "poLineNumber": line.number, "title": line.title}
        return about | {"vendorId": vendor.id, "vendor": vendor.name}

    def billed_before(self, moment: datetime) -> list[InvoiceLine]:
        """The invoice lines that were in the books then."""
        return [
            each
            for each in self.billings
            if parse_instant(each.invoice.document.get("approvalDate") or str(each.invoice.created_at))
            < moment
            if each.invoice.status != InvoiceStatus.CANCELLED or moment <= each.updated_at
        ]


def one_time_lines(reader: Reader) -> QuerySet[OrderLine]:
    """Those with their vendor, of which the reader may see the order and the vendor."""
    lines = reader.unhidden(
        OrderLine.objects.filter(order__order_type=OrderType.ONE_TIME, order__is_placed=True)
    )
    if reader.misses_some(Organization):
        lines = lines.filter(order__vendor__in=reader.unhidden(Organization.objects.all()))
    return lines


def deliveries(lines: QuerySet[OrderLine], reader: Reader) -> Iterator[list[Delivery]]:
    """In batches, oldest first. A line that a hidden invoice bills would look wrong, so it is left out."""
    for batch in batched(
        lines.select_related("order__vendor").order_by("created_at", "id").iterator(), BATCH
    ):
        ids = [each.id for each in batch]
        pieces = group_by(Piece.objects.filter(line__in=ids), "line_id")
        billings = list(InvoiceLine.objects.filter(order_line_id__in=ids).exclude(status__in=DRAFT))
        seen = {
            each.id: each
            for each in reader.unhidden(Invoice.objects.filter(id__in={e.invoice_id for e in billings}))
        }
        billed, hidden = defaultdict(list), set()
        for billing in billings:
            if billing.invoice_id in seen:
                billing.invoice = seen[billing.invoice_id]
                billed[billing.order_line_id].append(billing)
            else:
                hidden.add(billing.order_line_id)
        yield [
            Delivery(each, pieces.get(each.id, []), billed[each.id])
            for each in batch
            if each.id not in hidden
        ]
