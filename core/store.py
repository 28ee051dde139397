"""The one way records are written: stamped, compared with what is stored, audited, and in bulk."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from datetime import timedelta
from itertools import chain, tee
from typing import Any

from django.db.models import CASCADE, SET_NULL, Model, ProtectedError
from django.utils import timezone

from core import bulk
from core.access import Reader
from core.actors import Actor
from core.audit.events import Action, events_for, write_events, write_if_inserted
from core.audit.models import AuditEvent
from core.columns import Row, columns_of
from core.errors import BadRequest
from core.jsonio import Json
from core.records import R, Record

_TICK = timedelta(microseconds=1)
_UNKNOWN = object()


def save(records: Iterable[Record], *, actor: Actor) -> None:
    """Insert the new records and update the changed ones: at most two queries for each model, and the audit.

    An existing record must have been read under its lock.
    """
    changed = _by_model(each for each in records if each.has_changed()).values()
    added = [record for group in changed for record in group if record.is_new]
    edited = [record for group in changed for record in group if not record.is_new]
    _stamp(added, edited, actor)

    written: list[tuple[Record, Row]] = []
    with bulk.pipeline() if edited else nullcontext():
        for model, group in _by_model(edited).items():
            written += zip(group, _update(model, group), strict=True)
        edits = list(events_for(edited, Action.EDIT, actor=actor))
    for model, group in _by_model(added).items():
        written += zip(group, _insert(model, group), strict=True)
    write_events(chain(edits, events_for(added, Action.CREATE, actor=actor)), actor=actor)
    for record, row in written:
        record.remember(row)


def keep(records: Iterable[Record], *, actor: Actor) -> None:
    """Like `save`, for records that another system made: their stamps stand, and Kafka is not told."""
    for model, group in _by_model(each for each in records if each.has_changed()).items():
        added, edited = [e for e in group if e.is_new], [e for e in group if not e.is_new]
        edits = list(events_for(edited, Action.EDIT, actor=actor))
        if edited:
            _update(model, edited)
        if added:
            _insert(model, added)
        events = chain(edits, events_for(added, Action.CREATE, actor=actor))
        bulk.insert_rows(AuditEvent, (row for _, row in events))


def _stamp(added: Sequence[Record], edited: Sequence[Record], actor: Actor) -> None:
    now = timezone.now()
    for record in edited:
        record.updated_at, record.updated_by = now, actor.user_id
    for position, record in enumerate(added):
        # Distinct instants keep a batch in its given order in unsorted lists.
        record.created_at = record.updated_at = now + position * _TICK
        record.created_by = record.updated_by = actor.user_id


def _insert(model: type[Record], records: Sequence[Record]) -> Iterable[Row]:
    to_write, written = tee(record.row() for record in records)
    bulk.copy_rows(model, columns_of(model).names, to_write)
    return written


def _update(model: type[Record], records: Sequence[Record]) -> Iterable[Row]:
    """Only the columns that differ in some record are sent."""
    rows = [record.row() for record in records]
    before = zip(*(record.stored_row or [_UNKNOWN] * len(rows[0]) for record in records), strict=True)
    sent = {
        name: new
        for name, old, new in zip(columns_of(model).names, before, zip(*rows, strict=True), strict=True)
        # A list or a dict may have been changed in place.
        if name == "id" or old != new or isinstance(new[0], list | dict)
    }
    bulk.update_rows(
        model, [dict(zip(sent, values, strict=True)) for values in zip(*sent.values(), strict=True)]
    )
    return rows


def delete(records: Iterable[Record], *, actor: Actor) -> None:
    """Delete records, model by model in the order given. What goes with them is audited too."""
    for model, group in _by_model(records).items():
        ids = [record.id for record in group]
        _part_with_dependents(model, ids, actor)
        write_events(events_for(group, Action.DELETE, actor=actor), actor=actor)
        try:
            model._base_manager.filter(pk__in=ids).delete()
        except ProtectedError as error:
            _refuse_without_naming(next(iter(error.protected_objects)), actor)
            raise


def _part_with_dependents(model: type[Record], ids: Sequence[str], actor: Actor) -> None:
    """Do what Django would do unseen: delete the audited records that depend on these, or unlink them."""
    for relation in model._meta.related_objects:
        related: Any = relation.related_model
        if getattr(related, "audit_kind", None) and relation.on_delete in (CASCADE, SET_NULL):
            dependents = related.objects.filter(**{f"{relation.field.name}__in": ids}).locked()
            if relation.on_delete is CASCADE:
                delete(dependents, actor=actor)
                continue
            for each in dependents:
                setattr(each, relation.field.attname, None)
            save(dependents, actor=actor)


def _refuse_without_naming(user: Model, actor: Actor) -> None:
    """`operation` would name the record that stands in the way, which the actor may have no right to know."""
    if not Reader(actor).unhidden(type(user)._base_manager.filter(pk=user.pk)).exists():
        message = f"This cannot be deleted while another unit's {user._meta.verbose_name} refers to it."
        raise BadRequest("recordInUse", message) from None


def add_missing(records: Sequence[R], *, actor: Actor) -> None:
    """Insert those of some new records that break no unique constraint, even with others doing the same."""
    if records:
        _stamp(records, (), actor)
        type(records[0])._base_manager.bulk_create(records, ignore_conflicts=True)
        write_if_inserted(records, actor=actor)


def revised_or_new(model: type[R], record_id: str, data: Json) -> R:
    """For a PUT that may create: the record, locked and with the edit applied, or a new one."""
    for record in model.objects.filter(id=record_id).locked():
        record.revise(data)
        return record
    return model.build({**data, "id": record_id})


def _by_model(records: Iterable[Record]) -> dict[type[Record], list[Record]]:
    groups: dict[type[Record], dict[int, Record]] = {}
    for record in records:
        groups.setdefault(type(record), {})[id(record)] = record
    return {model: list(group.values()) for model, group in groups.items()}
