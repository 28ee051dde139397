"""What a subscription's order says of it: whether it runs, and until when."""

from datetime import date, timedelta
from zoneinfo import ZoneInfo

from django.utils import timezone

from core import jsonio
from core.locale.models import Locale
from core.operations import once_per_operation
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import FINAL_RECEIPT, Workflow


def library_zone() -> ZoneInfo:
    return once_per_operation(Locale.current).zone


def today() -> date:
    return timezone.localdate(timezone=library_zone())


def calendar_day(instant: str | None) -> date | None:
    """FOLIO writes a date as that day in UTC."""
    return date.fromisoformat(instant[:10]) if instant else None


def end_of(line: OrderLine, order: PurchaseOrder) -> date | None:
    """The subscription's last day: the line's own, or else its order's renewal date."""
    own = jsonio.dig(line.document, "details.subscriptionTo")
    return calendar_day(own or jsonio.dig(order.document, "ongoing.renewalDate"))


def deadline_of(line: OrderLine) -> date | None:
    """The last day on which the vendor takes a cancellation."""
    end, notice = end_of(line, line.order), jsonio.dig(line.order.document, "ongoing.reviewPeriod") or 0
    return end and end - timedelta(min(max(notice, 0), end.toordinal() - 1))


def why_at_rest(line: OrderLine, order: PurchaseOrder) -> str:
    """Why no issues are expected of a line, or nothing if they are."""
    if line.is_cancelled:
        return "The line is cancelled, so no issues are expected."
    if order.status != Workflow.OPEN:
        return f"The order is {order.status.lower()}. Issues are expected only while it is open."
    if line.receipt_status in FINAL_RECEIPT:
        return f"The line is marked “{line.receipt_status}”, so no issues are expected."
    return why_unfit(line, order)


def why_unfit(line: OrderLine, order: PurchaseOrder) -> str:
    """Why a line cannot have a pattern at all, or nothing if it can."""
    if not order.is_ongoing:
        return "Only a title on an ongoing order can have a pattern."
    if line.is_synchronized:
        return (
            "Each piece of this line counts as a copy to pay for. "
            "Tick “Pieces are added as they come” on the line first."
        )
    return ""
