"""How much of an order line is still to be billed."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.http import HttpRequest

from core.money import rounded
from core.records import group_by
from core.staff import money
from core.staff.requests import visible
from finance_bridge.invoices.models import InvoiceLine, InvoiceStatus
from finance_bridge.years import Calendar
from orders import copies
from orders.models import OrderLine
from orders.pricing import ordered_price
from orders.statuses import FINAL_PAYMENT, Workflow


@dataclass(frozen=True)
class Unbilled:
    line: OrderLine
    billed: int

    @property
    def ordered(self) -> int:
        return max(copies.total(self.line.cost), 1)

    @property
    def left(self) -> int:
        return max(self.ordered - self.billed, 0)

    def price_of(self, quantity: int) -> Decimal:
        """The price of the next copies. Billed one by one, they add up to the line's, to the cent."""
        line = self.line
        # A rollover leaves a one-time line priced at what was left to pay.
        whole = line.estimated_price if line.order.is_ongoing else ordered_price(line.cost)
        before, after = (
            rounded(whole * count / self.ordered, line.currency)
            for count in (self.billed, self.billed + quantity)
        )
        return after - before

    def __str__(self) -> str:
        line = self.line
        if line.payment_status in FINAL_PAYMENT:
            return str(line.payment_status).lower()
        if line.order.status != Workflow.OPEN:
            return f"order {line.order.status.lower()}"
        return f"{self.left} of {self.ordered} left to bill, {money(self.price_of(self.left), line.currency)}"


def unbilled(request: HttpRequest, lines: Sequence[OrderLine]) -> list[Unbilled]:
    """By the invoices that this user may see, drafts included. An ongoing order starts afresh each year."""
    live = visible(InvoiceLine, request).exclude(status=InvoiceStatus.CANCELLED).select_related("invoice")
    by_line = group_by(live.filter(order_line_id__in=[line.id for line in lines]), "order_line_id")
    calendar, found = Calendar(), []
    for line in lines:
        count = sum(
            -each.quantity if each.sub_total < 0 else each.quantity
            for each in by_line.get(line.id, ())
            if not (
                line.order.is_ongoing and (year := each.invoice.fiscal_year_id) and calendar.has_ended(year)
            )
        )
        found.append(Unbilled(line, max(count, 0)))
    return found
