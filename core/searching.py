"""Reading part of a sorted list, and counting it, without reading the whole table."""

from functools import cached_property
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import F, Model, OrderBy, QuerySet

from core import jsonio
from core._sql import fetch_rows

FEW = 1000
# Up to this many rows are counted; past it the planner's estimate is given.
COUNTED_UP_TO = {"exact": None, "auto": FEW, "estimated": FEW, "none": 0}
# In a table of up to this many rows `auto` counts on: that is cheap, and estimates are at their worst there.
SMALL_TABLE = 20_000
# Where every value is unique, as ISBNs are, the planner expects one row in 200 to match, and would start
# parallel workers that take longer than the search. At this price it starts them only to scan a large table.
_WORKERS_COST = 50_000


class Sizes:
    """Which of these models' tables are small, asked once and only if it matters.

    It goes by the planner's last look at each, which spares counting a large one to find out.
    """

    def __init__(self, *models: type[Model]) -> None:
        self._tables = [model._meta.db_table for model in models]

    @cached_property
    def _rows(self) -> dict[str, float]:
        sql = "SELECT relname, reltuples FROM pg_class WHERE oid = ANY(%s::regclass[])"
        return dict(fetch_rows(sql, [self._tables]))

    def is_small(self, model: type[Model]) -> bool:
        return self._rows[model._meta.db_table] <= SMALL_TABLE


def read_slice(
    rows: QuerySet[Any], start: int, size: int, *, is_search: bool
) -> tuple[list[Any], int | None]:
    """Part of the rows and, for a search, their number up to one more than `FEW`.

    The planner overrates how often a rare word occurs. Asked for a sorted page of matches, it would walk
    the whole table in that order, testing each row. So a few matches are found first and sorted afterwards.
    """
    if not (is_search and size):
        return list(rows[start : start + size]), None
    matches, ids = _first_matches(rows, start, size)
    if matches > FEW:
        return list(rows[start : start + size]), matches
    return read_ids(rows, ids), matches


def read_ids(rows: QuerySet[Any], ids: list[str]) -> list[Any]:
    """Rows that are known to be among these, without testing them again."""
    wanted = rows.all()
    wanted.query.clear_where()
    return list(wanted.filter(pk__in=ids))


def _first_matches(rows: QuerySet[Any], start: int, size: int) -> tuple[int, list[str]]:
    keys = {f"key_{at}": _as_order(each) for at, each in enumerate((*rows.query.order_by, "pk"))}
    capped = rows.order_by().values(match=F("pk"), **{name: key.expression for name, key in keys.items()})
    try:
        sql, parameters = capped[: FEW + 1].query.sql_with_params()
    except EmptyResultSet:
        return 0, []
    order = ", ".join(f"{name} {_direction(key)}" for name, key in keys.items())
    with connection.cursor() as cursor:
        cursor.execute(
            f"SET LOCAL parallel_setup_cost = {_WORKERS_COST};"
            f" SELECT count(*), (array_agg(match ORDER BY {order}))[%s:%s] FROM ({sql}) AS matches",
            [min(start, FEW) + 1, min(start + size, FEW), *parameters],
        )
        cursor.nextset()
        matches, ids = cursor.fetchone()
    return matches, ids or []


def _as_order(key: Any) -> OrderBy:
    if isinstance(key, str):
        return OrderBy(F(key.removeprefix("-")), descending=key.startswith("-"))
    return key if isinstance(key, OrderBy) else OrderBy(key)


def _direction(key: OrderBy) -> str:
    nulls = " NULLS FIRST" if key.nulls_first else " NULLS LAST" if key.nulls_last else ""
    return ("DESC" if key.descending else "ASC") + nulls


def count_rows(rows: QuerySet[Any], mode: str, matches: int | None, sizes: Sizes | None = None) -> int:
    """`matches` is what `read_slice` found, if it looked."""
    if matches is not None and matches <= FEW:
        return matches
    keys, cap = rows.order_by().values("pk"), COUNTED_UP_TO[mode]
    if cap is None:
        return keys.count()
    if (counted := matches or keys[: cap + 1].count()) <= cap:
        return counted
    if mode == "auto" and (sizes or Sizes(rows.model)).is_small(rows.model):
        return keys.count()
    return max(counted, estimate(rows))


def estimate(rows: QuerySet[Any]) -> int:
    plan = jsonio.decode(rows.order_by().values("pk").explain(format="json"))
    return int(plan[0]["Plan"]["Plan Rows"])
