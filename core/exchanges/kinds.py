"""The kinds of exchange, and who may see each. An app lists its own in `exchange_kinds.KINDS`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db.models import Exists, F, OuterRef, QuerySet

from core.access import Protection, Reader
from core.actors import Actor
from core.api import Verb
from core.cql.sql import condition
from core.discovery import offered
from core.errors import Forbidden
from core.exchanges.models import Exchange
from core.records import R, Record


@dataclass(frozen=True, kw_only=True)
class Kind:
    name: str
    label: str
    to_read: str
    # The permission to retry one, send it again or give it up.
    to_handle: str
    # What its `subject_ids` may name.
    subjects: Sequence[type[Record]] = ()


@cache
def all_kinds() -> dict[str, Kind]:
    return {kind.name: kind for kinds in offered("exchange_kinds", "KINDS") for kind in kinds}


def kind_of(exchange: Exchange) -> Kind:
    return all_kinds()[exchange.kind]


def readable_exchanges(rows: QuerySet[Any], actor: Actor) -> QuerySet[Any]:
    kinds, reader = [each for each in all_kinds().values() if actor.can(each.to_read)], Reader(actor)
    rows = rows.filter(kind__in=[each.name for each in kinds])
    for model in filter(
        reader.misses_some, dict.fromkeys(model for each in kinds for model in each.subjects)
    ):
        seen = reader.unhidden(model._base_manager.filter(id=OuterRef("id")))
        named = model._base_manager.filter(condition("{0} = ANY({1})", F("id"), OuterRef("subject_ids")))
        rows = rows.filter(~Exists(named.filter(~Exists(seen))))
    return rows


@dataclass(frozen=True)
class Readers(Protection):
    """Guards an exchange or, with `key`, a record that tells of the exchange whose id that attribute has."""

    key: str = "id"

    def readable(self, rows: QuerySet[R], actor: Actor) -> QuerySet[R]:
        if rows.model is Exchange:
            return readable_exchanges(rows, actor)
        own = Exchange.objects.filter(id=OuterRef(self.key))
        return rows.filter(~Exists(own) | Exists(readable_exchanges(own, actor)))

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        own = Exchange.objects.filter(id=getattr(record, self.key))
        if not readable_exchanges(own, actor).exists() and own.exists():
            raise Forbidden("userHasNoPermission", "This tells of records that you may not see.")
