import pytest

from core.errors import Invalid
from receiving import mustache
from receiving.routing import TEMPLATE_ID
from tests.client import codes

LISTS = "/orders/routing-lists"
STORED_LISTS = "/orders-storage/routing-lists"


def test_a_line_has_at_most_one_routing_list_for_each_physical_copy(library):
    body = {"poLineId": library.open_line()["id"], "userIds": []}
    first = library.api.post(LISTS, {**body, "name": "Botanists"})

    assert codes(library.api.post(LISTS, {**body, "name": "Others"}, status=422)) == [
        "routingListLimitReachedForPoLine"
    ]
    library.api.edit(f"{LISTS}/{first['id']}", notes="Return in a week", status=204)


def test_a_name_that_is_taken_is_a_conflict(library):
    body = {"poLineId": library.open_line(3)["id"], "userIds": []}
    library.api.post(LISTS, {**body, "name": "Botanists"})
    other = library.api.post(LISTS, {**body, "name": "Others"})

    refusals = [
        library.api.post(LISTS, {**body, "name": "BOTANISTS"}, status=409),
        library.api.edit(f"{LISTS}/{other['id']}", name="botanists", status=409),
        library.api.post(STORED_LISTS, {**body, "name": "Botanists"}, status=422),
    ]

    assert [codes(each) for each in refusals] == [["routingListUniqueNameViolation"]] * 3


def test_storage_takes_more_lists_than_the_line_has_copies(library):
    body = {"poLineId": library.open_line()["id"], "userIds": []}

    for name in ("Botanists", "Others"):
        library.api.post(STORED_LISTS, {**body, "name": name}, status=201)

    assert len(library.api.rows(LISTS)) == 2


def test_the_slip_lists_readers_in_order_with_their_text_escaped(library):
    api = library.api
    office = api.post("/addresstypes", {"addressType": "Office"})["id"]
    library.set("ROUTING_USER_ADDRESS_TYPE_ID", office)
    address = {"addressTypeId": office, "addressLine1": "Room 4"}
    readers = [
        api.post("/users", {"personal": each})["id"]
        for each in ({"lastName": "A"}, {"lastName": "<b>", "addresses": [address]})
    ]
    body = {"name": "Botanists", "poLineId": library.open_line()["id"], "userIds": readers[::-1]}
    path = f"{LISTS}/{api.post(LISTS, body)['id']}/template"
    assert "&lt;b&gt;, Room 4" in api.get(path)["result"]["body"]

    template = (
        "{{title}}:{{#users}} {{{lastName}}}/{{routingAddress}}{{/users}}"
        "{{^routingList.notes}}.{{/routingList.notes}}"
    )
    api.post("/templates", {"id": TEMPLATE_ID, "localizedTemplates": {"en": {"body": template}}})

    assert api.get(path)["result"]["body"] == "A field guide to mosses: &lt;b&gt;/Room 4 A/."


def test_a_template_sees_only_the_values_it_is_given():
    assert (
        mustache.render("[{{title.__class__}}{{title.upper}}{{users}}]", {"title": "x", "users": [{}]})
        == "[]"
    )


@pytest.mark.parametrize(
    "template",
    [
        "{{> secrets}}",
        "{{#a}}",
        "{{#a}}{{/b}}",
        "{{/a}}",
        "{{#a}}" * 11 + "{{/a}}" * 11,
        "{{#a}}" * 9 + "{{/a}}" * 9,
    ],
)
def test_a_template_that_is_malformed_or_would_never_finish_is_refused(template):
    with pytest.raises(Invalid):
        mustache.render(template, {"a": [1] * 100})
