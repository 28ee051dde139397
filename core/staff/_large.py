"""A page of a large list, read without sorting the whole table or all that a search finds.

A common word is tested on the list's first rows until the page is full. A list that is sorted by status or
vendor is read one status or vendor at a time, each from an index. Other lists are left to `core.searching`.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import sqrt
from typing import Any, NamedTuple

from django.core.exceptions import EmptyResultSet
from django.db.models import F, QuerySet
from django.db.models.lookups import In

from core import searching
from core._sql import fetch_rows
from core.cql.sql import condition
from core.searching import Sizes
from core.staff.references import VisibleName

# The more matches there are, the longer they take to collect and the sooner a page of them is come upon in
# the list. The two take as long at about this many matches, times the square root of the rows wanted.
COMMON = 700
# How far down the list common matches are looked for. If they are not there, all are collected after all.
WALKED = 10_000
# How many rows, from all over the list, are tested to check an estimate of the matches.
SAMPLED = 300


class _Sql(NamedTuple):
    text: str
    values: Sequence[Any]


def _ids_of(rows: QuerySet[Any]) -> _Sql:
    return _Sql(*rows.values("pk").query.sql_with_params())


class FoundBy(In):
    """The condition that a row is in one of these querysets."""

    def __init__(self, *ways: QuerySet[Any]) -> None:
        self.ways = [each.order_by().values("pk") for each in ways]
        # A union lets each use its own index, where an OR across tables would scan them.
        first, *rest = self.ways
        super().__init__(F("pk"), first.union(*rest) if rest else first.all())


def read_page(
    rows: QuerySet[Any],
    start: int,
    size: int,
    *,
    is_search: bool,
    counts: bool = True,
    sizes: Sizes | None = None,
) -> tuple[list[Any], int | None]:
    """As `searching.read_slice`, but a number above `FEW` may be an estimate, or absent without `counts`."""
    sizes = sizes or Sizes(rows.model)
    search = next((each for each in rows.query.where.children if isinstance(each, FoundBy)), None)
    groups = None if search or is_search else _groups(rows)
    with suppress(EmptyResultSet):
        if groups and not sizes.is_small(rows.model):
            listed = fetch_rows(*_by_group(rows, *groups, start + size))
            return searching.read_ids(rows, [each for (each,) in listed[start:]]), None
        if search and not sizes.is_small(rows.model):
            unsearched = rows.all()
            unsearched.query.where.children.pop(rows.query.where.children.index(search))
            ids, common = _collect(search.ways, start + size)
            if not common:
                rows = unsearched.filter(pk__in=ids)
            elif found := _walk(unsearched, ids, common, start + size):
                matches = _estimate(unsearched, ids, common, found) if counts else None
                # Where they might be few enough to be counted, they are.
                if matches is None or matches > 2 * searching.FEW:
                    return searching.read_ids(rows, list(found)[start:]), matches
    return searching.read_slice(rows, start, size, is_search=is_search)


def _estimate(rows: QuerySet[Any], ids: list[str], common: Sequence[_Sql], first: dict[str, int]) -> int:
    """Matches may crowd the top of the list. In the order of their random ids, they cannot."""
    sample = _matches(_ids_of(rows.order_by("pk")[:SAMPLED]), ids, common, SAMPLED)
    share = min(len(first) / max(first.values()), (len(sample) + 2) / SAMPLED)
    return round(searching.estimate(rows) * share)


def first_of_many(rows: QuerySet[Any], way: QuerySet[Any], size: int) -> list[Any]:
    """The first of the rows that are in `way`, if that has so many that they come early. Otherwise none."""
    with suppress(EmptyResultSet):
        if not Sizes(rows.model).is_small(rows.model) and (common := _collect([way.order_by()], size)[1]):
            return searching.read_ids(rows, list(_walk(rows, [], common, size)))
    return []


def _collect(ways: Sequence[QuerySet[Any]], wanted: int) -> tuple[list[str], list[_Sql]]:
    """The ids that the ways with few matches find, and the other ways."""
    queries, most = [], round(COMMON * sqrt(wanted))
    for way in ways:
        with suppress(EmptyResultSet):
            queries.append(_ids_of(way))
    # If it saw the limit, PostgreSQL would test row after row for a common word, and not use its index.
    capped = ", ".join(
        f"ARRAY(WITH way AS MATERIALIZED ({each.text}) TABLE way LIMIT {most + 1})" for each in queries
    )
    [found] = fetch_rows(f"SELECT {capped}", [value for each in queries for value in each.values])
    ids = [each for some in found if len(some) <= most for each in some]
    return ids, [query for query, some in zip(queries, found, strict=True) if len(some) > most]


def _walk(rows: QuerySet[Any], ids: list[str], common: Sequence[_Sql], count: int) -> dict[str, int]:
    """The ids of the first matches, with their places in the list. None, unless that many come early."""
    groups = _groups(rows)
    early = _by_group(rows, *groups, WALKED) if groups else _ids_of(rows[:WALKED])
    found = _matches(early, ids, common, count)
    return found if len(found) == count else {}


def _matches(early: _Sql, ids: list[str], common: Sequence[_Sql], most: int) -> dict[str, int]:
    """The first matches among these rows, with their places."""
    # With OFFSET, PostgreSQL tests each row by itself instead of finding every match first.
    tests = (f"EXISTS (SELECT FROM ({each.text}) AS way(id) WHERE id = early.id OFFSET 0)" for each in common)
    found = fetch_rows(
        f"SELECT id, place FROM (SELECT id, row_number() OVER () AS place FROM ({early.text}) AS listed(id))"
        f" AS early WHERE id = ANY(%s::uuid[]) OR {' OR '.join(tests)} LIMIT %s",
        [*early.values, ids, *(value for each in common for value in each.values), most],
    )
    return dict(found)


def _by_group(rows: QuerySet[Any], column: str, values: _Sql, count: int) -> _Sql:
    """The query for the ids of the first rows, which reads those of each value of the column in turn."""
    others = [each for each in rows.query.order_by[1:] if each != column]
    # Sorted by the column too, which a plain `=` would make needless, it can only be read from that index.
    lead = f"-{column}" if str(others[0]).startswith("-") else column
    group = rows.filter(condition("{0} = ANY(ARRAY[sought])", F(column)))
    within = _ids_of(group.order_by(lead, *others)[:count])
    return _Sql(
        f"SELECT found.* FROM unnest(ARRAY({values.text})) AS sought, LATERAL ({within.text}) AS found"
        f" LIMIT {count:d}",
        [*values.values, *within.values],
    )


def _groups(rows: QuerySet[Any]) -> tuple[str, _Sql] | None:
    """The column that decides the order and its values in that order, if an index reads each in turn."""
    key = next(iter(rows.query.order_by), None)
    if not isinstance(key, str):
        return None
    name, is_descending = key.removeprefix("-"), key.startswith("-")
    named = rows.query.annotations.get(name)
    column = named.column if isinstance(named, VisibleName) else name
    indexed = [list(each.fields) for each in rows.model._meta.indexes if not each.condition]
    if [column.removesuffix("_id"), "created_at", "id"] not in indexed:
        return None
    if isinstance(named, VisibleName):
        return column, _ids_of(named.records(is_descending=is_descending))
    choices = [value for value, _ in rows.model._meta.get_field(column).flatchoices]
    return column, _Sql(f"SELECT unnest(%s::text[]) ORDER BY 1 {'DESC' * is_descending}", [choices])
