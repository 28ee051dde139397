import pytest

from core import jsonio
from core.actors import SYSTEM
from core.ids import new_id
from inventory_bridge.sources.models import SourceRecord
from inventory_bridge.sources.services import store_marc
from tests.client import codes
from tests.inventory_bridge.builders import make_instance

RECORDS, SOURCES = "/source-storage/records", "/source-storage/source-records"
SNAPSHOTS = "/source-storage/snapshots"


def marc(title):
    heading = {"ind1": "1", "ind2": "0", "subfields": [{"a": title}]}
    return {"leader": "00000nam a2200000 a 4500", "fields": [{"001": "v1"}, {"245": heading}]}


def formatted(api, instance):
    return api.get(f"/source-storage/records/{instance.id}/formatted", idType="INSTANCE")


def test_a_stored_record_is_found_by_its_instance_and_names_it(api):
    instance, other = make_instance(), make_instance()
    record, _ = store_marc([(instance, marc("Mosses")), (other, marc("Ferns"))], actor=SYSTEM)

    lines = formatted(api, instance)["parsedRecord"]["formattedContent"].splitlines()
    assert lines[1:] == ["001 v1", "245 10$aMosses", f"999 ff$i{instance.id}$s{record.id}"]
    listed = api.get("/source-storage/source-records", instanceHrid=instance.hrid)["sourceRecords"]
    assert listed == [api.get(f"/source-storage/source-records/{record.id}")]


@pytest.mark.parametrize("count", [1, 10])
def test_storing_takes_the_same_queries_at_any_size(db, django_assert_num_queries, count):
    sources = [(make_instance(), marc("Mosses")) for _ in range(count)]
    with django_assert_num_queries(7):
        store_marc(sources, actor=SYSTEM)


def test_a_posted_record_supersedes_the_instances_earlier_one(api):
    instance, job = make_instance(), new_id()
    (first,) = store_marc([(instance, marc("Mosses"))], actor=SYSTEM)
    api.post("/source-storage/snapshots", {"jobExecutionId": job, "status": "PARSING_IN_PROGRESS"})
    text = jsonio.encode(marc("Mosses, revised")).decode()
    contents = {"rawRecord": {"content": text}, "parsedRecord": {"content": text}}
    links = {"snapshotId": job, "matchedId": new_id(), "externalIdsHolder": {"instanceId": instance.id}}
    api.post("/source-storage/records", {"recordType": "MARC", **contents, **links})

    current = formatted(api, instance)
    assert (current["generation"], current["matchedId"]) == (1, first.id)
    assert "Mosses, revised" in current["parsedRecord"]["formattedContent"]
    assert api.get(f"/source-storage/records/{first.id}")["state"] == "OLD"


def test_source_records_go_with_their_instance(api):
    instance = make_instance()
    store_marc([(instance, marc("Mosses"))], actor=SYSTEM)
    api.delete(f"/inventory/instances/{instance.id}")
    assert not SourceRecord.objects.exists()


def stored(title="Mosses", **members):
    [record] = store_marc([(make_instance(**members), marc(title))], actor=SYSTEM)
    return record


def found(api, **filters):
    return [each["recordId"] for each in api.get(SOURCES, **filters)["sourceRecords"]]


def test_a_snapshot_is_dated_when_parsing_starts_and_a_put_answers_with_it(api):
    body = {"jobExecutionId": new_id(), "status": "NEW"}
    path = f"{SNAPSHOTS}/{body['jobExecutionId']}"
    assert "processingStartedDate" not in api.post(SNAPSHOTS, body)

    started = api.put(path, {**body, "status": "PARSING_IN_PROGRESS"}, status=200)

    assert api.get(path)["processingStartedDate"] == started["processingStartedDate"]
    api.put(path, {**body, "status": "HALFWAY"}, status=422)


def test_a_records_leader_says_whether_it_is_deleted(api):
    path = f"{RECORDS}/{stored().id}"
    record = api.get(path)
    withdrawn = {"content": {**marc("Mosses"), "leader": "00000dam a2200000 a 4500"}}

    revised = api.put(path, {**record, "recordType": "MARC", "parsedRecord": withdrawn}, status=200)

    assert [(each["leaderRecordStatus"], each["deleted"]) for each in (record, revised)] == [
        ("n", False),
        ("d", True),
    ]
    assert (revised["recordType"], revised["parsedRecord"]["id"]) == ("MARC_BIB", record["id"])
    assert (found(api, leaderRecordStatus="d"), found(api, leaderRecordStatus="n")) == ([record["id"]], [])


def test_a_deleted_record_is_marked_and_listed_only_on_request(api):
    record = stored()

    api.delete(f"{RECORDS}/{record.instance_id}", idType="INSTANCE")

    marked = api.get(f"{RECORDS}/{record.id}/formatted", idType="SRS_RECORD")
    assert (marked["state"], marked["deleted"], marked["leaderRecordStatus"]) == ("DELETED", True, "d")
    assert marked["additionalInfo"] == {"suppressDiscovery": True}
    assert (found(api), found(api, deleted="true")) == ([], [record.id])
    api.get(f"{SOURCES}/{record.id}", status=404)
    assert api.get(f"{SOURCES}/{record.id}", state="DELETED")["deleted"] is True
    api.delete(f"{RECORDS}/{new_id()}", status=404)


def test_source_records_obey_every_filter(api):
    shown, hidden = stored(), stored("Ferns", discoverySuppress=True)
    past, future = "2020-01-01T00:00:00Z", "2999-01-01T00:00:00Z"

    assert found(api, suppressFromDiscovery="true") == [hidden.id]
    assert found(api, suppressFromDiscovery="false") == [shown.id]
    assert found(api, updatedAfter=past, updatedBefore=future, recordType="MARC_BIB") == [shown.id, hidden.id]
    for filters in (
        {"updatedAfter": future},
        {"updatedBefore": past},
        {"recordType": "MARC_AUTHORITY"},
        {"holdingsId": new_id()},
        {"holdingsHrid": "ho1"},
    ):
        assert found(api, **filters) == []
    for filters in ({"updatedAfter": "soon"}, {"instanceId": "1"}, {"leaderRecordStatus": "."}):
        assert codes(api.get(SOURCES, **filters, status=400)) == ["badParameter"]


def test_a_record_that_was_not_parsed_is_no_source(api):
    job = api.post(SNAPSHOTS, {"jobExecutionId": new_id(), "status": "PARSING_IN_PROGRESS"})["jobExecutionId"]
    body = {"snapshotId": job, "matchedId": new_id(), "recordType": "MARC_BIB", "rawRecord": {"content": "?"}}
    error = {"description": "No leader", "content": "?"}

    api.post(RECORDS, {**body, "errorRecord": {"content": "?"}}, status=422)
    api.post(RECORDS, {**body, "order": -1}, status=422)
    record = api.post(RECORDS, {**body, "errorRecord": error, "additionalInfo": {"note": "Sent again"}})

    assert (record["errorRecord"], record["additionalInfo"]["note"]) == (
        {**error, "id": record["id"]},
        "Sent again",
    )
    assert found(api) == []
    api.delete(f"{RECORDS}/{record['id']}")
