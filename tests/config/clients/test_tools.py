"""The calls of order-import-poc, ldlite and folio_migration_tools."""

from core.actors import EVERYTHING, ROLES
from core.ids import new_id
from tests.client import Api, codes
from tests.orders.builders import INSTANCES, ORDERS, queries_of


def test_an_older_importer_and_a_newer_client_each_get_the_lines_under_their_name(library, settings):
    importer = Api.with_permissions(EVERYTHING, ROLES["Older program"])
    [vendor] = importer.rows("/organizations-storage/organizations", f"((code='{library.vendor['code']}'))")
    detail = {"instructions": "", "refNumber": "V-1", "refNumberType": "Internal vendor number"}
    lines = [library.line_body(vendorDetail=detail)]

    made = importer.post(
        ORDERS,
        library.order_body(status="Open", vendor=vendor["id"]) | {"poLines": None, "compositePoLines": lines},
    )

    path = f"{ORDERS}/{made['id']}"
    [line] = importer.get(path)["compositePoLines"]
    assert made["compositePoLines"] == library.api.get(path)["poLines"] == [line]
    assert "poLines" not in made
    assert line["vendorDetail"]["referenceNumbers"] == [
        {"refNumber": "V-1", "refNumberType": "Vendor internal number"}
    ]
    assert importer.get("http://testserver//notes")["notes"] == []
    library.order(library.line_body(vendorDetail=detail | {"refNumberType": "Other"}), expect=422)
    settings.QUIRE_LINES_KEY = "compositePoLines"
    assert Api.with_permissions(EVERYTHING, "quire.lines-as.poLines").get(path)["poLines"] == [line]


def test_an_unsafe_batch_overwrites_whatever_the_version(library):
    api = library.api
    instance = api.get(f"{INSTANCES}/{library.open_line()['instanceId']}") | {"title": "New", "_version": -1}
    batch = {"instances": [instance, {**instance, "id": new_id(), "hrid": None}]}

    api.post("/instance-storage/batch/synchronous", batch, upsert="true", status=409)
    api.post("/instance-storage/batch/synchronous-unsafe", batch, status=201)

    assert len(api.rows(INSTANCES, "title==New")) == 2


def test_vendors_come_as_folio_has_them(api):
    assert api.post("/organizations-storage/interfaces", {"locallyStored": False})["locallyStored"] is False
    assert api.get("/organizations-storage/phone-numbers") == {"phoneNumbers": [], "totalRecords": 0}


def person(key, **members):
    return {"username": f"reader{key}", "externalSystemId": str(key), "active": True, **members}


def load(api, *users, **options):
    report = api.post(
        "/user-import", {"users": users, "totalRecords": len(users), "sourceType": "sis", **options}
    )
    return (
        report["createdRecords"],
        report["updatedRecords"],
        [each["errorMessage"] for each in report["failedUsers"]],
    )


def test_users_are_created_and_updated_by_external_id_and_a_bad_one_keeps_nobody_out(api):
    group = api.post("/groups", {"group": "Fellows"})
    home, work = (api.post("/addresstypes", {"addressType": each})["id"] for each in ("House", "Lab"))
    personal = {"lastName": "Okri", "email": "o@example.org", "addresses": [{"addressTypeId": "House"}]}
    first = person(1, patronGroup="Fellows", departments=["Marine Biology"], personal=personal, barcode="7")
    first["requestPreference"] = {"holdShelf": True, "delivery": False}
    faulty = [
        person(3, patronGroup="None"),
        person(4, barcode="7"),
        person(5, username="READER1"),
        person(2),
        {},
    ]

    created, updated, failed = load(
        api, first, person(2), *faulty, included={"departments": [{"name": "Marine Biology"}]}
    )

    assert (created, updated) == (2, 0)
    assert failed[:3] == [
        "There is no patron group named 'None'.",
        "Another user has the barcode 7.",
        "Another user has the username reader1.",
    ]
    assert len(failed) == 5
    [department] = api.rows("/departments", "code==MARINE_BIOLOGY")
    assert codes(api.delete(f"/departments/{department['id']}", status=400)) == ["recordInUse"]

    change = person(1, personal={"lastName": "Oke", "addresses": [{"addressTypeId": "Lab"}]})
    assert load(api, change, updateOnlyPresentFields=True, deactivateMissingUsers=True) == (0, 1, [])

    one, two = api.rows("/users", "externalSystemId==sis_* sortBy username")
    assert (one["patronGroup"], one["departments"]) == (group["id"], [department["id"]])
    assert (one["personal"]["lastName"], one["personal"]["email"]) == ("Oke", "o@example.org")
    assert [each["addressTypeId"] for each in one["personal"]["addresses"]] == [home, work]
    assert (one["active"], two["active"]) == (True, False)
    preferences = "/request-preference-storage/request-preference"
    assert [each["userId"] for each in api.rows(preferences)] == [one["id"]]
    load(api, person(1))
    assert "patronGroup" not in api.get(f"/users/{one['id']}")
    assert api.rows(preferences) == []


def test_an_import_cannot_touch_a_more_privileged_account_and_costs_the_same_at_any_size(api):
    importer = Api.with_permissions("user-import.add")
    api.edit(f"/users/{api.user.id}", externalSystemId="sis_0")

    [refusal] = load(importer, person(0))[2]
    load(importer, person(1), deactivateMissingUsers=True)

    assert "quire.all" in refusal
    assert api.get(f"/users/{api.user.id}")["active"]
    few, many = (
        queries_of(lambda keys=keys: load(importer, *map(person, keys)))
        for keys in (range(10, 13), range(20, 25))
    )
    assert few == many


def test_an_import_of_too_many_users_is_told_the_limit(api):
    refusal = api.post("/user-import", {"users": [person(1)] * 10_001, "totalRecords": 10_001}, status=422)

    assert refusal["errors"][0]["message"] == "users may have at most 10,000 entries, not 10,001."
