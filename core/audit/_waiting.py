"""Audit rows that wait to be written with the operation's next ones, so that they cost no query."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from core import bulk
from core.audit.models import AuditEvent
from core.jsonio import Json

_rows: ContextVar[list[Json]] = ContextVar("waiting_audit_rows")


@contextmanager
def scope() -> Iterator[None]:
    """For one transaction or savepoint. What is still waiting at its end is written then."""
    before = _rows.set([])
    try:
        yield
        bulk.insert_rows(AuditEvent, take())
    finally:
        _rows.reset(before)


def add(rows: Iterable[Json]) -> None:
    _rows.get().extend(rows)


def take() -> list[Json]:
    waiting = _rows.get([])
    taken, waiting[:] = waiting[:], []
    return taken
