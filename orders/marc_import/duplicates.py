"""Noticing that a title is already on order or on the shelf."""

from collections.abc import Iterator, Sequence

from inventory_bridge.identifiers import isbn_key
from inventory_bridge.models import Holding, Item, ItemStatus
from inventory_bridge.services import instances_with
from orders.marc_import.selections import Selection
from orders.models import OrderLine
from orders.statuses import Receipt, Workflow
from orders.works import isbn_keys

_AWAITED = (Receipt.PENDING, Receipt.AWAITING, Receipt.PARTIAL)
_NEVER_CAME = (ItemStatus.ON_ORDER, ItemStatus.ORDER_CLOSED, ItemStatus.WITHDRAWN)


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
        pairs = [(key, instance_id) for key, instance_id, _ in instances_with(keys)]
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
