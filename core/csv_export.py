"""CSV that a spreadsheet opens with the right characters and in which no cell can run as a formula."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def inert(cell: object) -> object:
    """Text that a spreadsheet would evaluate gets a leading apostrophe. Numbers stay numbers."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def restored(cell: str) -> str:
    """A cell without the apostrophe that `inert` gave it."""
    return cell[1:] if cell.startswith("'") and inert(cell[1:]) == cell else cell


def csv_line(row: Sequence[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(inert, row))
    return line.getvalue()


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield "\ufeff"
    yield from map(csv_line, rows)


def csv_download(lines: Iterable[str], filename: str) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, filename)}
    return StreamingHttpResponse(lines, content_type="text/csv; charset=utf-8", headers=headers)
