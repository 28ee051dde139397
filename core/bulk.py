"""One statement for any number of rows: they travel as one JSON array that PostgreSQL unpacks."""

from collections.abc import Sequence

from django.db import connection, models

from core import jsonio
from core.jsonio import Json


def insert_rows(model: type[models.Model], rows: Sequence[Json]) -> None:
    """Insert rows that all have the same keys, which are column names."""
    if rows:
        columns = ", ".join(f'"{name}"' for name in rows[0])
        _run(model, f"INSERT INTO {{table}} ({columns}) SELECT {columns} FROM {{rows}}", rows)


def update_rows(model: type[models.Model], rows: Sequence[Json]) -> None:
    """Update, by `id`, the columns that the rows name."""
    if rows:
        changes = ", ".join(f'"{name}" = given."{name}"' for name in rows[0] if name != "id")
        _run(model, f"UPDATE {{table}} SET {changes} FROM {{rows}} WHERE {{table}}.id = given.id", rows)


def _run(model: type[models.Model], template: str, rows: Sequence[Json]) -> None:
    table = connection.ops.quote_name(model._meta.db_table)
    source = f"jsonb_populate_recordset(NULL::{table}, %s::jsonb) AS given"
    with connection.cursor() as cursor:
        cursor.execute(template.format(table=table, rows=source), [jsonio.encode(rows).decode()])
