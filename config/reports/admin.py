"""The Reports section: a list of the reports, and a page for each."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from itertools import islice
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html

from config.reports._base import Report
from config.reports._catalog import LISTED, REPORTS
from config.reports._output import as_download
from config.reports._tables import Table, Type
from config.reports.models import Entry
from core._spreadsheets import FORMATS
from core.errors import BadRequest
from core.jsonio import Json
from core.staff import actor_of, admin_url
from core.staff.base import StaffAdmin
from core.staff.requests import render_page
from core.staff.times import shown_day, shown_number

_ROWS_ON_A_PAGE = 200


@admin.register(Entry)
class ReportsAdmin(StaffAdmin):
    menu = ("Reports", "monitoring", 1)
    title = "Reports"

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(_open_to(request))

    def own_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {f"{slug}/": partial(_report_page, kind) for slug, kind in REPORTS.items()}

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not (reports := _open_to(request)):
            raise PermissionDenied
        return render_page(request, "reports/index.html", "Reports", reports=reports)


def _open_to(request: HttpRequest) -> list[Json]:
    return [
        {"title": each.title, "about": each.about, "address": admin_url(Entry, each.slug)}
        for each in LISTED
        if each.is_open_to(actor_of(request))
    ]


def _report_page(kind: type[Report], request: HttpRequest) -> Any:
    filters = {name: request.GET.get(name, "") for name in kind.base_fields}
    report = kind(filters, actor_of(request))
    context: Json = {"report": report, "reports": _open_to(request)}
    if table := _table(report):
        if (file_format := request.GET.get("format", "")) in FORMATS:
            return as_download(report, table, file_format)
        typed = request.GET.get("page", "")
        shown = [_shown(report, table, int(typed) if typed.isdecimal() and len(typed) < 7 else 1)]
        if kind.details and kind.shows_details:
            details = kind.details(filters, actor_of(request))
            shown.append(_shown(details, details.checked_table(), 1))
        context |= {
            "shown": shown,
            "chart": table.chart and asdict(table.chart) | {"language": _language(report)},
            "narrowings": [
                (report.fields[name].label, words, report.address(None, **{name: ""}))
                for name, words in report.narrowed_to().items()
            ],
        }
    return render_page(request, "reports/report.html", kind.title, **context)


def _table(report: Report) -> Table | None:
    """If there is none, the reason stands beside the filter that must change."""
    try:
        return report.table() if report.is_valid() else None
    except BadRequest as refusal:
        for each in refusal.problems:
            report.add_error(each.field, each.message)
        return None


def _language(report: Report) -> str:
    """As a browser names it."""
    language = report.calendar.locale.language
    return "-".join(filter(None, (language.language, language.script, language.territory)))


def _shown(report: Report, table: Table, page: int) -> Json:
    start = (max(page, 1) - 1) * _ROWS_ON_A_PAGE
    rows = list(islice(table.rows, start, start + _ROWS_ON_A_PAGE + 1))
    steps = (("Previous", page - 1, start), ("Next", page + 1, len(rows) > _ROWS_ON_A_PAGE))
    return {
        "title": report.title,
        "currency": table.currency,
        "columns": table.columns,
        "rows": [_cells(report, table, row) for row in rows[:_ROWS_ON_A_PAGE]],
        "total": table.total and _cells(report, table, table.total)[1:],
        "exports": [(each, report.address(format=each)) for each in FORMATS],
        "steps": [(label, report.address(page=number)) for label, number, exists in steps if exists],
    }


def _cells(report: Report, table: Table, row: Json) -> list[tuple[str, str]]:
    """Each cell's markup and class."""
    cells = []
    for column, value in zip(table.columns, table.cells(row), strict=True):
        text = _written(value, column.type)
        if value and (address := report.link(row, column)):
            text = format_html('<a class="q-link" href="{}">{}</a>', address, text)
        is_short = column.type is Type.DAY or column.key in ("poLineNumber", "invoice")
        cells.append((text, "q-figure" if column.is_figure else "q-unbroken" if is_short else ""))
    return cells


def _written(value: Any, kind: Type) -> str:
    if value is None or isinstance(value, bool):
        return "Yes" if value else ""
    if kind is Type.DAY:
        return shown_day(value)
    if kind is Type.PERCENT:
        return f"{shown_number(value)}%"
    return shown_number(value) if kind in (Type.MONEY, Type.NUMBER) else str(value)
