"""Read-only tables on staff pages, and the cells that go in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from django.db.models import Model
from django.utils.html import format_html

from core.money import rounded
from core.staff.requests import admin_url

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

    @property
    def is_cut(self) -> bool:
        return len(self.rows) == MAX_ROWS


def link_to(record: Model | None, label: object = None) -> str:
    if record is None:
        return ""
    address = admin_url(type(record), "change", record.pk)
    return format_html('<a class="q-link" href="{}">{}</a>', address, label or record)


def money(amount: Decimal | int | None, currency: str) -> str:
    return "" if amount is None else f"{rounded(amount, currency):,} {currency}"


def day(instant: str | None) -> str:
    return (instant or "")[:10]


def moment(instant: datetime) -> str:
    return f"{instant:%Y-%m-%d %H:%M} UTC"
