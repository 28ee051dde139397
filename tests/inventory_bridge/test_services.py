import pytest

from core import store
from core.actors import SYSTEM
from core.errors import Invalid
from core.ids import new_id
from core.operations import operation
from inventory_bridge import reference
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import Holding, Instance, InstanceStatus, InstanceType, Item, LoanType
from inventory_bridge.services import find_instances
from inventory_bridge.tasks import create_inventory
from tests.inventory_bridge.builders import (
    instance_body,
    item_body,
    make_holding,
    make_instance,
    make_location,
)

pytestmark = pytest.mark.django_db


def planned(count):
    instance, location, item = instance_body(), make_location(), item_body(Holding())
    instances = [Instance.build({**instance, "id": new_id()}) for _ in range(count)]
    holdings = [Holding.build({"instanceId": i.id, "permanentLocationId": location.id}) for i in instances]
    items = [Item.build({**item, "id": new_id(), "holdingsRecordId": holding.id}) for holding in holdings]
    return [*instances, *holdings, *items]


@pytest.mark.parametrize("count", [1, 200])
def test_creating_inventory_takes_the_same_queries_at_any_size(django_assert_num_queries, count):
    records = planned(count)
    with django_assert_num_queries(8):
        create_inventory(records, actor=SYSTEM)
    assert len({item.hrid for item in Item.objects.all()}) == count


def test_creating_inventory_is_safe_to_repeat():
    records = planned(2)
    create_inventory(records, actor=SYSTEM)
    first = [item.as_json() for item in Item.objects.order_by("id")]
    create_inventory(records, actor=SYSTEM)
    assert [item.as_json() for item in Item.objects.order_by("id")] == first


def test_an_unknown_material_type_leaves_nothing_behind():
    records = planned(2)
    records[-1].material_type_id = new_id()
    with pytest.raises(Invalid, match="materialTypeId"), operation():
        create_inventory(records, actor=SYSTEM)
    assert not Instance.objects.exists()


def identified(value, type_id=ISBN_TYPE_ID, **members):
    return make_instance(identifiers=[{"identifierTypeId": type_id, "value": value}], **members)


@pytest.mark.parametrize(
    "asked", ["9780306406157", "978-0-306-40615-7", "0306406152", "0 306 40615 2 (hbk.)"]
)
def test_an_isbn_finds_the_oldest_instance_in_any_spelling(asked):
    identified("9780306406157", deleted=True)
    oldest = identified("0-306-40615-2 (pbk.)")
    identified("9780306406157")
    assert find_instances([(ISBN_TYPE_ID, asked)]) == {(ISBN_TYPE_ID, asked): oldest}


def test_an_identifier_matches_only_its_own_type_and_whole_value():
    kind = new_id()
    instance = identified("ocm-123", kind)
    asked = [(kind, "OCM-123"), (kind, "ocm-12"), (ISBN_TYPE_ID, "ocm-123")]
    assert find_instances(asked) == {(kind, "OCM-123"): instance}


def test_hrids_follow_the_settings_and_pass_over_those_in_use(api):
    path = "/hrid-settings-storage/hrid-settings"
    api.edit(path, instances={"prefix": "bib", "startNumber": 700}, commonRetainLeadingZeroes=False)
    make_instance(hrid="BIB701")
    assert [make_instance().hrid for _ in range(2)] == ["bib700", "bib702"]
    assert api.get(path)["instances"]["currentNumber"] >= 702


def test_hrids_are_padded_by_default():
    hrid = make_holding().hrid
    assert (hrid[:2], len(hrid)) == ("ho", 13)


def test_the_standard_types_load_together():
    store.save(reference.records(full=True), actor=SYSTEM)
    assert InstanceType.objects.get(code="zzz").name == "unspecified"
    assert InstanceStatus.objects.filter(code="temp").exists()
    assert LoanType.objects.filter(name="Can circulate").exists()
