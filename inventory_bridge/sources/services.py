from collections.abc import Iterable, Sequence

from django.db.models import Q

from core import jsonio, store
from core.actors import Actor
from core.ids import new_id
from core.jsonio import Json
from core.operations import lock_names, operation
from inventory_bridge.models import Instance
from inventory_bridge.sources.models import ACTUAL, OLD, Snapshot, SourceRecord


@operation()
def store_marc(sources: Iterable[tuple[Instance, Json]], *, actor: Actor) -> list[SourceRecord]:
    """Keep a MARC-in-JSON record as the source of each saved instance, all in one new snapshot.

    As in FOLIO, field 999 ff names the instance ($i) and the record ($s). An earlier source becomes OLD.
    """
    if not (pairs := list(sources)):
        return []
    snapshot = Snapshot.build({"status": "COMMITTED"})
    records = [_source_of(instance, marc, snapshot) for instance, marc in pairs]
    store.save([snapshot], actor=actor)
    _supersede(records, actor)
    for record in records:
        record.marc = _linked(record)
    store.save(records, actor=actor)
    return records


@operation()
def add_record(data: Json, *, actor: Actor) -> SourceRecord:
    record = SourceRecord.build({**data, "recordType": "MARC_BIB"})
    _supersede([record], actor)
    store.save([record], actor=actor)
    return record


def _source_of(instance: Instance, marc: Json, snapshot: Snapshot) -> SourceRecord:
    record_id = new_id()
    return SourceRecord.build(
        {
            "id": record_id,
            "matchedId": record_id,
            "snapshotId": snapshot.id,
            "rawRecord": {"id": record_id, "content": jsonio.encode(marc).decode()},
            "parsedRecord": {"id": record_id, "content": marc},
            "externalIdsHolder": {"instanceId": instance.id, "instanceHrid": instance.hrid},
            "additionalInfo": {"suppressDiscovery": instance.document.get("discoverySuppress", False)},
            "deleted": False,
        }
    )


def _supersede(records: Sequence[SourceRecord], actor: Actor) -> None:
    """Make each new record the next generation of the one with its instance or its `matchedId`."""
    keys = {key for record in records for key in _keys(record)}
    lock_names(*(f"source-record:{key}" for key in keys))
    stored = SourceRecord.objects.filter(
        Q(instance_id__in=keys) | Q(matched_id__in=keys), state=ACTUAL
    ).locked()
    latest = {key: record for record in stored for key in _keys(record)}
    for record in records:
        for earlier in [latest[key] for key in _keys(record) if key in latest]:
            earlier.state = OLD
            record.matched_id, record.generation = earlier.matched_id, earlier.generation + 1
        latest |= dict.fromkeys(_keys(record), record)
    store.save(stored, actor=actor)


def _keys(record: SourceRecord) -> list[str]:
    return [key for key in (record.matched_id, record.instance_id) if key]


def _linked(record: SourceRecord) -> Json:
    def is_link(field: Json) -> bool:
        return isinstance(body := field.get("999"), dict) and body.get("ind1") == body.get("ind2") == "f"

    marc = record.marc or {}
    link = {"ind1": "f", "ind2": "f", "subfields": [{"i": record.instance_id}, {"s": record.matched_id}]}
    return {**marc, "fields": [*(each for each in marc["fields"] if not is_link(each)), {"999": link}]}


def format_marc(marc: Json) -> str:
    """A record as cataloguers read it, one field a line."""
    lines = [f"LEADER {marc['leader']}"]
    for tag, body in (entry for field in marc["fields"] for entry in field.items()):
        if isinstance(body, dict):
            parts = (f"${code}{text}" for subfield in body["subfields"] for code, text in subfield.items())
            body = f"{body['ind1']}{body['ind2']}{''.join(parts)}"
        lines.append(f"{tag} {body}")
    return "\n".join(lines) + "\n"
