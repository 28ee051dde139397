"""One statement of plain SQL, for what the ORM cannot say."""

from collections.abc import Sequence
from typing import Any

from django.db import connection


def execute(sql: str, values: Sequence[Any] | None = None) -> None:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)


def fetch_rows(sql: str, values: Sequence[Any] | None = None) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return list(cursor.fetchall())


def fetch_value(sql: str, values: Sequence[Any] | None = None) -> Any:
    """The answer to a query of one row and one column."""
    [(value,)] = fetch_rows(sql, values)
    return value
