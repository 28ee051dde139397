"""A page of a search: `offset`, `limit` and `totalRecords`."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

from django.db import connection
from django.db.models import F, Model, QuerySet
from django.http import StreamingHttpResponse

from core import jsonio
from core.api.endpoints import Call
from core.batches import batched
from core.cql.sql import condition
from core.database import search_time_limit
from core.errors import BadRequest
from core.jsonio import Json

Presenter = Callable[[Sequence[Any]], list[Json]]

CHUNK = FEW = 1000
# Up to this many rows are counted; past it the planner's estimate is given.
COUNTED_UP_TO = {"exact": None, "auto": FEW, "estimated": FEW, "none": 0}
# In a table of up to this many rows `auto` counts on: that is cheap, and estimates are at their worst there.
SMALL_TABLE = 20_000


def page(
    call: Call, rows: QuerySet[Any], key: str, present: Presenter, *, is_search: bool = False
) -> Json | StreamingHttpResponse:
    """Answer with the requested slice of sorted rows. One larger than a chunk is streamed."""
    offset, limit = call.count("offset", 0), call.count("limit", 10)
    mode = call.parameter("totalRecords") or "auto"
    if mode not in COUNTED_UP_TO:
        raise BadRequest("badParameter", f"totalRecords must be one of {', '.join(COUNTED_UP_TO)}.")

    def total(shown: int) -> Json:
        if mode == "none":
            return {}
        if shown < limit and (shown or not offset):
            return {"totalRecords": offset + shown}
        counted = count_rows(rows, mode if limit else "exact", matches)
        return {"totalRecords": max(counted, offset + shown) if shown else counted}

    with search_time_limit():
        sorting, matches = narrowed(rows) if is_search and limit else (rows, None)
        first = list(sorting[offset : offset + min(limit, CHUNK + 1)])
        if len(first) <= CHUNK:
            return {key: present(first), **total(len(first))}
    stream = _stream(rows[offset : offset + limit], key, present, total)
    return StreamingHttpResponse(stream, content_type="application/json")


def narrowed(rows: QuerySet[Any]) -> tuple[QuerySet[Any], int]:
    """The rows of a search, named by id if they are few, and their number up to one more than `FEW`.

    The planner overrates how often a rare word occurs. Asked for a sorted page of matches, it would walk
    the whole table in that order, testing each row, rather than use the word's index.
    """
    ids = list(rows.order_by().values_list("pk", flat=True)[: FEW + 1])
    if len(ids) > FEW:
        return rows, len(ids)
    few = rows.all()
    few.query.clear_where()
    return few.filter(condition("{0} = ANY({1}::uuid[])", F("pk"), ids)), len(ids)


def count_rows(rows: QuerySet[Any], mode: str, matches: int | None) -> int:
    """`matches` is what `narrowed` found, if it looked."""
    if matches is not None and matches <= FEW:
        return matches
    keys, cap = rows.order_by().values("pk"), COUNTED_UP_TO[mode]
    if cap is None:
        return keys.count()
    if (counted := matches or keys[: cap + 1].count()) <= cap:
        return counted
    if mode == "auto" and _is_small(rows.model):
        return keys.count()
    plan = jsonio.decode(keys.explain(format="json"))
    return max(counted, int(plan[0]["Plan"]["Plan Rows"]))


def _is_small(model: type[Model]) -> bool:
    """By the planner's last look at the table, which spares counting a large one to find out."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT reltuples FROM pg_class WHERE oid = %s::regclass", [model._meta.db_table])
        return bool(cursor.fetchone()[0] <= SMALL_TABLE)


def _stream(
    rows: QuerySet[Any], key: str, present: Presenter, total: Callable[[int], Json]
) -> Generator[bytes, None, None]:
    with search_time_limit():
        shown = 0
        yield b"{" + jsonio.encode(key) + b":["
        for chunk in batched(rows.iterator(chunk_size=CHUNK), CHUNK):
            yield (b"," if shown else b"") + jsonio.encode(present(chunk))[1:-1]
            shown += len(chunk)
        ending = total(shown)
    yield b"]" + (b"," if ending else b"") + jsonio.encode(ending)[1:]
