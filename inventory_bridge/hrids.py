"""Human-readable ids: a prefix and a number from a sequence, so that writers never queue for one."""

from collections.abc import Sequence

from core import store
from core._sql import execute, fetch_rows, fetch_value
from core.actors import Actor
from core.jsonio import Json
from core.operations import lock_names, operation
from core.records import Record
from inventory_bridge.models import Holding, HridSettings, Instance, Item

SETTINGS_ID = "a501f2a8-5b31-48b2-874d-2191e48db8cd"
DIGITS = 11
_KINDS: dict[type[Record], str] = {Instance: "instances", Holding: "holdings", Item: "items"}


def _settings() -> HridSettings:
    defaults = {kind: {"prefix": kind[:2], "startNumber": 1} for kind in _KINDS.values()}
    stored = HridSettings.objects.filter(id=SETTINGS_ID).first()
    return stored or HridSettings.build({"id": SETTINGS_ID, "commonRetainLeadingZeroes": True, **defaults})


def assign_hrids(records: Sequence[Instance | Holding | Item]) -> None:
    """Number the records that have no HRID, passing over any that a client has already used."""
    if not (unnumbered := [record for record in records if not record.hrid]):
        return
    settings = _settings().document
    width = DIGITS if settings["commonRetainLeadingZeroes"] else 0
    given = {record.hrid.lower() for record in records}
    for model, kind in _KINDS.items():
        prefix = settings[kind].get("prefix", "")
        waiting = [record for record in unnumbered if isinstance(record, model)]
        spare = 0
        while waiting:
            free = _draw(model, prefix, width, len(waiting) + spare)
            for record, hrid in zip(waiting, (e for e in free if e.lower() not in given), strict=False):
                record.hrid = hrid
            waiting = [record for record in waiting if not record.hrid]
            spare = min(2 * spare + 1, 10_000)


def _draw(model: type[Record], prefix: str, width: int, count: int) -> list[str]:
    """Of the next HRIDs, those that no stored record has."""
    # Each is tested by itself (OFFSET), since a join might read the whole table.
    sql = f"""
        SELECT hrid FROM (
            SELECT %s || repeat('0', %s - length(number)) || number AS hrid
            FROM (SELECT nextval(%s)::text FROM generate_series(1, %s)) AS drawn(number)
        ) AS new
        WHERE NOT EXISTS (SELECT FROM {model._meta.db_table} WHERE lower(hrid) = lower(new.hrid) OFFSET 0)
    """
    return [hrid for (hrid,) in fetch_rows(sql, [prefix, width, f"hrid_{_KINDS[model]}", count])]


def read_settings() -> Json:
    settings = _settings().as_json()
    for kind in _KINDS.values():
        current = fetch_value(f"SELECT last_value - (NOT is_called)::int FROM hrid_{kind}")
        settings[kind] = {**settings[kind], "currentNumber": current}
    return settings


@operation()
def change_settings(data: Json, *, actor: Actor) -> None:
    """A changed `startNumber` is the next number given."""
    lock_names("hrid-settings")
    settings = _settings()
    before = settings.document
    settings.revise(data)
    store.save([settings], actor=actor)
    for kind in _KINDS.values():
        if (start := data[kind]["startNumber"]) != before[kind]["startNumber"]:
            execute("SELECT setval(%s, %s, false)", [f"hrid_{kind}", start])
