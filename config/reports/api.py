"""`GET /reports/NAME`, for each report."""

from functools import partial
from typing import Any

from config.reports import _output
from config.reports._base import Report
from config.reports._catalog import REPORTS
from core._spreadsheets import FORMATS
from core.api.endpoints import Call, Endpoint
from core.database import search_time_limit
from core.errors import BadRequest

_ROWS_AT_ONCE = 10_000
_OUTPUT = {"format": str, "offset": int, "limit": int}


def _answer(kind: type[Report], call: Call) -> Any:
    file_format = call.parameter("format") or "json"
    if file_format not in ("json", *FORMATS):
        raise BadRequest("badParameter", f"format must be json, csv or xlsx, not {file_format[:40]!r}.")
    offset, limit = call.count("offset", 0), call.count("limit", _ROWS_AT_ONCE)
    if limit > _ROWS_AT_ONCE:
        raise BadRequest(
            "badParameter", f"limit may be at most {_ROWS_AT_ONCE}. A CSV or xlsx file has every row."
        )
    filters = {
        name: call.parameter(name) for name in call.request.query_params if name not in (*_OUTPUT, "lang")
    }
    with search_time_limit():
        table = (report := kind(filters, call.actor)).checked_table()
        if file_format in FORMATS:
            return _output.as_download(report, table, file_format)
        return _output.as_json(table, offset, limit)


ROUTES = [
    Endpoint(
        "GET",
        f"reports/{slug}",
        kind.permission,
        partial(_answer, kind),
        summary=f"{kind.title}\n{kind.about}",
        parameters=dict.fromkeys(kind.base_fields, str) | _OUTPUT,
    )
    for slug, kind in REPORTS.items()
]
