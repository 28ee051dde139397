"""Writing audit events."""

from collections.abc import Collection, Iterable, Iterator
from itertools import tee

from django.utils import timezone
from msgspec import Raw

from core import bulk, jsonio
from core.actors import Actor
from core.audit.models import Action, AuditEvent
from core.errors import Problem
from core.ids import new_id
from core.jsonio import Json
from core.outbox.events import publish_changes
from core.records import Record

__all__ = ["Action", "events_for", "warnings_kept", "write_events", "write_warnings"]

# A record, and the row of the audit trail that tells of its change.
Event = tuple[Record, Json]


def events_for(records: Iterable[Record], action: Action, *, actor: Actor) -> Iterator[Event]:
    """One for each of the records that is audited."""
    common = {"action": action.value, "user_id": actor.user_id, "at": timezone.now()}
    for record in records:
        if record.audit_kind:
            about = {"event_id": new_id(), "kind": record.audit_kind, "record_id": record.id}
            yield record, {**about, **common, "snapshot": Raw(jsonio.encode(record.as_json()))}


def write_events(events: Iterable[Event], *, actor: Actor) -> None:
    to_write, to_publish = tee(events)
    bulk.insert_rows(AuditEvent, (row for _, row in to_write))
    publish_changes(to_publish, actor=actor)


def write_warnings(warnings: Iterable[Problem], *, otherwise_about: Record, actor: Actor) -> list[str]:
    """Keep that the actor went on past these warnings, and give the id of each event."""
    common = {"action": Action.WARNING.value, "user_id": actor.user_id, "at": timezone.now()}
    rows: list[Json] = []
    for each in warnings:
        record = each.about or otherwise_about
        about = {"event_id": new_id(), "kind": record.audit_kind or "", "record_id": record.id}
        rows.append({**about, **common, "snapshot": {"control": each.code, "message": each.message}})
    bulk.insert_rows(AuditEvent, rows)
    return [row["event_id"] for row in rows]


def warnings_kept(event_ids: Collection[str]) -> set[str]:
    """Those of the events that have not been rolled back."""
    rows = AuditEvent.objects.filter(action=Action.WARNING, event_id__in=list(event_ids))
    return set(rows.values_list("event_id", flat=True))
