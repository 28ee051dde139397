"""How each line stands with its vendor: what it was last told, and what it should be told now."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import QuerySet

from core.exchanges.models import Status
from orders.sending._items import Facts, Item
from orders.sending.models import Purpose, SentLine
from orders.statuses import Workflow


@dataclass(frozen=True)
class Due:
    purpose: Purpose
    item: Item
    reason: str


def standing_words() -> QuerySet[SentLine]:
    """A file that was given up never went."""
    return SentLine.objects.exclude(exchange__status=Status.GIVEN_UP)


def stuck_lines(order_ids: Iterable[str]) -> set[str]:
    """Those in a file that failed. A change or cancellation must not reach the vendor before it."""
    failed = SentLine.objects.filter(order__in=list(order_ids), exchange__status=Status.FAILED)
    return set(failed.exclude(purpose=Purpose.COPY).values_list("line_id", flat=True))


def last_told(order_ids: Iterable[str]) -> dict[tuple[str, str], SentLine]:
    """By line and vendor, since an order can be unopened and placed elsewhere."""
    rows = standing_words().filter(order__in=list(order_ids)).order_by("id")
    return {(each.line_id, each.vendor_id): each for each in rows}


def due(facts: Facts) -> list[Due]:
    told, found = last_told(facts.orders), []
    queued = set(SentLine.objects.filter(order__in=list(facts.orders)).values_list("line_id", flat=True))
    for item in facts.items.values():
        line, last = facts.lines[item.line.id], told.pop((item.line.id, item.vendor_id), None)
        is_live = last is not None and last.purpose != Purpose.CANCELLATION
        # One that another system exported is with the vendor too.
        is_inherited = "lastEDIExportDate" in line.document and line.id not in queued
        if line.is_cancelled:
            if is_live or is_inherited:
                found.append(Due(Purpose.CANCELLATION, item, "Cancelled since it was sent"))
        elif last and is_live:
            if changed := item.differences(Item.of(last.item)):
                found.append(Due(Purpose.CHANGE, item, f"Changed since it was sent: {', '.join(changed)}"))
        elif line.order.status == Workflow.OPEN and not is_inherited:
            found.append(
                Due(Purpose.ORDER, item, "Ordered again since it was cancelled" if last else "Not sent")
            )
    return found + [
        Due(
            Purpose.CANCELLATION,
            Item.of(each.item),
            "Taken off the order, or moved to another vendor, since it was sent",
        )
        for each in told.values()
        if each.purpose != Purpose.CANCELLATION
    ]
