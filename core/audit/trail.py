"""FOLIO's `/audit-data/acquisition` routes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from pydantic import create_model

from core import jsonio
from core.access import Reader
from core.actors import Actor
from core.api import Call, Endpoint
from core.audit._reading import entries, events_for_reader
from core.audit.history import last_known
from core.audit.models import Action, AuditEvent
from core.documents import Document, Id, Instant
from core.errors import BadRequest
from core.jsonio import Json
from core.records import Record
from core.times import format_instant

_PARAMETERS = {"sortBy": str, "sortOrder": str, "offset": int, "limit": int}


def is_oldest_first(call: Call) -> bool:
    direction = call.parameter("sortOrder", "desc").lower()
    if direction not in ("asc", "desc"):
        raise BadRequest("badParameter", "The parameter sortOrder must be asc or desc.")
    return direction == "asc"


@dataclass(frozen=True, kw_only=True)
class AuditTrail:
    """The route that lists one record's events. `check` refuses a reader, given the latest snapshot."""

    model: type[Record]
    # The record's name in the event's members, such as `orderLine` for `orderLineId`.
    name: str
    check: Callable[[Json, Actor], None]
    # Further ids of an event, by their path in the snapshot.
    related: Mapping[str, str] = field(default_factory=dict)
    # When set, a second route lists only the first event and those that this finds to be a change of status.
    is_move: Callable[[Json, Json], bool] | None = None

    def endpoints(self) -> list[Endpoint]:
        kind = self.model.audit_kind
        path, permission = f"audit-data/acquisition/{kind}/{{id}}", f"acquisition.{kind}.events"
        options: Json = {"answer": self._shape(), "parameters": _PARAMETERS}
        noun = self.model._meta.verbose_name
        found = [
            Endpoint("GET", path, f"{permission}.get", self._all, f"List changes of a {noun}", **options)
        ]
        if self.is_move:
            path, summary = f"{path}/status-change-history", f"List status changes of a {noun}"
            found.append(Endpoint("GET", path, f"{permission}.history.get", self._moves, summary, **options))
        return found

    def _shape(self) -> type[Document]:
        members: Any = dict.fromkeys(("id", f"{self.name}Id", *self.related), (Id, ...))
        members |= {"action": (Action, ...), "userId": (Id | None, None), f"{self.name}Snapshot": (Json, ...)}
        members |= dict.fromkeys(("eventDate", "actionDate"), (Instant, ...))
        title = f"{self.name[0].upper()}{self.name[1:]}AuditEvent"
        event: Any = create_model(title, __base__=Document, **members)
        page: Any = {f"{self.name}AuditEvents": (list[event], ...), "totalItems": (int, ...)}
        return create_model(f"{title}s", __base__=Document, **page)

    def _events(self, call: Call) -> list[AuditEvent]:
        if (latest := last_known(self.model, call.id)) is None:
            return []
        self.check(latest, call.actor)
        reader = Reader(call.actor)
        seen = events_for_reader(reader, [str(self.model.audit_kind)]).filter(record_id=call.id)
        events = list(seen.exclude(action=Action.WARNING).order_by("id"))
        for entry in entries(events, reader) if self.model.private else ():
            entry.event.snapshot = entry.after
        shown = reader.without_hidden(self.model, [each.snapshot for each in events])
        for event, snapshot in zip(events, shown, strict=True):
            event.snapshot = snapshot
        return events

    def _all(self, call: Call) -> Json:
        return self._page(call, self._events(call))

    def _moves(self, call: Call) -> Json:
        events = self._events(call)
        assert self.is_move is not None
        moves = (
            later for earlier, later in pairwise(events) if self.is_move(earlier.snapshot, later.snapshot)
        )
        return self._page(call, [*events[:1], *moves])

    def _page(self, call: Call, events: list[AuditEvent]) -> Json:
        start = call.count("offset", 0)
        shown = (events if is_oldest_first(call) else events[::-1])[
            start : start + call.count("limit", len(events))
        ]
        return {
            f"{self.name}AuditEvents": [self._present(event) for event in shown],
            "totalItems": len(events),
        }

    def _present(self, event: AuditEvent) -> Json:
        at = format_instant(event.at)
        return {
            **jsonio.compact(id=event.event_id, action=event.action, userId=event.user_id),
            **{name: jsonio.dig(event.snapshot, path) for name, path in self.related.items()},
            f"{self.name}Id": event.record_id,
            "eventDate": at,
            "actionDate": at,
            # FOLIO's clients read the snapshot from under `map`.
            f"{self.name}Snapshot": {"map": event.snapshot, "empty": False},
        }
