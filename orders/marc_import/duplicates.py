"""Noticing that a title is already on order or on the shelf."""

from collections.abc import Sequence

from django.utils import timezone

from core import controls
from core.errors import Invalid
from inventory_bridge.identifiers import BookIndex, isbn_key
from inventory_bridge.models import Holding, Item, ItemStatus
from inventory_bridge.services import catalogued
from orders.marc_import.selections import Selection
from orders.models import OrderLine
from orders.statuses import Receipt, Workflow
from orders.works import book_of

_CONTROL = "duplicateOrder"
_AWAITED = (Receipt.PENDING, Receipt.AWAITING, Receipt.PARTIAL)
_NEVER_CAME = (ItemStatus.ON_ORDER, ItemStatus.ORDER_CLOSED, ItemStatus.WITHDRAWN)


class Duplicates:
    """It remembers the run's own orders and reads only earlier ones, so a dry run warns as any does."""

    def __init__(self) -> None:
        self._started = timezone.now()
        lines = OrderLine.objects.filter(receipt_status__in=_AWAITED, created_at__lt=self._started)
        self._awaited = lines.exclude(order__status=Workflow.CLOSED)
        # A line with an instance is found by the instance's index. The few without one are read once.
        bare = self._awaited.filter(instance=None).values_list("title", "document__details__productIds")
        self._on_order = BookIndex((book_of(*each), True) for each in bare.iterator())
        self._instances: BookIndex[str] = BookIndex()
        self._ordered: set[str | None] = set()
        self._held: set[str] = set()

    def look_up(self, selections: Sequence[Selection]) -> None:
        """Read what the library has of a batch's titles, before they are ordered."""
        books = [each.book for each in selections if each.isbns]
        self._instances = catalogued(books)
        ids = {each for book in books for each in self._instances.same_as(book)}
        self._ordered = set(self._awaited.filter(instance__in=ids).values_list("instance", flat=True))
        items = Item.objects.filter(holding__instance__in=ids).exclude(status__in=_NEVER_CAME)
        self._held = set(items.values_list("holding__instance", flat=True))
        # An e-book has a holding and no item.
        online = Holding.objects.filter(
            instance__in=ids - self._ordered, items=None, created_at__lt=self._started
        )
        self._held |= set(online.values_list("instance", flat=True))

    def note_ordered(self, selection: Selection) -> list[str]:
        """The warnings for a title that has just been ordered."""
        if not (numbers := [each.number for each in selection.isbns]):
            return []
        book = selection.book
        number = next((each for each in numbers if isbn_key(each) in book.own), numbers[0])
        instances = set(self._instances.same_as(book))
        warnings = []
        if instances & self._ordered or any(self._on_order.same_as(book)):
            warnings.append(f"The ISBN {number} is already on order.")
        if instances & self._held:
            warnings.append(f"The ISBN {number} is already on the shelf.")
        self._on_order.add(book, True)
        return warnings


class Repeats:
    """Applies the control of duplicate orders to a file's earlier records, which a dry run has undone."""

    def __init__(self) -> None:
        self._mode = controls.mode_of(_CONTROL)
        self._by_number: BookIndex[int] = BookIndex()
        # By title, the first position, and the first of a record without any number.
        self._titled: dict[str, int] = {}
        self._unnumbered: dict[str, int] = {}

    def note(self, selection: Selection, position: int) -> None:
        if self._mode is not controls.Mode.OFF:
            self._by_number.add(book := selection.book, position)
            self._titled.setdefault(book.title.casefold(), position)
            if not book.keys:
                self._unnumbered.setdefault(book.title.casefold(), position)

    def earlier(self, selection: Selection) -> int | None:
        """The position of a record that has ordered the same title."""
        book = selection.book
        titled = self._unnumbered if book.keys else self._titled
        return next(self._by_number.same_as(book), None) or titled.get(book.title.casefold())

    def check(self, selection: Selection) -> None:
        if self._mode is controls.Mode.REFUSE and (position := self.earlier(selection)):
            raise Invalid(_CONTROL, f"This file has already ordered the title, at position {position}.")
