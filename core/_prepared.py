"""Look-ups that PostgreSQL plans once for each connection. Planning one takes longer than running it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.postgresql.base import ServerBindingCursor

from core._sql import fetch_rows


@contextmanager
def prepared() -> Iterator[None]:
    """Values travel apart from the SQL in this block, so psycopg prepares the statements that recur.

    A plan that is kept knows nothing of the values, so this is not for searches or long lists of ids.
    """
    database = connections[DEFAULT_DB_ALIAS]
    if database.connection is None:
        database.ensure_connection()
    session = database.connection
    usual = session.cursor_factory
    # Django's log of queries has no text for a prepared statement.
    session.cursor_factory = usual if database.queries_logged else ServerBindingCursor
    try:
        yield
    finally:
        session.cursor_factory = usual


def look_up(sql: str, values: Sequence[Any]) -> list[tuple[Any, ...]]:
    with prepared():
        return fetch_rows(sql, values)
