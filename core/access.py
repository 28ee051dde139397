"""Who may read each kind of record, wherever it turns up: in a join, a total, a history or another record.

A `Resource` declares this for its model. A kind without one calls `declare`, or is for administrators alone.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from django.db.models import Model, QuerySet
from django.dispatch import Signal

from core import jsonio
from core.actors import EVERYTHING, Actor
from core.discovery import import_routes
from core.errors import Forbidden
from core.ids import is_id
from core.jsonio import Json
from core.records import WITHHELD, Record

if TYPE_CHECKING:
    from core.api import Guard

M = TypeVar("M", bound=Model)

# Sent with `actor`. A receiver answers whether its guards hide anything from them; mostly they do not.
hiding = Signal()


class Protection:
    """What a guard that hides records can say besides `readable` and `check`."""

    @property
    def owners(self) -> Sequence[str]:
        """The foreign keys to the records whose protection this one shares."""
        return ()

    def readable_snapshots(self, events: QuerySet[M], actor: Actor) -> QuerySet[M]:
        """The audit events whose snapshot the actor may read, its owners aside."""
        return events

    def editable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return rows


@dataclass(frozen=True)
class Copy:
    """A path at which a record repeats something of other records, which a guard may hide."""

    path: str
    # The documents, or audit snapshots, without what they say of hidden records.
    without_hidden: Callable[[Sequence[Json], "Reader"], list[Json]]
    # The rows that repeat nothing hidden.
    with_none_hidden: Callable[[QuerySet[Any], "Reader"], QuerySet[Any]]


@dataclass
class _Rules:
    # Any one of each will do.
    to_read: list[str] = field(default_factory=list)
    to_edit: list[str] = field(default_factory=list)
    guard: "Guard | None" = None
    copy: Copy | None = None


_declared: dict[type[Model], _Rules] = defaultdict(_Rules)
# By a member's name, the kind of record whose id it holds.
_references: dict[str, type[Record]] = {}


def declare(
    model: type[Record], *, to_read: Iterable[str], to_edit: Iterable[str] = (), guard: "Guard | None" = None
) -> None:
    rules = _declared[model]
    rules.to_read = list(dict.fromkeys([*rules.to_read, *to_read]))
    rules.to_edit = list(dict.fromkeys([*rules.to_edit, *to_edit]))
    rules.guard = rules.guard or guard


def declare_copy(model: type[Record], copy: Copy) -> None:
    _declared[model].copy = copy


def declare_references(model: type[Record], *members: str) -> None:
    """In any document, members of these names hold ids of this model. `.name` is one at the top only."""
    _references.update(dict.fromkeys(members, model))


def _rules(model: type[Model]) -> _Rules:
    import_routes()
    return _declared.get(model) or _Rules()


def guard_of(model: type[Model]) -> "Guard | None":
    return _rules(model).guard


def protection_of(model: type[Model]) -> Protection:
    guard = guard_of(model)
    return guard if isinstance(guard, Protection) else Protection()


def owners_of(model: type[Record]) -> dict[str, type[Record]]:
    """The records whose protection this kind shares, by the path that names each."""
    paths = {attribute: path for path, attribute in model.columns.items()}
    keys: list[Any] = [model._meta.get_field(name) for name in protection_of(model).owners]
    return {paths[key.attname]: key.related_model for key in keys if key.attname in paths}


class Reader(Actor):
    """An actor, with what they may see. It remembers that, so keep one for no longer than a request."""

    def __init__(self, actor: Actor) -> None:
        super().__init__(actor.user_id, actor.username, actor.permissions)
        self.actor = actor

    @cached_property
    def sees_every_row(self) -> bool:
        return self.is_system or not any(hides for _, hides in hiding.send(Reader, actor=self.actor))

    def may_read(self, model: type[Record]) -> bool:
        return any(map(self.can, _rules(model).to_read or [EVERYTHING]))

    def may_edit(self, model: type[Record]) -> bool:
        return any(map(self.can, _rules(model).to_edit or [EVERYTHING]))

    def misses_some(self, model: type[Model]) -> bool:
        """Whether a guard may hide rows of this kind."""
        return guard_of(model) is not None and not self.sees_every_row

    def unhidden(self, rows: QuerySet[M]) -> QuerySet[M]:
        """The rows that no guard hides, whatever the permissions."""
        guard: Any = guard_of(rows.model)
        return guard.readable(rows, self.actor) if self.misses_some(rows.model) else rows

    def readable(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return self.unhidden(rows) if self.may_read(rows.model) else rows.none()

    def editable(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        """The rows whose private details are for this reader."""
        return (
            protection_of(rows.model).editable(rows, self.actor) if self.may_edit(rows.model) else rows.none()
        )

    # Searches

    def reach(self, model: type[Record], path: str, *, is_joined: bool) -> QuerySet[Any] | None:
        """The rows in which a search may look at `path`, or None for all. With none at all, it is refused."""
        rules, plural, rows = _rules(model), model._meta.verbose_name_plural, model._base_manager.all()
        if is_joined and not (model.is_vocabulary or self.may_read(model)):
            raise self._barred(f"looks into {plural}", rules.to_read)
        if any(_overlap(path.strip("."), each) for each in model.private):
            if not self.may_edit(model):
                raise self._barred(f"looks at private details of {plural}", rules.to_edit)
            return self.editable(self.unhidden(rows))
        if rules.copy and _overlap(path.strip("."), rules.copy.path) and not self.sees_every_row:
            return rules.copy.with_none_hidden(self.unhidden(rows), self)
        return self.unhidden(rows) if is_joined and self.misses_some(model) else None

    def _barred(self, what: str, permissions: Sequence[str]) -> Forbidden:
        needed = min(permissions, key=len, default=EVERYTHING)
        message = f"The query {what}, which needs the permission {needed}."
        return Forbidden("userHasNoPermission", message, permission=needed)

    # Answers

    def without_hidden(self, model: type[Record], documents: list[Json]) -> list[Json]:
        """Leave out what these documents repeat of records that a guard hides."""
        copy = _rules(model).copy
        return copy.without_hidden(documents, self) if copy else documents

    def without_private(self, model: type[Record], documents: list[Json]) -> list[Json]:
        """Leave out private details, except of records that the reader may edit, and say so in `metadata`."""
        documents = self.without_hidden(model, documents)
        if not model.private:
            return documents
        rows = model._base_manager.filter(id__in=[each["id"] for each in documents])
        own = set(self.editable(rows).values_list("id", flat=True))
        return [each if each["id"] in own else _withheld(each, model.private) for each in documents]

    # References

    def refuse_hidden(self, data: Json, *, apart_from: Collection[str], stored: Callable[[], Json]) -> None:
        """Refuse a document that names a hidden record, unless `stored()`, its present state, does too."""
        named = {each for each in _named(data) if each[0] not in apart_from}
        if not named or self.sees_every_row:
            return
        for model in sorted({model for _, model, _ in named}, key=str):
            rows = model._base_manager.filter(id__in={each for _, kind, each in named if kind is model})
            hidden = set(rows.exclude(id__in=self.unhidden(rows).values("id")).values_list("id", flat=True))
            if hidden and (hidden := hidden - {each for _, _, each in _named(stored())}):
                path = min(path for path, kind, each in named if kind is model and each in hidden)
                message = f"{path} names a record that is for the members of its acquisition units only."
                raise Forbidden("userNotAMemberOfTheAcq", message, field=path, operation="read")


def _overlap(one: str, other: str) -> bool:
    """Whether one path is the other, or leads into it."""
    return f"{one}.".startswith(f"{other}.") or other.startswith(f"{one}.")


def _withheld(document: Json, paths: Sequence[str]) -> Json:
    shown = deepcopy(document)
    for path in paths:
        if jsonio.dig(shown, path) is not None:
            jsonio.put(shown, path, None)
    jsonio.put(shown, WITHHELD, list(paths))
    return shown


def _named(document: Json, prefix: str = "") -> Iterator[tuple[str, type[Record], str]]:
    """The path, the kind and the id of each reference, at any depth."""
    import_routes()
    for key, value in document.items():
        model = _references.get(key) or (None if prefix else _references.get(f".{key}"))
        if type(value) is dict:
            yield from _named(value, f"{prefix}{key}.")
        elif model:
            ids = value if type(value) is list else [value]
            yield from ((prefix + key, model, each.lower()) for each in ids if is_id(each))
        elif type(value) is list:
            for at, each in enumerate(value):
                if type(each) is dict:
                    yield from _named(each, f"{prefix}{key}[{at}].")
