"""A line's alerts and reporting codes: records of their own that are written and deleted with the line."""

from collections.abc import Iterable, Sequence
from typing import Any

from core.jsonio import Json
from core.records import Record
from core.workset import Workset
from orders.models import Alert, OrderLine, ReportingCode

PARTS: dict[str, type[Record]] = {"alerts": Alert, "reportingCodes": ReportingCode}


def store_parts(edited: Sequence[OrderLine], removed: Iterable[OrderLine], work: Workset) -> None:
    """Turn the parts that the lines were sent with into records, leaving their ids in the lines."""
    for key, model in PARTS.items():
        owned = {
            line.id: line.previous.document.get(key, []) for line in (*edited, *removed) if line.previous
        }
        work.fetch(model, (part_id for ids in owned.values() for part_id in ids))
        for line in edited:
            if key in line.document:
                mine = owned.get(line.id, [])
                line.document[key] = [_stored(model, data, mine, work).id for data in line.document[key]]
        kept = {part_id for line in edited for part_id in line.document.get(key, ())}
        for part in work.held(model):
            if part.id not in kept:
                work.drop(part)


def _stored(model: type[Record], data: Json, own_ids: Sequence[str], work: Workset) -> Record:
    if data.get("id") in own_ids and (part := work.get(model, data["id"])):
        part.assign(data)
        return part
    # A part copied from another line gets an id of its own.
    return work.add(model.build({**data, "id": None}))


def present_lines(lines: Sequence[OrderLine]) -> list[Json]:
    shown = [line.as_json() for line in lines]
    for key, model in PARTS.items():
        if owners := [each for each in shown if each.get(key)]:
            manager: Any = model._default_manager
            parts = manager.by_id(part_id for each in owners for part_id in each[key])
            for each in owners:
                each[key] = [parts[part_id].content() for part_id in each[key] if part_id in parts]
    return shown
