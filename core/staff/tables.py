"""Read-only tables on staff pages, and the cells that go in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from core.money import rounded
from core.staff._written import Written
from core.staff.requests import admin_url
from core.staff.times import shown_number
from core.staff.words import MESSAGE_HEADINGS, plain

MAX_ROWS = 200
DASHBOARD_ROWS = 8


@dataclass
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    # Labels and addresses of buttons beside the title.
    links: Sequence[tuple[str, str]] = field(default_factory=list)
    style: str = ""
    # Whether it shows every row, where it would otherwise stop at `MAX_ROWS`.
    is_whole: bool = False

    @property
    def shown(self) -> Sequence[Sequence[object]]:
        rows = self.rows if self.is_whole else self.rows[:MAX_ROWS]
        said = {at for at, header in enumerate(self.headers) if header in MESSAGE_HEADINGS}
        if not said:
            return rows
        return [[_reworded(cell) if at in said else cell for at, cell in enumerate(row)] for row in rows]

    @property
    def is_cut(self) -> bool:
        return not self.is_whole and len(self.rows) > MAX_ROWS


def _reworded(cell: object) -> object:
    return plain(cell) if type(cell) is str else cell


def tableful(rows: QuerySet[Any, Any]) -> list[Any]:
    """As many as a table shows, and one more by which it knows that it is cut."""
    return list(rows[: MAX_ROWS + 1])


def add_button(request: HttpRequest, label: str, model: type[Model], **query: str) -> list[tuple[str, str]]:
    """For a table's `links`: a button to add a record, if the user may."""
    may_add = admin.site.get_model_admin(model).has_add_permission(request)
    return [(label, admin_url(model, "add", **query))] if may_add else []


def link_to(record: Model | None, label: object = None) -> str:
    if record is None:
        return ""
    address = admin_url(type(record), "change", record.pk)
    return format_html('<a class="q-link" href="{}">{}</a>', address, label or record)


def money(amount: Decimal | int | None, currency: str) -> str:
    if amount is None:
        return ""
    exact = rounded(amount, currency)
    return Written.of(exact, f"{shown_number(exact)} {currency}", currency)
