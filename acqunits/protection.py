"""The one filter and the one check that apply acquisition units.

A verb is open to everyone unless all of a record's live units protect it; then it is for their members.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import attrgetter
from typing import Any, TypeVar

from django.core.exceptions import ObjectDoesNotExist
from django.db.models import F, Model, QuerySet

from core._prepared import look_up
from core.access import Protection
from core.actors import Actor
from core.api import Verb
from core.cql.sql import Sql, condition
from core.errors import Forbidden, Invalid
from core.fixed_messages import fixed
from core.lookups import array_literal

M = TypeVar("M", bound=Model)

_PROTECTIONS = (Verb.CREATE, Verb.READ, Verb.UPDATE, Verb.DELETE)
_ALLOWED = """
    NOT {0} && ARRAY(SELECT id FROM acqunits_unit WHERE protect_VERB AND NOT is_deleted)
    OR {0} && ARRAY(
        SELECT unit.id FROM acqunits_unit AS unit WHERE NOT is_deleted AND (
            NOT protect_VERB OR unit.id IN (SELECT unit_id FROM acqunits_membership WHERE user_id = {1})
        )
    )
"""
_READABLE, _EDITABLE = (_ALLOWED.replace("VERB", verb) for verb in ("read", "update"))
_SNAPSHOT_UNITS = "ARRAY(SELECT jsonb_array_elements_text({0} -> 'acqUnitIds')::uuid)"
_HIDES_ANY = """
    SELECT EXISTS (
        SELECT FROM acqunits_unit WHERE protect_read AND NOT is_deleted
        AND id NOT IN (SELECT unit_id FROM acqunits_membership WHERE user_id = %s)
    )
"""
# Nearly every request runs this, and building it with the ORM costs more than running it.
_LIVE_UNITS = """
    SELECT id, id IN (SELECT unit_id FROM acqunits_membership WHERE user_id = %s),
        protect_create, protect_read, protect_update, protect_delete
    FROM acqunits_unit WHERE id = ANY(%s::uuid[]) AND NOT is_deleted
"""


def readable(rows: QuerySet[M], actor: Actor, units: str = "unit_ids") -> QuerySet[M]:
    """The rows that the actor may see. `units` is the lookup of the unit ids that protect a row."""
    return _allowed(rows, actor, _READABLE, F(units))


def _allowed(rows: QuerySet[M], actor: Actor, rule: str, units: Any) -> QuerySet[M]:
    return rows if actor.is_system else rows.filter(condition(rule, units, actor.user_id))


def hides_anything(*, actor: Actor, **_: Any) -> bool:
    """Whether any unit keeps its records from the actor. If none does, a join needs no filter."""
    [(hides,)] = look_up(_HIDES_ANY, [actor.user_id])
    return bool(hides)


class Access:
    """What an actor may do under some units, loaded in one query, or in none where there are no units."""

    def __init__(self, actor: Actor, unit_ids: Iterable[Collection[str]]) -> None:
        self.actor = actor
        # By live unit, the verbs that it keeps from this actor.
        self._barred: dict[str, set[Verb]] = {}
        if wanted := {unit_id for group in unit_ids for unit_id in group}:
            for unit_id, is_mine, *protects in look_up(_LIVE_UNITS, [actor.user_id, array_literal(wanted)]):
                self._barred[unit_id] = set() if is_mine else set(compress(_PROTECTIONS, protects))

    def allows(self, verb: Verb, unit_ids: Collection[str]) -> bool:
        live = [self._barred[unit_id] for unit_id in unit_ids if unit_id in self._barred]
        return self.actor.is_system or not live or any(verb not in barred for barred in live)

    def check(self, verb: Verb, unit_ids: Collection[str]) -> None:
        if not self.allows(verb, unit_ids):
            raise fixed(Forbidden, "userNotAMemberOfTheAcq", field="acqUnitIds", operation=verb.name.lower())

    def check_live(self, unit_ids: Iterable[str], code: str) -> None:
        if missing := sorted(set(unit_ids) - self._barred.keys()):
            message = f"These acquisition units do not exist or are deleted: {', '.join(missing)}."
            raise Invalid(code, message, field="acqUnitIds", acqUnitIds=", ".join(missing))


def check_units(verb: Verb, unit_ids: Iterable[Collection[str]], actor: Actor) -> None:
    """Refuse unless the verb is allowed on every one of these records' units."""
    groups = {tuple(group) for group in unit_ids}
    access = Access(actor, groups)
    for group in groups:
        access.check(verb, group)


@dataclass(frozen=True)
class OwnUnits(Protection):
    """Guards a record with its own `unit_ids`. Assigning and changing units each need a permission."""

    permission_stem: str
    not_found_code: str = "acqUnitsNotFound"
    # FOLIO has no permission for giving a new organization its units.
    anyone_assigns: bool = False
    # Nor does it keep the making of one to the members of those units.
    anyone_creates: bool = False

    def readable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return rows if actor.sees_every_row else readable(rows, actor)

    def readable_snapshots(self, events: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return _allowed(events, actor, _READABLE, Sql(_SNAPSHOT_UNITS, F("snapshot")))

    def editable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return _allowed(rows, actor, _EDITABLE, F("unit_ids"))

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        self.check_all(verb, [record], actor)

    def check_all(self, verb: Verb, records: Iterable[Any], actor: Actor) -> None:
        pairs = {
            (
                tuple(record.previous.unit_ids if verb is Verb.UPDATE else record.unit_ids),
                tuple(record.unit_ids),
            )
            for record in records
        }
        access = Access(actor, (group for pair in pairs for group in pair))
        for before, after in pairs:
            if verb is Verb.CREATE and after:
                if not self.anyone_assigns:
                    self._require("create.execute", "assign", actor)
                access.check_live(after, self.not_found_code)
            elif set(before) != set(after):
                self._require("manage.execute", "manage", actor)
                access.check_live(set(after) - set(before), self.not_found_code)
            if not (verb is Verb.CREATE and self.anyone_creates):
                access.check(verb, before)

    def _require(self, ending: str, older_ending: str, actor: Actor) -> None:
        stem = f"{self.permission_stem}.acquisitions-units-assignments"
        if not (actor.can(f"{stem}.{ending}") or actor.can(f"{stem}.{older_ending}")):
            raise fixed(
                Forbidden, "userHasNoAcqUnitsPermission", field="acqUnitIds", permission=f"{stem}.{ending}"
            )


@dataclass(frozen=True)
class UnitsOf(Protection):
    """Guards a record by the units of another, such as a line by its order's: `UnitsOf("order")`."""

    relation: str

    @property
    def owners(self) -> Sequence[str]:
        return [self.relation.partition("__")[0]]

    def editable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return _allowed(rows, actor, _EDITABLE, F(f"{self.relation}__unit_ids"))

    def readable(self, rows: QuerySet[M], actor: Actor) -> QuerySet[M]:
        return rows if actor.sees_every_row else readable(rows, actor, f"{self.relation}__unit_ids")

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        owner = attrgetter(self.relation.replace("__", "."))
        states = [record, record.previous] if verb is Verb.UPDATE else [record]
        try:
            groups = [owner(state).unit_ids for state in states]
        except ObjectDoesNotExist:
            noun, missing = record._meta.verbose_name, self.relation.partition("__")[0]
            raise Invalid("referenceNotFound", f"The {missing} of this {noun} does not exist.") from None
        check_units(verb, groups, actor)
