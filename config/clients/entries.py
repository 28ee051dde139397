"""Clients' settings: one list of entries over all the places that keep them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet

from config.clients import _keepers
from config.clients._keepers import Keeper
from config.clients.models import LocaleAsEntry
from core import cql
from core.actors import Actor
from core.database import search_time_limit
from core.errors import Invalid, NotFound
from core.jsonio import Json
from core.operations import operation
from core.records import Record


@dataclass(frozen=True)
class Entries:
    keepers: Sequence[Keeper]

    def search(self, query: cql.Query, offset: int, limit: int, *, actor: Actor) -> tuple[list[Json], int]:
        """A page of the entries that match, and how many match."""
        found: list[tuple[Keeper, Record]] = []
        total = 0
        with search_time_limit():
            for keeper in self.keepers:
                rows = cql.search(self._readable(keeper, actor), query)
                ordering: Any = rows.query.order_by
                keys = {f"sorted_by_{n}": each.expression for n, each in enumerate(ordering)}
                found += ((keeper, record) for record in rows.annotate(**keys)[: offset + limit])
                total += rows.count()
        for name, order in reversed(list(zip(keys, ordering, strict=True))):
            found.sort(key=lambda each: _last_if_absent(getattr(each[1], name)), reverse=order.descending)
        return [keeper.show(record) for keeper, record in found[offset : offset + limit]], total

    def get(self, entry_id: str, *, actor: Actor) -> Json:
        for keeper in self.keepers:
            for record in self._readable(keeper, actor).filter(id=entry_id):
                return keeper.show(record)
        raise _missing(entry_id)

    @operation()
    def create(self, entry: Json, *, actor: Actor) -> Json:
        self._check_writable(entry, actor)
        if "id" in entry and any(each.model.objects.filter(id=entry["id"]).exists() for each in self.keepers):
            raise Invalid("notUnique", f"Another entry has the id {entry['id']}.", field="id")
        keeper = self._keeper_of(entry)
        return keeper.show(keeper.create(entry, actor))

    @operation()
    def update(self, entry_id: str, entry: Json, *, actor: Actor) -> None:
        if entry.get("id", entry_id) != entry_id:
            message = f"The id in the body, {entry['id']}, is not the id in the path, {entry_id}."
            raise Invalid("idMismatch", message, field="id")
        keeper, record = self._locked(entry_id, actor)
        self._check_writable(entry, actor)
        if keeper is not self._keeper_of(entry):
            message = "An entry cannot become, or cease to be, a setting that Quire obeys. Delete or add one."
            raise Invalid("validationError", message)
        keeper.update(record, entry, actor)

    @operation()
    def delete(self, entry_id: str, *, actor: Actor) -> None:
        keeper, record = self._locked(entry_id, actor)
        keeper.delete(record, actor)

    def _keeper_of(self, entry: Json) -> Keeper:
        return next(each for each in self.keepers if each.keeps(entry))

    def _locked(self, entry_id: str, actor: Actor) -> tuple[Keeper, Record]:
        for keeper in self.keepers:
            for record in keeper.model.objects.filter(id=entry_id).locked():
                self._check_writable(keeper.show(record), actor)
                return keeper, record
        raise _missing(entry_id)

    def _readable(self, keeper: Keeper, actor: Actor) -> QuerySet[Any]:
        return keeper.model.objects.all()

    def _check_writable(self, entry: Json, actor: Actor) -> None:
        """The route's permission is enough."""


class _ScopedEntries(Entries):
    """Each scope has permissions of its own: for everyone's entries, for any user's, and for one's own."""

    def _readable(self, keeper: Keeper, actor: Actor) -> QuerySet[Any]:
        rows: QuerySet[Any] = keeper.model.objects.all()
        if keeper.model is LocaleAsEntry:
            return rows if actor.can("locale.item.get") else rows.none()
        scopes = set(rows.values_list("scope", flat=True).distinct())

        def within(whose: str) -> Q:
            return Q(scope__in=[each for each in scopes if actor.can(f"mod-settings.{whose}.read.{each}")])

        return rows.filter(
            Q(within("global"), user=None)
            | Q(within("users"), user__isnull=False)
            | Q(within("owner"), user=actor.user_id)
        )

    def _check_writable(self, entry: Json, actor: Actor) -> None:
        scope, owner = entry["scope"], entry.get("userId")
        if owner is None:
            actor.require(f"mod-settings.global.write.{scope}")
        elif not actor.can(f"mod-settings.users.write.{scope}"):
            actor.require(f"mod-settings.{'owner' if owner == actor.user_id else 'users'}.write.{scope}")


def _last_if_absent(value: Any) -> tuple[bool, Any]:
    return value is None, value


def _missing(entry_id: str) -> NotFound:
    return NotFound("notFound", f"There is no entry with the id {entry_id}.", id=entry_id)


SETTINGS = _ScopedEntries(_keepers.OF_SETTINGS)
CONFIGURATION = Entries(_keepers.OF_CONFIGURATION)
