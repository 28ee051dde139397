"""A report's table as JSON or as a file."""

from itertools import islice

from django.http import HttpResponseBase

from config.reports._base import Report
from config.reports._tables import Table
from core import _spreadsheets
from core.jsonio import Json, compact


def as_json(table: Table, offset: int = 0, limit: int | None = None) -> Json:
    rows = list(islice(table.rows, offset, None if limit is None else offset + limit + 1))
    return compact(
        currency=table.currency,
        columns=[
            compact(key=each.key, member=each.member, label=each.label, type=each.type.value)
            for each in table.columns
        ],
        rows=[compact(**row) for row in rows[:limit]],
        hasMore=limit is not None and len(rows) > limit,
        total=table.total and compact(**table.total),
    )


def as_download(report: Report, table: Table, file_format: str) -> HttpResponseBase:
    return _spreadsheets.download(f"{report.slug}-{report.today}", file_format, table.headers, table.sheet())
