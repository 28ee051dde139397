"""Locks that outlast a transaction, time limits, and connections besides Django's own."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from django.conf import settings
from django.db import Error, connection, transaction
from psycopg.conninfo import make_conninfo
from psycopg.pq import Conninfo

from core._sql import execute, fetch_rows, fetch_value


class Lock(IntEnum):
    """The first half of an advisory lock's key."""

    PREPARE = 1
    JOB = 2
    RELAY = 3
    BACKUP = 4


@contextmanager
def session_lock(kind: Lock, name: str = "", *, wait: bool = False) -> Iterator[bool]:
    """Yield whether the lock was had. PostgreSQL frees it if this process dies, so it is never stale."""
    key = [kind.value, name]
    function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
    had = bool(fetch_value(f"SELECT {function}(%s, hashtext(%s))", key)) or wait
    try:
        yield had
    finally:
        if had:
            # This fails only when the connection is gone, and the lock with it.
            with suppress(Error):
                execute("SELECT pg_advisory_unlock(%s, hashtext(%s))", key)


@contextmanager
def search_time_limit() -> Iterator[None]:
    with transaction.atomic():
        execute("SET LOCAL statement_timeout = %s", [round(settings.QUIRE_SEARCH_TIMEOUT * 1000)])
        yield


def is_held(kind: Lock) -> bool:
    holders = fetch_rows(
        "SELECT 1 FROM pg_locks JOIN pg_database ON pg_database.oid = database"
        " WHERE locktype = 'advisory' AND classid = %s AND objsubid = 2 AND datname = current_database()",
        [kind.value],
    )
    return bool(holders)


def conninfo(*, with_password: bool = True) -> str:
    """A libpq connection string for the library's database."""
    known = {option.keyword.decode() for option in Conninfo.get_defaults()}
    if not with_password:
        known.remove("password")
    parameters = connection.get_connection_params()
    return make_conninfo(**{key: value for key, value in parameters.items() if key in known})
