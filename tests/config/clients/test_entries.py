import json

from core.ids import new_id
from tests.client import Api, codes
from tests.orders.builders import ORDERS

SETTINGS, CONFIGURATION = "/settings/entries", "/configurations/entries"
PREFERENCES = "stripes-core.prefs.manage"


def test_a_setting_is_kept_once_and_read_and_written_by_the_rights_of_its_scope(api):
    routes = "mod-settings.entries.all"
    rights = [f"mod-settings.{each}.{PREFERENCES}" for each in ("owner.read", "owner.write", "global.read")]
    mine, theirs = Api.with_permissions(routes, *rights), Api.with_permissions(routes, *rights)
    own = {
        "id": new_id(),
        "scope": PREFERENCES,
        "key": "order",
        "value": ["a", {"b": 1}],
        "userId": mine.user.id,
    }
    path = f"{SETTINGS}/{own['id']}"

    mine.post(SETTINGS, own, status=204)
    for scope in (PREFERENCES, "hidden"):
        api.post(SETTINGS, {"scope": scope, "key": "order", "value": False})

    assert codes(api.post(SETTINGS, {"scope": "hidden", "key": "order", "value": 1}, status=422)) == [
        "notUnique"
    ]
    assert [each["value"] for each in mine.rows(SETTINGS, "key==order")] == [own["value"], False]
    assert theirs.get(SETTINGS)["resultInfo"] == {"totalRecords": 1}
    theirs.get(path, status=404)
    theirs.put(path, own | {"userId": theirs.user.id}, status=403)
    theirs.delete(path, status=403)
    mine.post(SETTINGS, {"scope": PREFERENCES, "key": "for all", "value": 1}, status=403)
    mine.put(path, own | {"value": "new"})
    assert mine.rows(SETTINGS, f'userId=="{mine.user.id}" and scope=="{PREFERENCES}"')[0]["value"] == "new"
    mine.delete(path)
    mine.get(path, status=404)


def test_an_entry_that_quire_obeys_is_its_own_setting(library):
    api = library.api
    limit = {"module": "ORDERS", "configName": "poLines-limit", "value": "1"}
    Api.with_permissions("configuration.all").post(CONFIGURATION, limit, status=403)
    api.post(CONFIGURATION, limit | {"value": "many"}, status=422)

    entry = api.post(CONFIGURATION, limit)

    api.post(ORDERS, library.order_body(library.line_body(), library.line_body()), status=422)
    api.edit(f"/orders-storage/settings/{entry['id']}", value="2")
    [read] = api.rows(CONFIGURATION, "(module==ORDERS and configName==poLines-limit)")
    assert (read["id"], read["value"]) == (entry["id"], "2")
    api.put(f"{CONFIGURATION}/{entry['id']}", read | {"enabled": False}, status=422)
    api.put(f"{CONFIGURATION}/{entry['id']}", read | {"value": "3"})
    assert api.get(f"/orders-storage/settings/{entry['id']}")["value"] == "3"
    api.delete(f"{CONFIGURATION}/{entry['id']}")
    assert api.rows("/orders-storage/settings", "key==poLines-limit") == []


def test_the_locale_and_addresses_are_the_same_under_every_name(api):
    entry = {"scope": PREFERENCES, "key": "tenantLocaleSettings"}
    api.post(SETTINGS, entry | {"value": {"timezone": "Nowhere"}}, status=422)
    api.post(
        SETTINGS, entry | {"value": {"locale": "de-DE", "timezone": "Europe/Berlin", "numberingSystem": ""}}
    )
    locale = {"locale": "de-DE", "timezone": "Europe/Berlin", "currency": "USD"}
    assert api.get("/locale") == api.rows(SETTINGS, "key==tenantLocaleSettings")[0]["value"] == locale
    query = '(module==ORG AND configName == localeSettings AND (cql.allRecords=1 NOT userId="" NOT code=""))'
    assert json.loads(api.rows(CONFIGURATION, query)[0]["value"]) == locale

    address = {"name": "Main", "address": "1 Quay Street"}
    addresses = {"module": "TENANT", "configName": "tenant.addresses", "code": "ADDRESS_1"}
    api.post(CONFIGURATION, addresses | {"value": "no JSON"}, status=422)
    made = api.post(CONFIGURATION, addresses | {"value": json.dumps(address)})
    assert api.get(f"/tenant-addresses/{made['id']}")["address"] == "1 Quay Street"
    assert json.loads(api.get(f"{CONFIGURATION}/{made['id']}")["value"]) == address


def test_entries_are_sorted_and_paged_as_one_list(api):
    for module, name in (("PLUGINS", "d"), ("ORDERS", "c"), ("INVOICE", "a"), ("PLUGINS", "b")):
        api.post(CONFIGURATION, {"module": module, "configName": name, "value": "{}"})
    api.post(CONFIGURATION, {"module": "PLUGINS", "configName": "b"}, status=422)

    def names(query, **paging):
        page = api.get(CONFIGURATION, query=f"configName==(a or b or c or d) {query}", **paging)
        return "".join(each["configName"] for each in page["configs"]), page["totalRecords"]

    assert names("") == ("dcab", 4)
    assert names("and enabled==true sortBy configName", offset=1, limit=2) == ("bc", 4)
    assert names("sortBy code module/sort.descending configName") == ("bdca", 4)
