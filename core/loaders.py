"""How ids and instants come out of PostgreSQL."""

from datetime import UTC, datetime
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from psycopg.abc import Buffer
from psycopg.adapt import Loader
from psycopg.types.string import TextLoader


class InstantLoader(Loader):
    """Django's loader parses in Python, which is half the cost of reading a record."""

    # Django keeps the session in this zone, and would put its own loader back if the two differed.
    timezone = UTC

    def load(self, data: Buffer) -> datetime:
        return datetime.fromisoformat(str(data, "ascii"))


def register(connection: BaseDatabaseWrapper, **_: Any) -> None:
    adapters = connection.connection.adapters
    # An id is the same lower-case string in a column, in a document and in raw SQL.
    adapters.register_loader("uuid", TextLoader)
    adapters.register_loader("timestamptz", InstantLoader)
