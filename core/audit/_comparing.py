"""Stored records against their last audit events, to notice what was written past Quire."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from core import jsonio
from core.audit._reading import differences
from core.audit.models import Action, AuditEvent
from core.batches import batched
from core.cql.sql import Sql, condition, text_at
from core.records import Record
from core.verify import CHUNK, Findings

_MAX_SHOWN = 200


def audited_since() -> datetime:
    """When every kind of record began to leave events."""
    applied: datetime = MigrationRecorder.Migration.objects.get(
        app="audit", name="0003_for_every_record"
    ).applied
    return applied


@dataclass(frozen=True)
class Comparison:
    """Records of one kind that must be as their last event left them. The database picks out the suspects."""

    model: type[Record]
    # A column's path, and its values in the records that are passed over. The event must have one as well.
    apart_from: tuple[str, Collection[str]] | None = None
    # Links that are worked out again when they are lost.
    may_lose: Collection[str] = ()

    def findings(self) -> Findings:
        for events in batched(self._suspects.all().iterator(CHUNK), CHUNK):
            stored = self.model.objects.by_id(each.record_id for each in events)
            for event in events:
                if (record := stored.get(event.record_id)) is None:
                    gone = self.model.build(event.snapshot)
                    yield gone, "It is gone, and the audit trail has no deletion of it."
                elif event.action == Action.DELETE:
                    yield record, "The audit trail says that it was deleted."
                elif changes := "; ".join(self._changes(event, record)):
                    yield record, f"It differs from its last audit event: {changes}."
        # A record that names a user is for `last_changes_are_in_the_audit_trail`.
        recent = self._rows().filter(updated_at__gt=audited_since(), updated_by=None)
        for record in recent.filter(~Exists(self._events().filter(record_id=OuterRef("id")))).iterator(CHUNK):
            yield record, "The audit trail has no event of it."

    def _events(self) -> QuerySet[AuditEvent]:
        return AuditEvent.objects.filter(kind=self.model.audit_kind or "").exclude(action=Action.WARNING)

    def _rows(self) -> QuerySet[Any]:
        rows = self.model._base_manager.all()
        if self.apart_from is None:
            return rows
        path, values = self.apart_from
        return rows.exclude(**{f"{self.model.columns[path]}__in": values})

    @cached_property
    def _suspects(self) -> QuerySet[AuditEvent]:
        later = self._events().filter(record_id=OuterRef("record_id"), id__gt=OuterRef("id"))
        last = self._events().filter(~Exists(later))
        is_there = Exists(self._rows().filter(id=OuterRef("record_id")))
        kept = last.exclude(action=Action.DELETE)
        if self.apart_from:
            path, values = self.apart_from
            is_compared = condition("{0} <> ALL({1}::text[])", text_at(path, "snapshot"), [*map(str, values)])
            kept = kept.filter(Q(is_compared) | Q(is_there))
        same = self.model._base_manager.filter(*self._is_as_told(), id=OuterRef("record_id"))
        return kept.filter(~Exists(same)).union(last.filter(is_there, action=Action.DELETE), all=True)

    def _is_as_told(self) -> Iterator[Sql]:
        """Each column is as in the snapshot, and the document is the rest of it."""
        told = OuterRef("snapshot")
        rest = Sql("{0} - 'id' - '_version' - 'metadata'", told)
        for path, column in self.model.columns.items():
            steps = path.split(".")
            yield condition("to_jsonb({0}) IS NOT DISTINCT FROM {1} #> {2}::text[]", F(column), told, steps)
            rest = Sql("{0} #- {1}::text[]", rest, steps)
        yield condition("{0} = {1}", F("document"), rest)

    def _changes(self, event: AuditEvent, record: Record) -> Iterator[str]:
        for change in differences(event.snapshot, record.content()):
            if not (change.after is None and change.path in self.may_lose):
                yield f"{change.path} was {_shown(change.before)} and is {_shown(change.after)}"


def _shown(value: object) -> str:
    return jsonio.encode(value).decode()[:_MAX_SHOWN]
