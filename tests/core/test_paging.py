import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core import searching
from core.actors import SYSTEM
from core.api import paging
from core.ids import new_id
from inventory_bridge.models import Instance, InstanceType
from inventory_bridge.services import save_inventory
from tests.client import codes
from tests.inventory_bridge.builders import instance_body, make_instance, named

PATH = "/instance-storage/instances"


@pytest.fixture
def ids(db):
    """Twenty-five instances with one title, oldest first."""
    body = instance_body()
    instances = [Instance.build(body) for _ in range(25)]
    save_inventory(instances, actor=SYSTEM)
    return [instance.id for instance in instances]


def listed(page):
    return [each["id"] for each in page["instances"]]


@pytest.mark.parametrize(("query", "order"), [("", list), ("title=moss* sortBy title", sorted)])
def test_offsets_give_each_record_once(api, ids, query, order):
    pages = [api.get(PATH, query=query, offset=offset) for offset in (0, 10, 20, 30)]
    assert [each for page in pages for each in listed(page)] == order(ids)
    assert [page["totalRecords"] for page in pages] == [25] * 4


def test_paging_by_key_gives_each_record_once(api, ids):
    seen = listed(api.get(PATH, query="cql.allRecords=1 sortBy id"))
    for _ in range(3):
        seen += listed(api.get(PATH, query=f'id>"{seen[-1]}" sortBy id'))
    assert seen == sorted(ids)


def test_a_limit_of_zero_only_counts(api, ids):
    assert api.get(PATH, limit=0) == {"instances": [], "totalRecords": 25}


def test_total_records_says_how_to_count(api, ids, monkeypatch, django_assert_max_num_queries):
    monkeypatch.setitem(searching.COUNTED_UP_TO, "estimated", 12)
    assert "totalRecords" not in api.get(PATH, totalRecords="none")
    assert api.get(PATH, totalRecords="exact")["totalRecords"] == 25
    with django_assert_max_num_queries(10) as run:
        assert api.get(PATH, totalRecords="estimated")["totalRecords"] > 12
    assert any(query["sql"].startswith("EXPLAIN") for query in run.captured_queries)


@pytest.mark.parametrize(("small_table", "estimates"), [(25, False), (24, True)])
def test_by_default_only_a_large_table_is_estimated(api, ids, monkeypatch, small_table, estimates):
    monkeypatch.setitem(searching.COUNTED_UP_TO, "auto", 12)
    monkeypatch.setattr(searching, "SMALL_TABLE", small_table)
    connection.cursor().execute(f"ANALYZE {Instance._meta.db_table}")
    with CaptureQueriesContext(connection) as run:
        assert api.get(PATH)["totalRecords"] == 25
    assert any(query["sql"].startswith("EXPLAIN") for query in run.captured_queries) == estimates


@pytest.mark.parametrize("few", [24, 25])
def test_a_search_pages_alike_whether_its_matches_are_few_or_many(api, ids, monkeypatch, few):
    monkeypatch.setattr(searching, "FEW", few)
    found = api.get(PATH, query="cql.allRecords=1 sortBy id/sort.descending", offset=3, limit=4)
    assert [each["id"] for each in found["instances"]] == sorted(ids, reverse=True)[3:7]
    assert found["totalRecords"] == 25


@pytest.mark.parametrize(("offset", "limit"), [(0, 2**31 - 1), (3, 12)])
def test_a_large_page_is_streamed_a_chunk_at_a_time(api, ids, monkeypatch, offset, limit):
    monkeypatch.setattr(paging, "CHUNK", 4)
    chunks = list(api.client.get(PATH, {"offset": offset, "limit": limit}).streaming_content)
    assert max(chunk.count(b'"hrid"') for chunk in chunks) == 4

    page = api.get(PATH, offset=offset, limit=limit)
    assert (listed(page), page["totalRecords"]) == (ids[offset : offset + limit], 25)
    assert "totalRecords" not in api.get(PATH, limit=limit, totalRecords="none")


@pytest.mark.parametrize(
    "given",
    [
        {"limit": "-1"},
        {"limit": 2**31},
        {"offset": "x"},
        {"offset": "٣"},
        {"totalRecords": "all"},
        {"statusId": "x"},
    ],
)
def test_a_bad_parameter_is_named(api, given):
    refusal = api.get(PATH, status=400, **given)
    assert codes(refusal) == ["badParameter"]
    assert next(iter(given)) in refusal["errors"][0]["message"]


def test_plain_filters_work_beside_cql(api):
    kind = named(InstanceType).id
    wanted = make_instance(title="Ferns", instanceTypeId=kind)
    make_instance(title="Mosses", instanceTypeId=kind)
    make_instance(title="Ferns", instanceTypeId=named(InstanceType).id)
    assert listed(api.get(PATH, instanceTypeId=kind, query="title=ferns")) == [wanted.id]
    assert listed(api.get(PATH, instanceTypeId=new_id())) == []


@pytest.mark.parametrize(
    "keys", ["title", "title/sort.descending", "edition title", "edition/sort.descending title"]
)
@pytest.mark.parametrize("offset", [0, 3, 6, 2**31 - 1])
def test_few_matches_are_sorted_as_many_are(api, monkeypatch, keys, offset):
    for title, edition in zip(
        ["Éa", "eb", "Z", "_x", "a 100%", "a"], ["2", None, "10", None, "2", "B"], strict=True
    ):
        record = make_instance(title=title)
        Instance.objects.filter(id=record.id).update(
            document=record.document | ({"edition": edition} if edition else {})
        )

    def page(few):
        monkeypatch.setattr(searching, "FEW", few)
        return api.get(PATH, query=f'title<>"%s" sortBy {keys}', offset=offset, limit=4)["instances"]

    assert page(6) == page(2)
    assert len(page(6)) == {0: 4, 3: 3}.get(offset, 0)
