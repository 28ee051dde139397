"""A page of a search: `offset`, `limit` and `totalRecords`."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import StreamingHttpResponse

from core import jsonio
from core.api.endpoints import Call
from core.batches import batched
from core.database import search_time_limit
from core.errors import BadRequest
from core.jsonio import Json
from core.searching import COUNTED_UP_TO, count_rows, read_slice

Presenter = Callable[[Sequence[Any]], list[Json]]

CHUNK = 1000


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
        first, matches = read_slice(rows, offset, min(limit, CHUNK + 1), is_search=is_search)
        if len(first) <= CHUNK:
            return {key: present(first), **total(len(first))}
    stream = _stream(rows[offset : offset + limit], key, present, total)
    return StreamingHttpResponse(stream, content_type="application/json")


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
