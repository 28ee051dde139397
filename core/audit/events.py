"""Writing audit events."""

from collections.abc import Iterable, Iterator
from itertools import tee

from django.utils import timezone
from msgspec import Raw

from core import bulk, jsonio
from core.actors import Actor
from core.audit.models import Action, AuditEvent
from core.ids import new_id
from core.jsonio import Json
from core.outbox.events import publish_changes
from core.records import Record

__all__ = ["Action", "events_for", "write_events"]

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
