"""Writing audit events."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, tee

from django.db import connection
from django.utils import timezone
from msgspec import Raw

from core import bulk, jsonio
from core.actors import Actor
from core.audit import _waiting
from core.audit._masking import mask
from core.audit.models import Action, AuditEvent
from core.columns import columns_of
from core.errors import Problem
from core.ids import new_id
from core.jsonio import Json
from core.outbox.events import publish_changes
from core.records import Record

__all__ = ["Action", "events_for", "write_events", "write_if_inserted", "write_warnings"]

# A record, and the row of the audit trail that tells of its change.
Event = tuple[Record, Json]
# Every library has every event of these, so the previous one tells what an edit replaced. They come in bulk.
_ALWAYS_AUDITED = {"order", "order-line", "piece", "invoice", "invoice-line"}


def events_for(records: Iterable[Record], action: Action, *, actor: Actor) -> Iterator[Event]:
    """One for each of the records that is audited, unless only its unaudited columns have changed."""
    name, is_edit, now = action.value, action is Action.EDIT, timezone.now()
    for record in records:
        if record.audit_kind and not (is_edit and _follows_others(record)):
            snapshot, before = _states(record, is_edit)
            yield record, _row(record, name, actor, now, Raw(jsonio.encode(snapshot)), before)


def _row(
    record: Record, action: str, actor: Actor, at: datetime, snapshot: Raw | Json, before: Json | None = None
) -> Json:
    return {
        "event_id": new_id(),
        "kind": record.audit_kind,
        "record_id": record.id,
        "action": action,
        "user_id": actor.user_id,
        "at": at,
        "snapshot": snapshot,
        "before": before,
    }


def _follows_others(record: Record) -> bool:
    if not record.unaudited_columns or record.stored_row is None:
        return False
    ignored = {*record.unaudited_columns, "updated_at", "updated_by"}
    compared = zip(columns_of(type(record)).names, record.stored_row, record.row(), strict=True)
    return all(old == new or name in ignored for name, old, new in compared)


def _states(record: Record, is_edit: bool) -> tuple[Json, Json | None]:
    """The snapshot and, for an edit, the members that it replaced."""
    after = record.audit_snapshot()
    keeps_before = is_edit and record.audit_kind not in _ALWAYS_AUDITED
    if not (keeps_before or record.untold):
        return after, None
    previous = record.previous
    before = previous.audit_snapshot() if previous else {}
    mask(before, after, record.untold)
    if not (keeps_before and previous):
        return after, None
    return after, {
        key: before.get(key) for key in {*before, *after} - {"metadata"} if before.get(key) != after.get(key)
    }


def write_events(events: Iterable[Event], *, actor: Actor) -> None:
    to_write, to_publish = tee(events)
    bulk.insert_rows(AuditEvent, chain(_waiting.take(), (row for _, row in to_write)))
    publish_changes(to_publish, actor=actor)


def write_if_inserted(records: Sequence[Record], *, actor: Actor) -> None:
    """Audit those of some new records, all of one model, whose insertion the database did not skip."""
    rows = [row for _, row in events_for(records, Action.CREATE, actor=actor)]
    trail, columns = AuditEvent._meta.db_table, "event_id, kind, record_id, action, user_id, at, snapshot"
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {trail} ({columns}) SELECT {columns}"
            f" FROM jsonb_populate_recordset(NULL::{trail}, %s::jsonb) AS given"
            f" WHERE EXISTS (SELECT FROM {records[0]._meta.db_table}"
            " WHERE id = given.record_id AND created_at >= %s)",
            [jsonio.encode(rows).decode(), records[0].created_at],
        )


def write_warnings(warnings: Iterable[Problem], *, otherwise_about: Record, actor: Actor) -> None:
    """Keep that the actor went on past these warnings. It must be called within an operation."""
    now = timezone.now()
    for each in warnings:
        record = each.about if each.about and each.about.audit_kind else otherwise_about
        snapshot = {"control": each.code, "message": each.message, "name": str(record)}
        _waiting.add([_row(record, Action.WARNING.value, actor, now, snapshot)])
