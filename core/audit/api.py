"""The history of any record."""

from typing import Any

from core import jsonio
from core.access import Reader
from core.api import Call, endpoint
from core.audit._reading import TO_READ, Entry, audited_models, entries, events_for_reader, readable_kinds
from core.audit.models import Action, AuditEvent
from core.audit.trail import is_oldest_first
from core.database import search_time_limit
from core.documents import Document, Id, Instant
from core.errors import Forbidden
from core.jsonio import Json
from core.times import format_instant

MAX_EVENTS = 1000


class AuditChange(Document):
    path: str
    before: Any = None
    after: Any = None


class RecordEvent(Document):
    id: Id
    kind: str
    record_id: Id
    action: Action
    user_id: Id | None = None
    username: str | None = None
    event_date: Instant
    snapshot: Json | None = None
    changes: list[AuditChange] | None = None
    control: str | None = None
    message: str | None = None


@endpoint(
    "GET",
    "audit-data/records/{id}",
    TO_READ,
    answer=RecordEvent,
    collection_key="events",
    parameters={"sortOrder": str, "offset": int, "limit": int},
)
def record_events(call: Call) -> Json:
    """List what has happened to any record, newest first, even if it has been deleted"""
    reader, order = Reader(call.actor), "id" if is_oldest_first(call) else "-id"
    start, size = call.count("offset", 0), min(call.count("limit", MAX_EVENTS), MAX_EVENTS)
    with search_time_limit():
        every = AuditEvent.objects.filter(record_id=call.id, kind__in=list(audited_models()))
        kinds = set(every.values_list("kind", flat=True).distinct())
        events = events_for_reader(reader, kinds.intersection(readable_kinds(reader))).filter(
            record_id=call.id
        )
        ids = list(events.order_by(order).values_list("id", flat=True))
        if kinds and not ids:
            raise Forbidden("userHasNoPermission", "Only those who may read a record may read its history.")
        shown = list(every.filter(id__in=ids[start : start + size]).order_by(order))
        return {"events": [_present(each) for each in entries(shown, reader)], "totalRecords": len(ids)}


def _present(entry: Entry) -> Json:
    event = entry.event
    told = jsonio.compact(
        id=event.event_id,
        kind=event.kind,
        recordId=event.record_id,
        action=event.action,
        userId=event.user_id,
        username=entry.username,
        eventDate=format_instant(event.at),
    )
    if event.action == Action.WARNING:
        return told | jsonio.pick(entry.after, "control", "message")
    changes = [
        jsonio.compact(path=each.path, before=each.before, after=each.after) for each in entry.changes()
    ]
    return told | {"snapshot": entry.after, "changes": changes}


ROUTES = [record_events]
