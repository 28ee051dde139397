"""One statement for any number of rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import Any, NoReturn

import msgspec
from django.contrib.postgres.fields import ArrayField
from django.db import connection, models

from core import jsonio
from core.jsonio import Json
from core.lookups import array_literal


def insert_rows(model: type[models.Model], rows: Iterable[Json]) -> None:
    """Insert rows that all have the same keys in the same order. The keys are column names."""
    rows = iter(rows)
    if (first := next(rows, None)) is not None:
        copy_rows(model, list(first), (row.values() for row in chain([first], rows)))


def copy_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """PostgreSQL writes the first rows while a generator makes the rest. The generator must not query."""
    statement, writers = _copying(model, tuple(columns))
    connection.validate_no_broken_transaction()
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        connection.execute_wrapper(_refuse_query),
        cursor.copy(statement) as copy,
    ):
        for values in map(list, rows):
            for at, write in writers:
                if (value := values[at]) is not None:
                    values[at] = write(value)
            copy.write_row(values)


@cache
def _copying(
    model: type[models.Model], columns: tuple[str, ...]
) -> tuple[str, list[tuple[int, Callable[[Any], str]]]]:
    statement = f"COPY {_table(model)} ({', '.join(map(connection.ops.quote_name, columns))}) FROM STDIN"
    return statement, [(at, write) for at, name in enumerate(columns) if (write := _writer(model, name))]


def _refuse_query(execute: object, sql: str, *_: object) -> NoReturn:
    """The COPY holds the connection, so a query would wait for ever, with the operation's locks."""
    raise RuntimeError(f"No query can run in the middle of a COPY: {sql[:200]}")


def update_rows(model: type[models.Model], rows: Sequence[Json]) -> None:
    """Update, by `id`, the columns that the rows name. They travel as one JSON array."""
    if not rows:
        return
    table = _table(model)
    changes = ", ".join(f'"{name}" = given."{name}"' for name in rows[0] if name != "id")
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {changes} FROM jsonb_populate_recordset(NULL::{table}, %s::jsonb) AS given"
            f" WHERE {table}.id = given.id",
            [_json_text(rows)],
        )


@contextmanager
def pipeline() -> Iterator[None]:
    """Updates in this block are sent without waiting, so Python can work on. Errors come by its end."""
    connection.ensure_connection()
    with connection.wrap_database_errors, connection.connection.pipeline():
        yield


def _table(model: type[models.Model]) -> str:
    return connection.ops.quote_name(model._meta.db_table)


def _writer(model: type[models.Model], column: str) -> Callable[[Any], str] | None:
    """How to write a column's values, unless psycopg does that quickly by itself."""
    field = model._meta.get_field(column)
    if isinstance(field, models.JSONField):
        return _json_text
    if isinstance(field, models.DateTimeField):
        return msgspec.to_builtins
    return array_literal if isinstance(field, ArrayField) else None


def _json_text(value: Any) -> str:
    return jsonio.encode(value).decode()
