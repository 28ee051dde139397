import pytest

from core import jsonio
from core.actors import SYSTEM
from core.ids import new_id
from inventory_bridge.sources.models import SourceRecord
from inventory_bridge.sources.services import store_marc
from tests.inventory_bridge.builders import make_instance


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
