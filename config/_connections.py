"""How each session with an outside PostgreSQL begins. The embedded one is started with the same setting."""

from typing import Any
from weakref import WeakSet

from django.conf import settings
from psycopg import Connection

# A pool hands out the same connection many times.
_done: WeakSet[Connection[Any]] = WeakSet()


def turn_off_jit(connection: Any, **_: Any) -> None:
    """PostgreSQL overrates the cost of a batch of index probes, and compiles for longer than it would run.

    This is a statement because PgBouncer refuses start-up `options`. Any that DATABASE_URL gives stand.
    """
    if settings.QUIRE_EMBEDDED_DATABASE or "options" in connection.settings_dict["OPTIONS"]:
        return
    if (session := connection.connection) not in _done:
        session.execute("SET jit = off")
        _done.add(session)
