"""Finding the lines of other orders that are for the same publication."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import F

from core.access import Reader, guard_of
from core.actors import SYSTEM, Actor
from core.cql.sql import Sql, condition, sort_key, text_at, words
from core.errors import Problem, problem
from core.lookups import array_literal
from inventory_bridge.identifiers import Book, BookIndex, spellings
from orders.models import OrderLine
from orders.statuses import Payment, Receipt, Workflow
from orders.works import book_of

# How many lines with one title, or with one product id, are looked at.
_CANDIDATES = 20
# How many product ids that are no ISBN or ISSN are sought at once. The index of words is slow to probe.
_OTHER_IDS = 100
# What each index can say of a line and a text called `sought`.
_PRODUCT_IDS = text_at("details.productIds")
_IS_OF_ANOTHER_ORDER = condition("{0} <> ALL(own)", F("order_id"))
_HAS_TITLE = condition("{0} = {1}", sort_key(F("title")), sort_key(Sql("sought")))
_HAS_NUMBER = condition("quire_numbers({0}) && ARRAY[sought]", _PRODUCT_IDS)
_HAS_OTHER_ID = condition("{0} @@ quire_phrase(sought, false)", words(_PRODUCT_IDS))


def duplicates(lines: Sequence[OrderLine], actor: Actor, *, is_placing: bool = False) -> Iterator[Problem]:
    """Each line whose publication is on another order that the actor may see, stored or in hand.

    Product ids decide. Where either line has none, an equal title is a hint, which is given once, when the
    title is entered. A line that is being placed is compared only with those that have been.
    """
    reader = Reader(actor)
    retitled = {line.title for line in lines if line.column_has_changed("title")}
    if not (retitled or any(line.product_ids for line in lines)):
        return
    seen = _Seen()
    among = _Among(actor if reader.misses_some(OrderLine) else SYSTEM, is_placing and not retitled)
    for other in _candidates(among, lines, retitled):
        seen.add(other)
    for line in lines:
        if same := seen.same_as(line, by_title=line.title in retitled):
            shown = same if reader.may_read(OrderLine) else None
            where = f": {same} ({same.receipt_status})" if shown else ""
            message = f"“{line.title}” has already been ordered{where}."
            yield problem("duplicateOrder", message, about=line, related=shown, poLineId=line.id)
        seen.add(line)


class _Seen:
    def __init__(self) -> None:
        self._by_number: BookIndex[OrderLine] = BookIndex()
        self._by_title: dict[str, list[tuple[Book, OrderLine]]] = {}

    def add(self, line: OrderLine) -> None:
        self._by_number.add(book := book_of(line.title, line.product_ids), line)
        self._by_title.setdefault(line.title.casefold(), []).append((book, line))

    def same_as(self, line: OrderLine, *, by_title: bool) -> OrderLine | None:
        book = book_of(line.title, line.product_ids)
        alike = self._by_title.get(line.title.casefold(), [])[:_CANDIDATES] if by_title else []
        found = [
            *self._by_number.same_as(book),
            *(each for other, each in alike if not (book.keys and other.keys)),
        ]
        return next((each for each in found if each.order_id != line.order_id), None)


class _Among(NamedTuple):
    seen_by: Actor
    only_placed: bool


@lru_cache(maxsize=128)
def _probe(among: _Among, test: Sql) -> tuple[str, Sequence[Any]]:
    """The SQL for the live lines that pass a test, outside the orders called `own`."""
    guard: Any = guard_of(OrderLine)
    others = guard.readable(OrderLine.objects.filter(_IS_OF_ANOTHER_ORDER, test), among.seen_by)
    others = others.exclude(receipt_status=Receipt.CANCELLED).exclude(payment_status=Payment.CANCELLED)
    if among.only_placed:
        others = others.exclude(order__status=Workflow.PENDING)
    sql, values = others.values("id").query.sql_with_params()
    return sql, values


def _candidates(among: _Among, lines: Sequence[OrderLine], titles: set[str]) -> Iterable[OrderLine]:
    """An index probe for each title and product id, so a common one costs no more."""
    given = (each.get("productId", "").strip() for line in lines for each in line.product_ids)
    numbers = {text: spellings(text) for text in given if text}
    # Given a LIMIT, the planner would scan the table rather than use an index of words or numbers.
    some = f"SELECT unnest((array_agg(id))[1:{_CANDIDATES}]) FROM ({{}}) AS matches"
    probes = [
        (_HAS_TITLE, titles, f"{{}} LIMIT {_CANDIDATES}"),
        (_HAS_NUMBER, {each for forms in numbers.values() for each in forms}, some),
        (_HAS_OTHER_ID, [text for text, forms in numbers.items() if not forms][:_OTHER_IDS], some),
    ]
    parts, parameters = [], []
    for test, texts, frame in filter(itemgetter(1), probes):
        sql, values = _probe(among, test)
        parts.append(
            f"SELECT found.* FROM (SELECT %s::uuid[]) AS given(own), unnest(%s::text[]) AS sought,"
            f" LATERAL ({frame.format(sql)}) AS found"
        )
        parameters += [array_literal({line.order_id for line in lines}), array_literal(texts), *values]
    if not parts:
        return []
    found = f"id = ANY(ARRAY({' UNION '.join(parts)}))"
    return OrderLine.objects.raw(
        f"SELECT * FROM orders_orderline WHERE {found} ORDER BY created_at", parameters
    )
