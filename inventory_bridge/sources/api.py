from collections.abc import Sequence
from typing import Any

from core import jsonio, store
from core.actors import Actor
from core.api import Call, Permissions, Resource, Verb, endpoint
from core.api.paging import page
from core.errors import BadRequest, NotFound
from core.ids import is_id
from core.jsonio import Json
from core.operations import operation
from core.records import RecordQuerySet
from inventory_bridge.sources import services
from inventory_bridge.sources.documents import CurrentSourceDocument, SnapshotDocument, StoredSourceDocument
from inventory_bridge.sources.models import ACTUAL, Snapshot, SourceRecord

_ID_TYPES = {"RECORD": "matched_id", "INSTANCE": "instance_id", "EXTERNAL": "instance_id"}
_FILTERS = {
    "recordId": "matched_id",
    "snapshotId": "snapshot_id",
    "instanceId": "instance_id",
    "externalId": "instance_id",
    "instanceHrid": "instance__hrid",
    "externalHrid": "instance__hrid",
}


def _writing(stem: str) -> Permissions:
    return {Verb.CREATE: f"{stem}.post", Verb.UPDATE: f"{stem}.put", Verb.DELETE: f"{stem}.delete"}


@operation()
def _add_snapshot(data: Json, *, actor: Actor) -> Snapshot:
    snapshot = Snapshot.build({**data, "id": data["jobExecutionId"]})
    store.save([snapshot], actor=actor)
    return snapshot


SNAPSHOTS = Resource(
    path="source-storage/snapshots",
    model=Snapshot,
    document=SnapshotDocument,
    collection_key="snapshots",
    permission_stem="source-storage.snapshots",
    permissions=_writing("source-storage.snapshots"),
    creator=_add_snapshot,
)
RECORDS = Resource(
    path="source-storage/records",
    model=SourceRecord,
    document=StoredSourceDocument,
    collection_key="records",
    permission_stem="source-storage.records",
    permissions=_writing("source-storage.records"),
    creator=services.add_record,
)


def _current() -> RecordQuerySet[SourceRecord]:
    return SourceRecord.objects.filter(state=ACTUAL)


def _asked_for(call: Call) -> SourceRecord:
    kind = call.parameter("idType", "RECORD")
    if kind not in _ID_TYPES:
        raise BadRequest("badParameter", f"idType must be one of {', '.join(_ID_TYPES)}, not {kind[:40]!r}.")
    if record := _current().filter(**{_ID_TYPES[kind]: call.id}).first():
        return record
    raise NotFound("notFound", f"There is no source record for the {kind.lower()} id {call.id}.", id=call.id)


def _as_sources(records: Sequence[SourceRecord]) -> list[Json]:
    members = [field.alias or name for name, field in CurrentSourceDocument.model_fields.items()]
    return [{**jsonio.pick(each.as_json(), *members), "recordId": each.matched_id} for each in records]


@endpoint(
    "GET",
    "source-storage/source-records",
    "source-storage.source-records.collection.get",
    answer=CurrentSourceDocument,
    collection_key="sourceRecords",
    parameters={**dict.fromkeys(_FILTERS, str), "offset": int, "limit": int},
)
def list_sources(call: Call) -> Any:
    """List the current source records"""
    rows = _current().order_by("created_at", "id")
    for name, column in _FILTERS.items():
        if value := call.parameter(name):
            if name.endswith("Id") and not is_id(value):
                raise BadRequest("badParameter", f"The parameter {name} must be a UUID, not {value[:40]!r}.")
            rows = rows.filter(**{column: value})
    return page(call, rows, "sourceRecords", _as_sources)


@endpoint(
    "GET",
    "source-storage/source-records/{id}",
    "source-storage.source-records.item.get",
    answer=CurrentSourceDocument,
    parameters={"idType": str},
)
def read_source(call: Call) -> Json:
    """Read the current source record by its own id, or by its instance's"""
    return _as_sources([_asked_for(call)])[0]


@endpoint(
    "GET",
    "source-storage/records/{id}/formatted",
    "source-storage.records.formatted.item.get",
    answer=StoredSourceDocument,
    parameters={"idType": str},
)
def read_formatted(call: Call) -> Json:
    """Read a source record with its fields laid out as text"""
    record = _asked_for(call)
    answer = record.as_json()
    jsonio.put(answer, "parsedRecord.formattedContent", record.marc and services.format_marc(record.marc))
    return answer


ROUTES = [SNAPSHOTS, RECORDS, list_sources, read_source, read_formatted]
