"""The audit trail as one reader may see it: of the kinds that they may read, and under their units."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from operator import or_
from typing import Any

from django.apps import apps
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery

from core import access, jsonio
from core.access import Reader
from core.accounts.models import User
from core.audit._masking import mask
from core.audit.models import Action, AuditEvent
from core.cql.sql import Sql
from core.fields import IdField
from core.jsonio import Json
from core.records import Record, group_by

TO_READ = "quire.audit.get"
_BOOKKEEPING = {"id", "metadata", "_version"}


@cache
def audited_models() -> dict[str, type[Record]]:
    models = (each for each in apps.get_models() if issubclass(each, Record) and not each._meta.proxy)
    return {each.audit_kind: each for each in models if each.audit_kind}


def readable_kinds(reader: Reader) -> list[str]:
    """FOLIO's permission for a kind's events will do in place of the one for its records."""
    return [
        kind
        for kind, model in audited_models().items()
        if reader.may_read(model) or reader.actor.can(f"acquisition.{kind}.events.get")
    ]


def events_for_reader(reader: Reader, kinds: Collection[str]) -> QuerySet[AuditEvent]:
    """The events of these kinds that no unit hides."""
    guarded = [kind for kind in kinds if reader.misses_some(audited_models()[kind])]
    tests = (
        Q(kind=kind)
        & ~_is_hidden(reader, audited_models()[kind], OuterRef("record_id"), id__gte=OuterRef("id"))
        for kind in guarded
    )
    return AuditEvent.objects.filter(reduce(or_, tests, Q(kind__in=[*{*kinds} - {*guarded}])))


def _is_hidden(reader: Reader, model: type[Record], record_id: Any, **since: Any) -> Q:
    """A record is judged as it is and as it was when deleted, so a new one with its id reveals nothing."""
    live = model._base_manager.filter(id=record_id)
    ended = AuditEvent.objects.filter(
        kind=model.audit_kind or "", record_id=record_id, action=Action.DELETE, **since
    )
    itself = AuditEvent.objects.filter(id=OuterRef("id"))
    was_hidden = ~Q(Exists(access.protection_of(model).readable_snapshots(itself, reader.actor)))
    for path, owner in access.owners_of(model).items():
        owner_id = Sql("({0} ->> {1}::text)::uuid", OuterRef("snapshot"), path, output_field=IdField())
        was_hidden |= _is_hidden(reader, owner, owner_id)
    return Q(Exists(live), ~Exists(reader.unhidden(live))) | Q(Exists(ended.filter(was_hidden)))


@dataclass(frozen=True)
class Change:
    path: str
    before: Any
    after: Any


@dataclass(frozen=True)
class Entry:
    """An event, with what its reader may not see masked. `before` is None unless it is an edit's."""

    event: AuditEvent
    model: type[Record]
    username: str | None
    before: Json | None
    after: Json

    def changes(self) -> list[Change]:
        return [] if self.before is None else list(differences(self.before, self.after))


def differences(before: Json, after: Json, prefix: str = "") -> Iterator[Change]:
    for key in sorted({*before, *after} - _BOOKKEEPING):
        old, new = before.get(key), after.get(key)
        if old == new or all(each in (None, [], {}) for each in (old, new)):
            continue
        if all(each is None or isinstance(each, dict) for each in (old, new)):
            yield from differences(old or {}, new or {}, f"{prefix}{key}.")
        else:
            yield Change(prefix + key, old, new)


def entries(events: Sequence[AuditEvent], reader: Reader) -> list[Entry]:
    """Make events ready to be shown, in a number of queries that does not grow with them."""
    earlier, names = _earlier_snapshots(events), _usernames(each.user_id for each in events)
    open_ids = {kind: _with_private(reader, kind, same) for kind, same in group_by(events, "kind").items()}
    found = []
    for event in events:
        model, after = audited_models()[event.kind], dict(event.snapshot)
        if event.action == Action.WARNING:
            # As any other snapshot does, it then tells `without_hidden` which record it is about.
            after["id"] = event.record_id
        before = earlier.get(event.id) if event.before is None else after | event.before
        concealed = {*model.untold, *(() if event.record_id in open_ids[event.kind] else model.private)}
        mask(dict(after) if event.action == Action.DELETE else before or {}, after, concealed)
        found.append(Entry(event, model, names.get(event.user_id or ""), before, after))
    shown = {
        entry.event.id: entry
        for model, same in group_by(found, "model").items()
        for entry in _without_hidden(model, same, reader)
    }
    return [shown[each.id] for each in events]


def _without_hidden(model: type[Record], found: Sequence[Entry], reader: Reader) -> Iterator[Entry]:
    states = reader.without_hidden(model, [state for e in found for state in (e.before or {}, e.after)])
    for entry, before, after in zip(found, states[::2], states[1::2], strict=True):
        yield replace(entry, before=None if entry.before is None else before, after=after)


def _earlier_snapshots(events: Iterable[AuditEvent]) -> dict[int, Json]:
    """For the edits that do not say what they replaced, the snapshot of the record's previous event."""
    previous = AuditEvent.objects.filter(
        kind=OuterRef("kind"), record_id=OuterRef("record_id"), id__lt=OuterRef("id")
    ).exclude(action=Action.WARNING)
    edits = AuditEvent.objects.filter(
        id__in=[each.id for each in events if each.action == Action.EDIT and each.before is None]
    )
    # Sorted by an expression, or the planner might walk the whole trail backwards to find one row.
    latest = previous.order_by(Sql("{0} + 0", F("id")).desc()).values("snapshot")[:1]
    return dict(edits.values_list("id", Subquery(latest)))


def _with_private(reader: Reader, kind: str, events: Sequence[AuditEvent]) -> set[str]:
    """The ids of the records whose private details the reader may see. No unit keeps a deleted one."""
    model = audited_models()[kind]
    if not model.private or not reader.may_edit(model):
        return set()
    live = model._base_manager.filter(id__in=(ids := {each.record_id for each in events}))
    return ids - set(live.exclude(id__in=reader.editable(live).values("id")).values_list("id", flat=True))


def _usernames(user_ids: Iterable[str | None]) -> dict[str, str]:
    """A deleted user is known by the name that they last had."""
    wanted = set(filter(None, user_ids))
    names = {key: str(user) for key, user in User.objects.by_id(wanted).items()}
    gone = AuditEvent.objects.filter(
        kind=User.audit_kind or "", action=Action.DELETE, record_id__in=wanted - names.keys()
    )
    return names | {each.record_id: name for each in gone if (name := jsonio.dig(each.snapshot, "username"))}
