from decimal import Decimal

import pytest

from core.ids import new_id
from tests.client import Api, codes
from tests.orders.builders import LINES, ORDERS, isbn


def test_an_order_gets_numbers_defaults_and_totals(library):
    order = library.order(library.line_body(2, "10.50"), library.line_body(physical=None))

    number = order["poNumber"]
    assert [line["poLineNumber"] for line in order["poLines"]] == [f"{number}-1", f"{number}-2"]
    assert (order["totalItems"], order["totalEstimatedPrice"]) == (3, Decimal("31.00"))
    first, second = order["poLines"]
    assert (first["receiptStatus"], first["locations"][0]["quantity"]) == ("Pending", 2)
    assert first["searchLocationIds"] == [library.stacks]
    assert second["physical"]["createInventory"] == "Instance, Holding, Item"
    assert library.api.get(f"{ORDERS}/{order['id']}") == order


def test_lines_are_accepted_and_can_be_answered_under_their_older_name(library, settings):
    settings.QUIRE_LINES_KEY = "compositePoLines"
    body = library.order_body() | {"poLines": None, "compositePoLines": [library.line_body()]}

    order = library.api.post(ORDERS, body)

    assert (len(order["compositePoLines"]), "poLines" in order) == (1, False)


def test_an_unknown_acquisition_method_id_gets_a_method_to_rename(library):
    method_id = new_id()

    [line] = library.order(library.line_body(acquisitionMethod=method_id))["poLines"]

    assert library.api.get(f"/orders/acquisition-methods/{line['acquisitionMethod']}")["value"] == method_id


def test_the_acquisition_method_is_taken_by_name_or_id(library):
    (method,) = library.api.rows("/orders/acquisition-methods", "value==Gift")

    order = library.order(
        *(library.line_body(acquisitionMethod=each) for each in ("gift", method["id"].upper()))
    )

    assert [line["acquisitionMethod"] for line in order["poLines"]] == [method["id"]] * 2
    assert (
        "Barter"
        in library.order(library.line_body(acquisitionMethod="Barter"), expect=422)["errors"][0]["message"]
    )


def test_an_update_changes_adds_and_deletes_lines_by_id(library):
    order = library.order(library.line_body(), library.line_body())
    kept, dropped = order["poLines"]
    path = f"{ORDERS}/{order['id']}"

    library.api.edit(
        path, poLines=[{**kept, "titleOrPackage": "Ferns"}, library.line_body(titleOrPackage="Lichens")]
    )

    lines = library.api.get(path)["poLines"]
    assert [(line["titleOrPackage"], line["poLineNumber"][-2:]) for line in lines] == [
        ("Ferns", "-1"),
        ("Lichens", "-3"),
    ]
    assert [title["title"] for line in (*lines, dropped) for title in library.titles(line)] == [
        "Ferns",
        "Lichens",
    ]
    library.api.get(f"{LINES}/{dropped['id']}", status=404)


def test_an_update_without_lines_keeps_them_and_renumbers_them(library):
    order = library.order(library.line_body())

    library.api.edit(f"{ORDERS}/{order['id']}", poNumber="SPRING1", poLines=[])

    (line,) = order["poLines"]
    assert library.line(line)["poLineNumber"] == library.titles(line)[0]["poLineNumber"] == "SPRING1-1"


def test_a_line_of_another_order_cannot_be_taken_over(library):
    line = library.order(library.line_body())["poLines"][0]
    other = library.order()

    library.api.edit(f"{ORDERS}/{other['id']}", poLines=[{**line, "purchaseOrderId": None}], status=422)
    refusal = library.edit_line(line, purchaseOrderId=other["id"], expect=422)

    assert codes(refusal) == ["orderIdMismatch"]
    assert library.line(line) == line


def test_alerts_and_reporting_codes_come_and_go_with_their_line(library):
    api, stored = library.api, "/orders-storage/reporting-codes"
    body = library.line_body(reportingCodes=[{"code": "A"}, {"code": "B"}], alerts=[{"alert": "Fragile"}])
    line = library.order(body)["poLines"][0]
    first, _ = line["reportingCodes"]

    library.edit_line(line, reportingCodes=[{**first, "code": "A2"}, {"code": "C"}])

    assert [each["code"] for each in library.line(line)["reportingCodes"]] == ["A2", "C"]
    assert [each["code"] for each in api.rows(stored)] == ["A2", "C"]
    assert api.get(f"{stored}/{first['id']}")["code"] == "A2"
    api.delete(f"{LINES}/{line['id']}")
    assert api.rows(stored) == api.rows("/orders-storage/alerts") == []


def test_a_drawn_number_passes_over_one_that_staff_chose(library):
    upcoming = str(int(library.api.get("/orders/po-number")["poNumber"]) + 1)
    library.order(poNumber=upcoming)

    assert library.order()["poNumber"] == str(int(upcoming) + 1)


def test_a_po_number_is_unique_in_any_case(library):
    library.order(poNumber="Abc1")

    assert codes(library.order(poNumber="aBC1", expect=400)) == ["poNumberNotUnique"]
    library.api.post("/orders/po-number/validate", {"poNumber": "ABC1"}, status=400)
    library.api.post("/orders/po-number/validate", {"poNumber": "ABC2"}, status=204)


def test_affixes_must_exist_shape_the_number_and_stay_while_used(library):
    api = library.api
    assert codes(library.order(poNumberPrefix="LAW", expect=404)) == ["prefixNotFound"]
    prefix = api.post("/orders/configuration/prefixes", {"name": "LAW"})
    api.post("/orders/configuration/suffixes", {"name": "X"})

    order = library.order(poNumberPrefix="LAW", poNumberSuffix="X")

    assert (order["poNumber"][:3], order["poNumber"][-1]) == ("LAW", "X")
    assert codes(api.edit(f"{ORDERS}/{order['id']}", poNumber="LAW1", status=400)) == [
        "poNumberSuffixRequired"
    ]
    assert codes(api.delete(f"/orders/configuration/prefixes/{prefix['id']}", status=400)) == ["prefixIsUsed"]


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({"cost": {"quantityPhysical": 0}}, ["zeroCostQtyPhysical", "physicalLocCostQtyMismatch"]),
        ({"cost": {"quantityElectronic": 1}}, ["nonZeroCostQtyElectronic"]),
        ({"cost": {"quantityPhysical": 2}}, ["physicalLocCostQtyMismatch"]),
        ({"cost": {"listUnitPrice": -1}}, ["costUnitPriceInvalid"]),
        ({"cost": {"listUnitPriceElectronic": 1}}, ["costUnitPriceElectronicInvalid"]),
        ({"cost": {"additionalCost": -1}}, ["costAdditionalCostInvalid"]),
        ({"cost": {"discount": 101}}, ["costDiscountInvalid"]),
        ({"cost": {"discount": 11, "discountType": "amount"}}, ["costDiscountInvalid"]),
        ({"cost": {"currency": "DOLLARS"}}, ["validationError"]),
        ({"cost": {"quantityPhysical": 10_001}}, ["validationError"]),
        ({"orderFormat": "P/E Mix"}, ["zeroCostQtyElectronic", "costUnitPriceElectronicInvalid"]),
        ({"locations": []}, ["physicalLocCostQtyMismatch"]),
        ({"locations": [{"quantityPhysical": 1}]}, ["locationIdAndHoldingIdAbsentError"]),
        ({"claimingActive": True}, ["claimingConfigInvalid"]),
        (
            {"isPackage": True, "instanceId": "11111111-1111-4111-8111-111111111111"},
            ["InstanceIdNotAllowedForPackagePoLine"],
        ),
        ({"receiptStatus": "Receipt Not Required"}, ["receivingWorkflowIncorrectForReceiptNotRequired"]),
        ({"details": {"isBinderyActive": True}}, ["receivingWorkflowIncorrectForBindaryActive"]),
        (
            {"multiYearPayment": True, "paymentTerms": {"prepaymentTerm": 2}},
            ["fiscalYearDistributionCountMismatch"],
        ),
        ({"colour": "green"}, ["validationError"]),
    ],
    ids=str,
)
def test_an_unsound_line_is_refused_with_each_of_its_faults(library, members, expected):
    assert codes(library.order(library.line_body(**members), expect=422)) == expected
    assert library.api.rows(ORDERS) == []


@pytest.mark.parametrize(
    ("members", "code"),
    [
        ({"orderType": "Ongoing"}, "missingOngoing"),
        ({"ongoing": {}}, "ongoingNotAllowed"),
        ({"vendor": "00000000-0000-4000-8000-000000000000"}, "vendorNotFound"),
        ({"status": "Open"}, "compositeOrderMissingPoLines"),
    ],
)
def test_an_unsound_order_is_refused(library, members, code):
    assert codes(library.order(**members, expect=422)) == [code]


def test_the_line_limit_holds_for_orders_and_for_single_lines(library):
    library.set("poLines-limit", "2")
    body = library.line_body()

    assert codes(library.order(body, body, body, expect=422)) == ["polLimitExceeded"]
    order = library.order(body)
    library.api.post(LINES, {**body, "purchaseOrderId": order["id"]}, status=201)
    assert codes(library.api.post(LINES, {**body, "purchaseOrderId": order["id"]}, status=422)) == [
        "polLimitExceeded"
    ]


@pytest.mark.parametrize(
    ("key", "value"),
    [("poLines-limit", "many"), ("approvals", "yes"), ("createInventory", '{"physical": "All"}')],
)
def test_a_setting_that_cannot_be_read_is_refused_when_saved(api, key, value):
    assert (
        key
        in api.post("/orders-storage/settings", {"key": key, "value": value}, status=422)["errors"][0][
            "message"
        ]
    )


def test_a_stale_edit_is_refused_and_the_price_stands(library):
    line = library.order(library.line_body())["poLines"][0]
    library.edit_line(line, cost={**line["cost"], "listUnitPrice": 12})

    library.api.put(f"{LINES}/{line['id']}", {**line, "description": "A note"}, status=409)

    assert library.line(line)["cost"]["poLineEstimatedPrice"] == 12


def test_an_edit_begun_before_opening_and_receiving_undoes_neither(library):
    line = library.order(library.line_body())["poLines"][0]
    library.move(line, "Open")
    library.receive(*library.pieces(line))
    derived = ("receiptStatus", "paymentStatus", "instanceId", "locations", "fundDistribution")
    before = library.line(line)

    library.api.put(f"{LINES}/{line['id']}", {**line, "description": "A note"}, status=204)

    after = library.line(line)
    assert after["description"] == "A note"
    assert [after[key] for key in derived] == [before[key] for key in derived]


def test_every_page_of_orders_shows_each_order_once(library):
    ids = sorted(library.order()["id"] for _ in range(25))
    api = library.api

    by_offset = [each["id"] for n in (0, 10, 20) for each in api.get(ORDERS, offset=n)["purchaseOrders"]]
    by_key = [each["id"] for each in api.get(ORDERS, query="cql.allRecords=1 sortBy id")["purchaseOrders"]]
    while page := api.get(ORDERS, query=f'id>"{by_key[-1]}" sortBy id')["purchaseOrders"]:
        by_key += [each["id"] for each in page]

    assert sorted(by_offset) == by_key == ids
    assert api.get(ORDERS, limit=0) == {"purchaseOrders": [], "totalRecords": 25}


def test_an_isbn_with_a_wrong_check_digit_is_kept(library):
    line = library.open_line(details=isbn("9780306406158"))

    assert line["details"]["productIds"][0]["productId"] == "9780306406158"


def test_tags_are_tidied_and_join_the_library_list(library):
    line = library.order(library.line_body(tags={"tagList": ["Rare Books", "rarebooks", "gift"]}))["poLines"][
        0
    ]

    assert line["tags"]["tagList"] == ["rarebooks", "gift"]
    assert sorted(tag["label"] for tag in library.api.rows("/tags")) == ["gift", "rarebooks"]


def test_custom_field_values_are_checked_counted_and_deleted_with_the_field(library):
    api = library.api
    definition = {"name": "Shelf ready", "type": "SINGLE_SELECT_DROPDOWN", "entityType": "po_line"}
    field = api.post(
        "/custom-fields", {**definition, "selectField": {"options": {"values": [{"value": "Yes"}]}}}
    )
    path = f"/custom-fields/{field['id']}"

    line = library.order(library.line_body(customFields={"shelfReady": "opt_0"}))["poLines"][0]

    library.edit_line(line, customFields={"shelfReady": "opt_1"}, expect=422)
    library.order(customFields={"shelfReady": "opt_0"}, expect=422)
    assert api.get(f"{path}/stats")["count"] == api.get(f"{path}/options/opt_0/stats")["count"] == 1
    api.put("/custom-fields", {"entityType": "po_line", "customFields": []})
    assert library.line(line)["customFields"] == {}


def test_a_method_in_use_and_a_standard_one_cannot_be_deleted(library):
    api, path = library.api, "/orders/acquisition-methods"
    own = api.post(path, {"value": "Barter"})
    line = library.order(library.line_body(acquisitionMethod="Barter"), library.line_body())["poLines"][1]

    assert codes(api.delete(f"{path}/{own['id']}", status=400)) == ["forbiddenDeleteUsedValue"]
    assert codes(api.delete(f"{path}/{line['acquisitionMethod']}", status=400)) == [
        "forbiddenDeleteSystemValues"
    ]


def test_each_change_is_audited_with_its_author_and_outlives_the_order(library):
    clerk = Api.with_permissions("orders.all")
    order = library.order(library.line_body())
    clerk.edit(f"{ORDERS}/{order['id']}", notes=["Ring first"])
    library.api.delete(f"{ORDERS}/{order['id']}")

    trail = library.api.get(f"/audit-data/acquisition/order/{order['id']}", sortOrder="asc")

    events = [
        (each["action"], each["userId"], each["orderSnapshot"]["map"]["notes"])
        for each in trail["orderAuditEvents"]
    ]
    me = library.api.user.id
    assert events == [
        ("Create", me, []),
        ("Edit", clerk.user.id, ["Ring first"]),
        ("Delete", me, ["Ring first"]),
    ]
    assert (
        library.api.get(f"/audit-data/acquisition/order-line/{order['poLines'][0]['id']}")["totalItems"] == 2
    )


def test_a_refusal_names_its_line_unless_clients_match_its_text(library):
    line = library.line_body(price="-1", details={"isBinderyActive": True})
    messages = {each["code"]: each["message"] for each in library.order(line, expect=422)["errors"]}
    assert not messages.pop("receivingWorkflowIncorrectForBindaryActive").endswith(")")
    assert [message.endswith("mosses”.)") for message in messages.values()] == [True]
