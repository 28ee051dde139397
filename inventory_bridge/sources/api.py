from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet

from core import jsonio
from core.api import READ_ONLY, Call, Endpoint, Permissions, Resource, Verb, endpoint
from core.api.paging import page
from core.documents import Document, validate
from core.errors import BadRequest, Invalid, NotFound
from core.jsonio import Json
from inventory_bridge.sources import documents, editing, services
from inventory_bridge.sources.documents import CurrentSourceDocument, StoredSourceDocument
from inventory_bridge.sources.editing import DELETED, LEADER_STATUS
from inventory_bridge.sources.models import ACTUAL, Snapshot, SourceRecord

# Quire keeps only instances' records, so the other types of id find nothing.
_ID_COLUMNS = {
    "SRS_RECORD": "id",
    "RECORD": "matched_id",
    "INSTANCE": "instance_id",
    "EXTERNAL": "instance_id",
}
_FILTERS = {
    "recordId": "matched_id",
    "snapshotId": "snapshot_id",
    "instanceId": "instance_id",
    "externalId": "instance_id",
    "instanceHrid": "instance__hrid",
    "externalHrid": "instance__hrid",
    "holdingsId": "document__externalIdsHolder__holdingsId",
    "holdingsHrid": "document__externalIdsHolder__holdingsHrid",
    "recordType": "record_type",
    "suppressFromDiscovery": "document__additionalInfo__suppressDiscovery",
    "updatedAfter": "updated_at__gte",
    "updatedBefore": "updated_at__lte",
}


def _writing(stem: str) -> Permissions:
    return {Verb.CREATE: f"{stem}.post", Verb.UPDATE: f"{stem}.put", Verb.DELETE: f"{stem}.delete"}


def _described(record: SourceRecord) -> Json:
    """With what follows from its leader, and its id on each of its parts."""
    status = record.marc["leader"][LEADER_STATUS : LEADER_STATUS + 1] if record.marc else ""
    parts = jsonio.pick(record.document, "rawRecord", "parsedRecord", "errorRecord")
    return {
        **record.as_json(),
        **{name: {**part, "id": record.id} for name, part in parts.items()},
        **jsonio.compact(leaderRecordStatus=status or None),
        "deleted": record.state == DELETED or status in ("d", "s", "x"),
    }


def _as_sources(records: Sequence[SourceRecord]) -> list[Json]:
    members = _members(CurrentSourceDocument)
    return [{**jsonio.pick(_described(each), *members), "recordId": each.matched_id} for each in records]


def _members(shape: type[Document]) -> dict[str, type]:
    return {field.alias or name: str for name, field in shape.model_fields.items()}


SNAPSHOTS = Resource(
    path="source-storage/snapshots",
    model=Snapshot,
    document=documents.SnapshotDocument,
    collection_key="snapshots",
    permission_stem="source-storage.snapshots",
    permissions=_writing("source-storage.snapshots"),
    verbs=(*READ_ONLY, Verb.CREATE, Verb.DELETE),
    creator=editing.add_snapshot,
    before_save=editing.date_start,
)

RECORDS = Resource(
    path="source-storage/records",
    model=SourceRecord,
    document=StoredSourceDocument,
    collection_key="records",
    permission_stem="source-storage.records",
    permissions=_writing("source-storage.records"),
    verbs=(*READ_ONLY, Verb.CREATE),
    present=lambda records: [_described(each) for each in records],
    creator=services.add_record,
    deleter=editing.mark_deleted,
)


def _put(resource: Resource[Any]) -> Endpoint:
    """This module of FOLIO answers a PUT with the record."""

    def update(call: Call) -> Json:
        resource.update(call.id, call.body, actor=call.actor)
        return resource.render(resource.model.objects.find(call.id))

    path, shape = f"{resource.path}/{{id}}", resource.document
    summary = f"Update {resource.model._meta.verbose_name}"
    return Endpoint("PUT", path, resource.permission(Verb.UPDATE), update, summary, shape, shape)


def _parameters(call: Call, shape: type[Document]) -> Json:
    try:
        return validate(shape, {name: value for name in _members(shape) if (value := call.parameter(name))})
    except Invalid as refusal:
        raise BadRequest("badParameter", str(refusal)) from None


def _sources(*states: str) -> QuerySet[SourceRecord]:
    return SourceRecord.objects.filter(state__in=states, document__has_key="parsedRecord")


def _newest(rows: QuerySet[SourceRecord], kind: str, record_id: str) -> SourceRecord:
    if kind in _ID_COLUMNS and (
        record := rows.filter(**{_ID_COLUMNS[kind]: record_id}).order_by("created_at").last()
    ):
        return record
    raise NotFound("notFound", f"There is no source record for the {kind} id {record_id}.", id=record_id)


def _last_generation(call: Call, usual_kind: str) -> SourceRecord:
    kind = _parameters(call, documents.RecordSearch).get("idType", usual_kind)
    return _newest(SourceRecord.objects.filter(state__in=(ACTUAL, DELETED)), kind, call.id)


@endpoint(
    "GET",
    "source-storage/source-records",
    "source-storage.source-records.collection.get",
    answer=CurrentSourceDocument,
    collection_key="sourceRecords",
    parameters={**_members(documents.SourceFilters), "offset": int, "limit": int},
)
def list_sources(call: Call) -> Any:
    """List the current source records"""
    asked = _parameters(call, documents.SourceFilters)
    rows = _sources(ACTUAL, DELETED) if asked["deleted"] else _sources(ACTUAL)
    for name in asked.keys() & _FILTERS.keys():
        rows = rows.filter(**{_FILTERS[name]: asked[name]})
    if status := asked.get("leaderRecordStatus"):
        rows = rows.filter(document__parsedRecord__content__leader__regex=f"^.{{{LEADER_STATUS}}}{status}")
    return page(call, rows.order_by("created_at", "id"), "sourceRecords", _as_sources)


@endpoint(
    "GET",
    "source-storage/source-records/{id}",
    "source-storage.source-records.item.get",
    answer=CurrentSourceDocument,
    parameters=_members(documents.SourceSearch),
)
def read_source(call: Call) -> Json:
    """Read the current source record by its own id, or by its instance's"""
    asked = _parameters(call, documents.SourceSearch)
    return _as_sources([_newest(_sources(asked["state"]), asked.get("idType", "RECORD"), call.id)])[0]


@endpoint(
    "GET",
    "source-storage/records/{id}/formatted",
    "source-storage.records.formatted.item.get",
    answer=StoredSourceDocument,
    parameters=_members(documents.RecordSearch),
)
def read_formatted(call: Call) -> Json:
    """Read a source record with its fields laid out as text"""
    record = _last_generation(call, "RECORD")
    answer = _described(record)
    if record.marc:
        answer["parsedRecord"]["formattedContent"] = services.format_marc(record.marc)
    return answer


@endpoint(
    "DELETE",
    "source-storage/records/{id}",
    RECORDS.permission(Verb.DELETE),
    parameters=_members(documents.RecordSearch),
    status=204,
)
def delete_record(call: Call) -> None:
    """Mark a source record as deleted"""
    RECORDS.delete(_last_generation(call, "SRS_RECORD").id, actor=call.actor)


ROUTES = [
    SNAPSHOTS,
    _put(SNAPSHOTS),
    RECORDS,
    _put(RECORDS),
    delete_record,
    list_sources,
    read_source,
    read_formatted,
]
