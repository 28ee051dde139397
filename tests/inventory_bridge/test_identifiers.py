from importlib import import_module

import pytest
from django.apps import apps

from inventory_bridge.identifiers import (
    ISBN_TYPE_ID,
    ISSN_TYPE_ID,
    isbns_in,
    match_key,
    scanned_number,
    spellings,
)
from inventory_bridge.models import Instance
from inventory_bridge.services import find_instances
from tests.inventory_bridge.builders import make_instance
from tests.orders.builders import INSTANCES, LINES

ONE, TWO, SET = "9780306406157", "9780141439587", "9781566199094"
OTHER_TYPE, INVALID_ISBN = "b5d8cdc4-9441-487c-90cf-0c7ec97728eb", "fcca2643-406a-482a-b760-7a7f8aec640e"
SPELLINGS = [
    ONE,
    "978-0-306-40615-7",
    "978-0306406157",
    "0306406152",
    "0 306 40615 2 (pbk.)",
    "ISBN: 9780306406157",
    "ISBN-13 978-0-306-40615-7",
    "isbn10:0-306-40615-2",
    "978\u20130\u2013306\u201340615\u20137",
    "９７８０３０６４０６１５７",
]


def product(value, qualifier=None, kind=ISBN_TYPE_ID):
    return {"productId": value, "productIdType": kind} | ({"qualifier": qualifier} if qualifier else {})


def line(library, title, *products):
    listed = [each if isinstance(each, dict) else product(each) for each in products]
    return library.line_body(titleOrPackage=title, details={"productIds": listed})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"ISBN: {ONE}", [(ONE, "")]),
        (f"{ONE} {TWO}", [(ONE, ""), (TWO, "")]),
        (f"0-306-40615-2 (hbk.), {TWO} (pbk.)", [("0306406152", "(hbk.)"), (TWO, "(pbk.)")]),
        (f"v.1: {ONE} / set: {SET}", [(ONE, "v.1"), (SET, "set")]),
        ("080442957x", [("080442957X", "")]),
        ("97803064061570", []),
        ("0028-0836", []),
    ],
)
def test_isbns_are_read_out_of_text(text, expected):
    assert isbns_in(text) == expected


@pytest.mark.parametrize(
    ("scanned", "number"),
    [
        (ONE, ONE),
        (f"{ONE}51299", ONE),
        ("9770028083002", "0028-0836"),
        ("0306406152", None),
        (ONE[:-1] + "8", None),
    ],
)
def test_a_publishers_barcode_is_told_from_a_librarys(scanned, number):
    assert scanned_number(scanned) == number


def test_an_isbn_is_spelled_in_both_lengths():
    assert spellings("978-0-8044-2957-3") == ["9780804429573", "080442957X"]


def test_every_spelling_opens_on_one_instance_and_finds_every_other(library):
    bodies = [line(library, f"Title {n}", each) for n, each in enumerate(SPELLINGS)]
    lines = [library.order(each, status="Open")["poLines"][0] for each in bodies]
    library.order(line(library, "Another", TWO), line(library, "Mistyped", ONE[:-1] + "8"))

    assert len({each["instanceId"] for each in lines}) == 1
    for typed in SPELLINGS:
        for query in (f'details.productIds="{typed}"', f'details.productIds all/@productId "{typed}*"'):
            assert len(library.api.rows(LINES, query)) == len(lines), query
        assert len(library.api.rows(INSTANCES, f'identifiers="{typed}"')) == 1


ISSN = product("0028-0836", kind=ISSN_TYPE_ID)
VOLUMES = [product(ONE, "v. 1"), product(TWO, "v. 2")]
PAIRS = {
    "a set's number": (["Birds 1", ONE, product(SET, "(set)")], ["Birds 2", TWO, product(SET, "(set)")], 2),
    "a set's, under one title": (["Birds", ONE, f"{SET} (set)"], ["Birds", TWO, f"{SET} (set)"], 2),
    "a set's, marked once": (["Birds 1", ONE, product(SET, "Gesamtwerk")], ["Birds 2", SET], 2),
    "a set's, unmarked": (["Birds 1", ONE, SET], ["Birds 2", TWO, SET], 2),
    "every volume's": (["Birds 1", *VOLUMES], ["Birds 2", *VOLUMES], 2),
    "a series' ISSN": (["Birds", ONE, ISSN], ["Fish", ISSN], 2),
    "a wrong check digit": (["Birds", "9780306406158"], ["Fish", "9780306406158"], 2),
    "a spreadsheet's exponent": (["Birds", "9.78031E+12"], ["Fish", "9.78031E+12"], 2),
    "rounded to a valid one": (["Birds", "9780316000000"], ["Fish", "9780316000000"], 2),
    "zeros": (["Birds", "0000000000"], ["Fish", "0000000000"], 2),
    "a made-up one": (["Birds", "9781234567897"], ["Fish", "9781234567897"], 2),
    "n/a": (["Birds", product("n/a", kind=OTHER_TYPE)], ["Fish", product("N/A", kind=OTHER_TYPE)], 2),
    "a cancelled one": (
        ["Birds", product(ONE, kind=INVALID_ISBN)],
        ["Fish", product(ONE, kind=INVALID_ISBN)],
        2,
    ),
    "the set itself, twice": (["Birds", f"{SET} (set)"], ["BIRDS / Ann Lee.", f"{SET} (set)"], 1),
    "one volume, twice": (["Birds 1", ONE, f"{SET} (set)"], ["Waders", ONE], 1),
    "a wrong check digit, twice": (["Birds", "9780306406158"], ["Birds : a guide", "9780306406158"], 1),
    "two bindings": (["Birds", ONE, SET], ["Birds : a guide", TWO, SET], 1),
    "a journal's ISSN": (["Nature", ISSN], ["Nature (London)", product("00280836", kind=ISSN_TYPE_ID)], 1),
}


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("at_once", [True, False])
def test_a_number_joins_two_lines_only_if_it_names_one_book(library, pair, at_once):
    *described, expected = PAIRS[pair]
    bodies = [line(library, *each) for each in described]
    orders = [library.order(*each, status="Open") for each in ([bodies] if at_once else zip(bodies))]

    assert len({each["instanceId"] for order in orders for each in order["poLines"]}) == expected


def test_instances_that_were_keyed_by_their_whole_text_are_keyed_again(db):
    instance = make_instance(identifiers=[{"identifierTypeId": ISBN_TYPE_ID, "value": f"ISBN {ONE}"}])
    Instance.objects.update(match_keys=[match_key(ISBN_TYPE_ID, f"ISBN {ONE}")])
    assert not find_instances([(ISBN_TYPE_ID, ONE)])

    import_module("inventory_bridge.migrations.0003_match_keys").key_again(apps, None)

    assert find_instances([(ISBN_TYPE_ID, ONE)]) == {(ISBN_TYPE_ID, ONE): instance}
