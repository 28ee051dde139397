import pytest

from tests.client import Api, codes

UNITS = "/acquisitions-units/units"


def names(api, query=""):
    return [unit["name"] for unit in api.rows(UNITS, query)]


def test_a_new_unit_protects_all_but_reading(api):
    unit = api.post(UNITS, {"name": "Law"})

    assert [unit[f"protect{verb}"] for verb in ("Create", "Read", "Update", "Delete")] == [
        True,
        False,
        True,
        True,
    ]
    assert unit["metadata"]["createdByUserId"] == api.user.id


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("", ["Law"]),
        ("name=music", []),
        ("isDeleted==true", ["Música"]),
        ("isDeleted=* AND (name=mus* or name==LAW) sortBy name/sort.descending", ["Música", "Law"]),
    ],
)
def test_a_deleted_unit_is_listed_only_when_the_query_asks(api, query, found):
    api.post(UNITS, {"name": "Law"})
    music = api.post(UNITS, {"name": "Música"})

    api.delete(f"{UNITS}/{music['id']}")

    assert api.get(f"{UNITS}/{music['id']}")["isDeleted"] is True
    assert names(api, query) == found


def test_deleting_a_unit_needs_its_permission(api):
    unit = api.post(UNITS, {"name": "Law"})

    Api.with_permissions("acquisitions-units.units.item.get").delete(f"{UNITS}/{unit['id']}", status=403)

    assert names(api) == ["Law"]


def test_a_membership_names_a_real_unit(api):
    body = {"userId": api.user.id, "acquisitionsUnitId": api.user.id}

    refusal = api.post("/acquisitions-units/memberships", body, status=422)

    assert codes(refusal) == ["referenceNotFound"]
    assert "acquisitionsUnitId" in refusal["errors"][0]["message"]
