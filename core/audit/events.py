"""Writing audit events."""

from collections.abc import Sequence

from django.utils import timezone

from core import bulk
from core.actors import Actor
from core.audit.models import Action, AuditEvent
from core.ids import new_id
from core.outbox.events import publish_changes
from core.records import Record

__all__ = ["Action", "record_events"]


def record_events(changes: Sequence[tuple[Record, Action]], *, actor: Actor) -> None:
    """Leave an event for each change to an audited record."""
    now = timezone.now()
    audited = [(record, action) for record, action in changes if record.audit_kind]
    rows = [
        {
            "event_id": new_id(),
            "kind": record.audit_kind,
            "record_id": record.id,
            "action": action.value,
            "user_id": actor.user_id,
            "at": now,
            "snapshot": record.as_json(),
        }
        for record, action in audited
    ]
    bulk.insert_rows(AuditEvent, rows)
    publish_changes(zip((record for record, _ in audited), rows, strict=True), actor=actor)
