"""A staff list as a file: every row that its search and filters leave, with the columns that it shows."""

import html
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from django.utils import timezone
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from django.utils.text import slugify

from core import _spreadsheets
from core.batches import batched
from core.staff._written import Written
from core.staff.times import library_time

_BATCH = 1000


def export(
    title: str,
    file_format: str,
    headers: Sequence[str],
    records: QuerySet[Any],
    cells_of: Callable[[list[Any]], Sequence[Sequence[object]]],
) -> HttpResponseBase:
    """`cells_of` gives the page's cells for a batch. A column of money gains a column for its currency."""
    if file_format not in _spreadsheets.FORMATS:
        raise Http404
    head = list(records[:_BATCH])
    with library_time():
        cells = cells_of(head)
        priced = {at for row in cells for at, cell in enumerate(row) if _currency(cell)}
        first = [_values(row, priced) for row in cells]
    # The rest are read later, when an offset might no longer be where the first batch ended.
    rest = records.exclude(pk__in=[each.pk for each in head]) if len(head) == _BATCH else records.none()

    def rows() -> Iterator[list[object]]:
        yield from first
        for batch in batched(rest.iterator(_BATCH), _BATCH):
            with library_time():
                values = [_values(row, priced) for row in cells_of(batch)]
            yield from values

    named = ([each, f"{each}: currency"][: 1 + (at in priced)] for at, each in enumerate(headers))
    name = f"{slugify(title)}-{timezone.localdate()}"
    return _spreadsheets.download(name, file_format, list(chain.from_iterable(named)), rows())


def _currency(cell: object) -> str | None:
    return cell.currency if isinstance(cell, Written) else None


def _values(row: Sequence[object], priced: set[int]) -> list[object]:
    values: list[object] = []
    for at, cell in enumerate(row):
        if at in priced:
            values += [_value(cell), _currency(cell)]
        else:
            values.append(str(cell) if _currency(cell) else _value(cell))
    return values


def _value(cell: object) -> object:
    if isinstance(cell, Written):
        cell = cell.value
    if isinstance(cell, datetime):
        return timezone.localtime(cell)
    if isinstance(cell, SafeString):
        return html.unescape(strip_tags(cell))
    return cell if cell is None or isinstance(cell, Decimal | int | date) else str(cell)
