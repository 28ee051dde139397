"""What every declared resource does with good and bad input."""

from decimal import Decimal

import pytest

from core.ids import new_id
from tests.client import Api, codes
from tests.inventory_bridge.builders import instance_body, make_instance, make_location

PATH = "/instance-storage/instances"


def test_a_new_record_says_where_it_is_and_who_made_it(api):
    body = instance_body(id=new_id().upper(), metadata={"createdByUserId": new_id()})
    response = api.client.post(PATH, body, "application/json")
    created = api.get(response["Location"])
    assert created == response.json()
    assert (created["id"], created["metadata"]["createdByUserId"]) == (body["id"].lower(), api.user.id)
    assert codes(api.post(PATH, body, status=422)) == ["notUnique"]


def test_a_stale_version_is_refused_and_an_absent_one_is_not(api):
    path = f"{PATH}/{make_instance().id}"
    read = api.get(path)
    api.put(path, {**read, "title": "First"})
    assert codes(api.put(path, {**read, "title": "Second"}, status=409)) == ["optimisticLockingError"]
    assert api.get(path)["title"] == "First"
    api.put(path, {**read, "title": "Third", "_version": None})
    assert api.get(path)["_version"] == 3


def test_ids_in_the_path_are_checked(api):
    api.get(f"{PATH}/{new_id()}", status=404)
    api.put(f"{PATH}/{new_id()}", instance_body(), status=404)
    api.delete(f"{PATH}/{new_id()}", status=404)
    api.get(f"{PATH}/nonsense", status=400)
    assert codes(api.edit(f"{PATH}/{make_instance().id}", id=new_id(), status=422)) == ["idMismatch"]


def test_every_fault_of_a_body_is_named_at_once(api):
    body = instance_body(title=None, colour="red", identifiers=[{"value": "1", "identifierTypeId": "isbn"}])
    named = {error["parameters"][0]["key"] for error in api.post(PATH, body, status=422)["errors"]}
    assert named == {"title", "colour", "identifiers[0].identifierTypeId"}


@pytest.mark.parametrize(
    "raw",
    [
        b"{",
        b'{"a": NaN}',
        b'{"a": 1e999999}',
        b'{"a": ' + b"9" * 5000 + b"}",
        b'{"a": "\xff"}',
        b'{"a": "\\u0000"}',
        b'{"\\u0000": 1}',
        b'{"a": "\\ud800"}',
        b"[" * 100 + b"]" * 100,
        b"[" * 100_000,
    ],
    ids=lambda raw: ascii(raw[:16]),
)
def test_unreadable_json_is_refused(api, raw):
    response = api.client.post(PATH, raw, "application/json")
    assert (response.status_code, codes(response.json())) == (400, ["malformedJson"])


@pytest.mark.parametrize("raw", [b"[]", b"0", b'""', b"null", b"[1]"])
def test_a_body_must_be_an_object_even_where_every_member_is_optional(api, raw):
    response = api.client.post(f"{PATH}/retrieve", raw, "application/json")
    assert response.status_code == 422
    assert "JSON object" in response.json()["errors"][0]["message"]


def test_a_body_of_the_wrong_type_or_size_is_refused(api, settings):
    assert api.client.post(PATH, "title=x", "text/csv").status_code == 415
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 1000
    assert codes(api.post(PATH, instance_body(title="x" * 1000), status=413)) == ["bodyTooLarge"]


def test_numbers_and_text_come_back_exactly(api):
    path = f"/locations/{make_location().id}"
    details = {"price": Decimal("0.1000000000000000000000001"), "count": 10**30, "text": "é 📚 %s \\ ' \""}
    api.edit(path, details=details)
    assert api.get(path)["details"] == details


def test_each_verb_needs_its_own_permission(db):
    reader = Api.with_permissions("inventory-storage.instances.item.get")
    path = f"{PATH}/{make_instance().id}"
    reader.get(path)
    assert (
        codes(reader.edit(path, status=403)) == codes(reader.get(PATH, status=403)) == ["userHasNoPermission"]
    )


def test_unknown_routes_methods_and_tenants_get_the_error_envelope(api):
    assert codes(api.get("/no-such-thing", status=404)) == ["unknownRoute"]
    assert codes(api.call("PATCH", PATH, status=405)) == ["method_not_allowed"]
    assert codes(api.get(PATH, headers={"x-okapi-tenant": "other"}, status=400)) == ["unknownTenant"]
