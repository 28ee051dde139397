"""What a dry run remembers of the orders that it has placed and undone."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from decimal import Decimal

from core import bulk
from core.rehearsals import rehearsal
from finance_bridge.models import Budget
from inventory_bridge.identifiers import Book, BookIndex
from orders.policy import Policy


class Preview:
    def __init__(self) -> None:
        # By budget, what the orders so far would have encumbered.
        self._encumbered: dict[str, Decimal] = {}
        self._stored: dict[str, Decimal] = {}
        self._described: BookIndex[bool] = BookIndex()
        self._matches = not Policy.load().instance_matching_disabled

    @contextmanager
    def undone(self) -> Iterator[None]:
        """A few orders are placed inside this, and only what they took from each budget is kept."""
        self._stored = {}
        with rehearsal():
            yield
            after = dict(Budget.objects.filter(id__in=self._stored).values_list("id", "encumbered"))
        self._encumbered |= {each: after[each] - before for each, before in self._stored.items()}

    def restore_budgets(self, fund_ids: Collection[str]) -> None:
        """Put the earlier orders back on these funds, so that the real check of their limits counts them."""
        budgets = Budget.objects.filter(fund__in=fund_ids).locked()
        self._stored = {each.id: each.encumbered for each in budgets}
        rows = [
            {"id": each.id, "encumbered": each.encumbered + taken}
            for each in budgets
            if (taken := self._encumbered.get(each.id))
        ]
        if rows:
            bulk.update_rows(Budget, rows)

    def is_first(self, book: Book) -> bool:
        """Whether no earlier record would have made the instance that this one has just made."""
        if self._matches and any(self._described.same_as(book)):
            return False
        self._described.add(book, True)
        return True
