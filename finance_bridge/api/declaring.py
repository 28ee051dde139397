"""What the finance routes have in common."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from core.api import Call, Resource
from core.documents import Document
from core.errors import BadRequest
from core.ids import is_id
from core.jsonio import Json
from core.records import R, Record
from finance_bridge.models import FiscalYear


def finance(name: str, model: type[R], document: type[Document], key: str, **options: Any) -> Resource[R]:
    return Resource(
        path=f"finance/{name}",
        permission_stem=f"finance.{name}",
        model=model,
        document=document,
        collection_key=key,
        **options,
    )


def stored(resource: Resource[R], name: str = "", **changes: Any) -> Resource[R]:
    """The storage module's route to the same table."""
    name = name or resource.path.removeprefix("finance/")
    return replace(
        resource, path=f"finance-storage/{name}", permission_stem=f"finance-storage.{name}", **changes
    )


def listing(key: str, rows: Iterable[Json]) -> Json:
    listed = list(rows)
    return {key: listed, "totalRecords": len(listed)}


def records(key: str, rows: Iterable[Record]) -> Json:
    return listing(key, (row.as_json() for row in rows))


def year_parameter(call: Call, name: str) -> str | None:
    year_id = call.parameter(name).lower()
    if year_id and not (is_id(year_id) and FiscalYear.objects.filter(id=year_id).exists()):
        raise BadRequest("fiscalYearNotFound", f"There is no fiscal year with the id {year_id[:40]}.")
    return year_id or None
