"""Writing audit events."""

from collections.abc import Sequence

from django.utils import timezone

from core import bulk
from core.actors import Actor
from core.audit.models import Action, AuditEvent
from core.ids import new_id
from core.jsonio import Json
from core.outbox.events import publish_changes
from core.records import Record

__all__ = ["Action", "record_events"]


def record_events(changes: Sequence[tuple[Record, Action]], *, actor: Actor) -> None:
    """Leave an event for each change to an audited record."""
    now = timezone.now()

    def event(record: Record, action: Action) -> Json:
        about = {"kind": record.audit_kind, "record_id": record.id, "action": action.value}
        return {"event_id": new_id(), **about, "user_id": actor.user_id, "at": now}

    events = [(record, event(record, action)) for record, action in changes if record.audit_kind]
    bulk.insert_rows(AuditEvent, (row | {"snapshot": record.as_json()} for record, row in events))
    publish_changes(events, actor=actor)
