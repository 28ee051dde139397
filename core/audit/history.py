"""Reading audit events: a record's past, and what a client last saw of it."""

from collections.abc import Iterable, Sequence

from django.db.models import QuerySet

from core import jsonio
from core.audit.models import Action, AuditEvent
from core.jsonio import Json
from core.records import Record
from core.times import format_instant


def _changes() -> QuerySet[AuditEvent]:
    return AuditEvent.objects.exclude(action=Action.WARNING).order_by("id")


def events_of(model: type[Record], record_id: str) -> QuerySet[AuditEvent]:
    return _changes().filter(kind=model.audit_kind or "", record_id=record_id)


def last_known(model: type[Record], record_id: str) -> Json | None:
    """The record's latest snapshot, which outlives the record."""
    event = events_of(model, record_id).last()
    return event.snapshot if event else None


def keep_unseen_changes(edits: Iterable[tuple[Record, Json]], paths: Sequence[str]) -> None:
    """Protect what Quire derived after a client read a record from that client's edit.

    `metadata.updatedDate` tells which state the client saw. Where it sends back one of `paths` as it saw
    it, the present value is put into its document instead.
    """
    behind = {
        record.id: (record, data, seen)
        for record, data in edits
        if (seen := jsonio.dig(data, "metadata.updatedDate")) and seen != format_instant(record.updated_at)
    }
    if not behind:
        return
    kinds = {record.audit_kind for record, _, _ in behind.values()}
    snapshots = _changes().filter(record_id__in=behind, kind__in=kinds).values_list("snapshot", flat=True)
    seen_states = {
        each["id"]: each for each in snapshots if each["metadata"]["updatedDate"] == behind[each["id"]][2]
    }
    for record_id, seen_state in seen_states.items():
        record, data, _ = behind[record_id]
        present = record.content()
        for path in paths:
            if jsonio.dig(data, path) == jsonio.dig(seen_state, path):
                jsonio.put(data, path, jsonio.dig(present, path))
