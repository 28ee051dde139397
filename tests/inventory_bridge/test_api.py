import pytest

from core.ids import new_id
from inventory_bridge import signals
from inventory_bridge.api.types import TYPES
from inventory_bridge.models import Item, MaterialType, StatisticalCodeType
from tests.client import codes
from tests.inventory_bridge.builders import (
    instance_body,
    item_body,
    make_holding,
    make_instance,
    make_item,
    make_location,
    named,
)


@pytest.fixture
def heard():
    """The signals sent, in order, as (name, arguments)."""
    names = {
        getattr(signals, name): name for name in ("locking", "items_changed", "holdings_changed", "deleting")
    }
    events = []

    def listen(signal, **arguments):
        events.append((names[signal], arguments))

    for signal in names:
        signal.connect(listen)
    yield events
    for signal in names:
        signal.disconnect(listen)


def test_every_reference_type_refuses_a_repeated_name(api):
    usual = {"name": "Maps", "code": "map", "statisticalCodeTypeId": named(StatisticalCodeType).id}
    for resource in (each for each in TYPES if each.path != "instance-date-types"):
        body = {key: value for key, value in usual.items() if key in resource.model.columns}
        created = api.post(f"/{resource.path}", body)
        assert api.get(f"/{resource.path}", query="name==maps")[resource.collection_key] == [created]
        assert codes(api.post(f"/{resource.path}", {**body, "name": "MAPS"}, status=422)) == ["notUnique"]


def test_an_item_is_described_with_names_and_survives_a_round_trip(api):
    instance = make_instance(contributors=[{"name": "Okafor, N.", "contributorNameTypeId": new_id()}])
    holding = make_holding(instance, make_location("Annex"), callNumber="QK537")
    item = make_item(holding, materialTypeId=named(MaterialType, "atlas").id)

    described = api.get(f"/inventory/items/{item.id}")
    assert (described["title"], described["contributorNames"]) == (instance.title, [{"name": "Okafor, N."}])
    assert (described["materialType"]["name"], described["effectiveLocation"]["name"]) == ("atlas", "Annex")

    api.put(f"/inventory/items/{item.id}", {**described, "barcode": "b1"})
    stored = api.get(f"/item-storage/items/{item.id}")
    assert (stored["barcode"], stored["materialTypeId"]) == ("b1", item.material_type_id)
    assert not {"title", "materialType", "effectiveLocation"} & stored.keys()


@pytest.mark.parametrize("count", [1, 20])
def test_describing_items_takes_the_same_queries_at_any_size(api, django_assert_max_num_queries, count):
    for _ in range(count):
        make_item()
    with django_assert_max_num_queries(9):
        assert len(api.rows("/inventory/items-by-holdings-id")) == count


def test_barcodes_are_unique_ignoring_case_and_a_blank_one_is_none(api):
    holding = make_holding()
    make_item(holding, barcode="ab1")
    refusal = api.post("/item-storage/items", item_body(holding, barcode="AB1"), status=422)
    assert codes(refusal) == ["barcodeIsNotUnique"]
    for _ in range(2):
        assert "barcode" not in api.post("/item-storage/items", item_body(holding, barcode=""))


def test_items_follow_their_holding_unless_they_have_their_own_place(api):
    holding, annex, desk = make_holding(callNumber="A1"), make_location(), make_location()
    plain = make_item(holding)
    special = make_item(holding, temporaryLocationId=desk.id, itemLevelCallNumber="Z9")

    api.edit(f"/holdings-storage/holdings/{holding.id}", temporaryLocationId=annex.id, callNumber="B2")

    shelves = {
        item.id: (item.effective_location_id, item.call_number["callNumber"]) for item in Item.objects.all()
    }
    assert shelves == {plain.id: (annex.id, "B2"), special.id: (desk.id, "Z9")}


def test_the_status_date_moves_only_with_the_status(api):
    item = make_item()
    Item.objects.update(document={**item.document, "status": {"date": "2020-01-01T00:00:00.000+00:00"}})
    path = f"/item-storage/items/{item.id}"
    api.edit(path, volume="2")
    assert api.get(path)["status"]["date"].startswith("2020")
    api.put(path, {**api.get(path), "status": {"name": "Missing"}})
    assert not api.get(path)["status"]["date"].startswith("2020")


def test_an_hrid_cannot_be_changed_and_is_kept_when_left_out(api):
    instance = make_instance()
    path = f"/inventory/instances/{instance.id}"
    assert codes(api.edit(path, hrid="other", status=400)) == ["hridChanged"]
    api.put(path, instance_body())
    assert api.get(path)["hrid"] == instance.hrid


def test_moving_items_tells_the_layers_above_and_names_those_not_found(api, heard):
    item, target, stranger = make_item(), make_holding(), new_id()
    answer = api.post(
        "/inventory/items/move", {"toHoldingsRecordId": target.id, "itemIds": [item.id, stranger]}
    )

    assert answer == {"nonUpdatedIds": [stranger]}
    assert [name for name, _ in heard] == ["locking", "items_changed"]
    change = heard[1][1]
    assert (change["before"][item.id].holding_id, change["items"][0].holding_id) == (
        item.holding_id,
        target.id,
    )
    assert Item.objects.get().effective_location_id == target.location_id


def test_moving_holdings_needs_an_instance_that_exists(api, heard):
    holding, target = make_holding(), make_instance()
    body = {"toInstanceId": new_id(), "holdingsRecordIds": [holding.id]}
    assert codes(api.post("/inventory/holdings/move", body, status=422)) == ["referenceNotFound"]
    api.post("/inventory/holdings/move", {**body, "toInstanceId": target.id})
    assert (heard[-1][0], target.holdings.get()) == ("holdings_changed", holding)


def test_a_record_in_use_cannot_be_deleted(api, heard):
    item = make_item()
    holding = f"/holdings-storage/holdings/{item.holding_id}"
    for path in (
        holding,
        f"/locations/{item.effective_location_id}",
        f"/material-types/{item.material_type_id}",
    ):
        assert codes(api.delete(path, status=400)) == ["recordInUse"]
    api.delete(f"/inventory/items/{item.id}")
    assert [name for name, _ in heard[-2:]] == ["locking", "deleting"]
    api.delete(holding)
    api.get(holding, status=404)


def test_a_batch_is_saved_whole_or_not_at_all(api):
    holding = make_holding()
    old = make_item(holding, barcode="1")
    items = [item_body(holding, barcode="2"), item_body(holding, id=old.id, barcode="3")]
    api.post("/item-storage/batch/synchronous", {"items": items}, status=422)
    assert Item.objects.count() == 1
    api.post("/item-storage/batch/synchronous", {"items": items}, upsert="true", status=201)
    assert sorted(item.barcode for item in Item.objects.all()) == ["2", "3"]


def test_a_search_can_be_sent_in_the_body(api):
    holding, _ = make_holding(), make_holding()
    found = api.post("/holdings-storage/holdings/retrieve", {"query": f"instanceId=={holding.instance_id}"})
    assert [each["id"] for each in found["holdingsRecords"]] == [holding.id]


def test_tenant_items_are_only_this_tenants(api):
    ours, theirs = make_item(), make_item()
    pairs = [{"tenantId": "diku", "itemId": ours.id}, {"tenantId": "other", "itemId": theirs.id}]
    found = api.post("/inventory/tenant-items", {"tenantItemPairs": pairs})
    assert [each["item"]["id"] for each in found["tenantItems"]] == [ours.id]


def test_a_location_lists_its_primary_service_point(api):
    refusal = api.edit(f"/locations/{make_location().id}", servicePointIds=[], status=422)
    assert "servicePointIds" in refusal["errors"][0]["message"]
