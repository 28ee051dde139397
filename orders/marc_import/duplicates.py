"""Noticing that a title is already on order or on the shelf."""

from collections.abc import Iterable, Iterator, Sequence

from django.db import connection

from core import jsonio
from inventory_bridge.identifiers import ISBN_TYPE_ID, match_key
from inventory_bridge.models import Holding, Instance, Item, ItemStatus
from orders.marc_import.selections import Selection
from orders.models import OrderLine
from orders.statuses import Receipt, Workflow

_AWAITED = (Receipt.PENDING, Receipt.AWAITING, Receipt.PARTIAL)
_NEVER_CAME = (ItemStatus.ON_ORDER, ItemStatus.ORDER_CLOSED, ItemStatus.WITHDRAWN)


def isbn_key(number: str) -> str:
    return match_key(ISBN_TYPE_ID, number)


def isbn_keys(product_ids: Iterable[jsonio.Json] | None) -> set[str]:
    """The keys of a line's product ids, which staff do not always mark as ISBNs."""
    return {isbn_key(each["productId"]) for each in product_ids or () if each.get("productId")}


class Duplicates:
    def __init__(self) -> None:
        self._awaited = OrderLine.objects.filter(receipt_status__in=_AWAITED).exclude(
            order__status=Workflow.CLOSED
        )
        # A line with an instance is found by the instance's index. The few without one are read once.
        bare = self._awaited.filter(instance=None).values_list("document__details__productIds", flat=True)
        self._on_order = {key for product_ids in bare.iterator() for key in isbn_keys(product_ids)}
        self._ordered_now: set[str] = set()
        self._on_shelf: set[str] = set()

    def look_up(self, selections: Sequence[Selection]) -> None:
        """Read what the library has of a batch's titles, before they are ordered."""
        keys = {isbn_key(each.number) for selection in selections for each in selection.isbns}
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT key, found.id FROM unnest(%s::uuid[]) AS key, LATERAL (SELECT id"
                f" FROM {Instance._meta.db_table} WHERE match_keys @> ARRAY[key] OFFSET 0) AS found",
                [list(keys)],
            )
            pairs = cursor.fetchall()
        ids = {instance_id for _, instance_id in pairs}
        ordered = set(self._awaited.filter(instance__in=ids).values_list("instance", flat=True))
        items = Item.objects.filter(holding__instance__in=ids).exclude(status__in=_NEVER_CAME)
        held = set(items.values_list("holding__instance", flat=True))
        # An e-book has a holding and no item.
        online = Holding.objects.filter(instance__in=ids - ordered, items=None)
        held |= set(online.values_list("instance", flat=True))
        self._ordered_now = {key for key, instance_id in pairs if instance_id in ordered}
        self._on_shelf = {key for key, instance_id in pairs if instance_id in held}

    def note_ordered(self, selection: Selection) -> list[str]:
        """The warnings for a title that has just been ordered."""
        keys = {isbn_key(each.number): each.number for each in selection.isbns}
        warnings = list(self._warnings(keys))
        self._ordered_now |= keys.keys()
        return warnings

    def _warnings(self, keys: dict[str, str]) -> Iterator[str]:
        if found := [n for key, n in keys.items() if key in self._on_order or key in self._ordered_now]:
            yield f"The ISBN {found[0]} is already on order."
        if found := [number for key, number in keys.items() if key in self._on_shelf]:
            yield f"The ISBN {found[0]} is already on the shelf."
