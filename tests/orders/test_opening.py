from decimal import Decimal

import pytest

from core.ids import new_id
from tests.client import Api, codes
from tests.inventory_bridge.builders import make_holding
from tests.orders.builders import HOLDINGS, INSTANCES, ITEMS, ORDERS, PIECES, isbn, queries_of, share


def counts(library):
    return [len(library.api.rows(path)) for path in (INSTANCES, HOLDINGS, ITEMS, PIECES)]


def test_opening_encumbers_and_puts_items_on_order(library):
    order = library.order(library.line_body(2, "20.00", publisher="Fen Press", details=isbn("9780306406157")))

    library.move(order, "Open")

    opened = library.api.get(f"{ORDERS}/{order['id']}")
    (line,) = opened["poLines"]
    assert (opened["openedById"], opened["totalEncumbered"]) == (library.api.user.id, 40)
    assert (line["receiptStatus"], line["paymentStatus"]) == ("Awaiting Receipt", "Awaiting Payment")
    assert (library.budget()["encumbered"], library.budget()["available"]) == (40, 960)
    instance = library.api.get(f"{INSTANCES}/{line['instanceId']}")
    assert (instance["publication"][0]["publisher"], instance["identifiers"][0]["value"]) == (
        "Fen Press",
        "9780306406157",
    )
    assert library.titles(line)[0]["instanceId"] == instance["id"]
    pieces, items = library.pieces(line), library.items(line)
    assert [(each["sequenceNumber"], each["receivingStatus"]) for each in pieces] == [
        (1, "Expected"),
        (2, "Expected"),
    ]
    assert {each["itemId"] for each in pieces} == {each["id"] for each in items}
    assert {(each["status"]["name"], each["holdingsRecordId"]) for each in items} == {
        ("On order", line["locations"][0]["holdingId"])
    }


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({"level": "None"}, [0, 0, 0, 2]),
        ({"level": "None", "locations": []}, [0, 0, 0, 2]),
        ({"level": "Instance"}, [1, 0, 0, 2]),
        ({"level": "Instance, Holding"}, [1, 1, 0, 2]),
        ({"orderFormat": "Other"}, [1, 1, 2, 2]),
        ({"checkinItems": True}, [1, 1, 0, 0]),
        ({"isPackage": True}, [0, 0, 0, 0]),
    ],
    ids=str,
)
def test_opening_goes_as_far_into_the_inventory_as_the_line_says(library, members, expected):
    library.open_line(2, **members)

    assert counts(library) == expected


def test_a_mixed_location_splits_where_only_one_format_gets_a_holding(library):
    line = library.open_line(
        orderFormat="P/E Mix",
        cost={"quantityElectronic": 2, "listUnitPriceElectronic": 5},
        eresource={"createInventory": "Instance"},
        locations=[{"locationId": library.stacks, "quantityPhysical": 1, "quantityElectronic": 2}],
    )

    held, unheld = line["locations"]
    assert (sorted(held), held["quantity"]) == (["holdingId", "quantity", "quantityPhysical"], 1)
    assert unheld == {"locationId": library.stacks, "quantityElectronic": 2, "quantity": 2}
    assert [(each["format"], "itemId" in each) for each in library.pieces(line)] == [
        ("Physical", True),
        ("Electronic", False),
        ("Electronic", False),
    ]


def test_an_instance_and_its_holding_are_found_by_product_id(library):
    first = library.open_line(details=isbn("9780306406157"))

    order = library.order(
        *[library.line_body(details=isbn("0-306-40615-2"), source="User")] * 2, status="Open"
    )

    assert {line["instanceId"] for line in order["poLines"]} == {first["instanceId"]}
    assert counts(library) == [1, 1, 3, 3]


def test_instance_matching_can_be_turned_off(library):
    library.set("disableInstanceMatching", '{"isInstanceMatchingDisabled": true}')

    library.order(*[library.line_body(details=isbn("9780306406157"))] * 2, status="Open")

    assert counts(library) == [2, 2, 2, 2]


def test_staff_who_pick_an_instance_choose_between_its_holding_and_a_new_one(library):
    first = library.open_line()
    picked = {"instanceId": first["instanceId"], "source": "User"}

    library.open_line(**picked, locations=first["locations"])
    assert counts(library)[:2] == [1, 1]
    library.open_line(**picked)
    assert counts(library)[:2] == [1, 2]


def test_a_budget_can_be_encumbered_to_exactly_nothing_and_no_further(library):
    fund = library.add_fund("6.60")

    library.open_line(3, "2.20", fundDistribution=[share(fund)])

    assert library.budget(fund)["available"] == 0
    refusal = library.order(
        library.line_body(1, "0.01", fundDistribution=[share(fund)]), status="Open", expect=422
    )
    assert codes(refusal) == ["fundCannotBePaid"]


def test_a_price_split_three_ways_is_encumbered_to_the_cent(library):
    thirds = [share(library.add_fund(), Decimal(each)) for each in ("33.333", "33.333", "33.334")]

    line = library.open_line(1, "100.00", fundDistribution=thirds)

    assert sorted(each["amount"] for each in library.encumbrances(line)) == [Decimal("33.33")] * 2 + [
        Decimal("33.34")
    ]


FAULTS = {
    "itemCreationFailed": (500, lambda library: {"physical": {"materialType": new_id()}}),
    "materialTypeRequired": (422, lambda library: {"physical": {}}),
    "fundCannotBePaid": (422, lambda library: {"price": "1000.00"}),
    "incorrectFundDistributionTotal": (422, lambda library: {"fundDistribution": [share(library.fund, 60)]}),
    "referenceNotFound": (
        422,
        lambda library: {"locations": [{"locationId": new_id(), "quantityPhysical": 1}]},
    ),
    "holdingsByIdNotFoundError": (
        404,
        lambda library: {"locations": [{"holdingId": new_id(), "quantityPhysical": 1}]},
    ),
    "missingContributorNameType": (
        422,
        lambda library: {"contributors": [{"contributor": "Moss, A.", "contributorNameTypeId": new_id()}]},
    ),
    "accessProviderIsInactive": (
        422,
        lambda library: {"eresource": {"accessProvider": library.add_vendor(status="Inactive")["id"]}},
    ),
    "fundLocationRestrictionViolation": (
        422,
        lambda library: {
            "fundDistribution": [
                share(library.add_fund(restrictByLocations=True, locations=[{"locationId": library.annex}]))
            ]
        },
    ),
}


@pytest.mark.parametrize("code", FAULTS)
def test_a_fault_in_the_last_line_leaves_nothing_behind(library, code):
    status, fault = FAULTS[code]
    existing = make_holding().instance.as_json()
    sound = [library.line_body(), library.line_body(instanceId=existing["id"])]
    order = library.order(*sound, library.line_body(**fault(library)))

    assert codes(library.move(order, "Open", expect=status)) == [code]

    assert library.api.get(f"{ORDERS}/{order['id']}") == order
    assert counts(library) == [1, 1, 0, 0]
    assert library.api.get(f"{INSTANCES}/{existing['id']}") == existing
    assert library.api.rows("/finance/transactions", "transactionType==Encumbrance") == []
    assert library.budget()["encumbered"] == 0


@pytest.mark.parametrize(
    ("members", "code"),
    [({"status": "Inactive"}, "vendorIsInactive"), ({"isVendor": False}, "organizationNotAVendor")],
)
def test_an_order_opens_only_with_an_active_vendor(library, members, code):
    order = library.order(library.line_body(), vendor=library.add_vendor(**members)["id"])

    assert codes(library.move(order, "Open", expect=422)) == [code]


def test_where_approval_is_required_only_an_approver_gives_it(library):
    library.set("approvals", '{"isApprovalRequired": true}')
    clerk, head = (
        Api.with_permissions("orders.all"),
        Api.with_permissions("orders.all", "orders.item.approve"),
    )
    path = f"{ORDERS}/{library.order(library.line_body())['id']}"

    assert codes(clerk.edit(path, workflowStatus="Open", status=400)) == ["orderApprovalRequired"]
    assert codes(clerk.edit(path, approved=True, status=403)) == ["userHasNoApprovalPermission"]
    clerk.post(ORDERS, library.order_body(approved=True), status=403)
    head.edit(path, approved=True)
    clerk.edit(path, workflowStatus="Open")

    order = clerk.get(path)
    assert (order["approvedById"], order["openedById"]) == (head.user.id, clerk.user.id)


def test_opening_takes_as_many_queries_for_a_hundred_lines_as_for_one(library):
    def cost(size, first):
        def lines(offset):
            return [library.line_body(2, "1.00", details=isbn(f"x{first + offset + n}")) for n in range(size)]

        pending = library.order(*lines(0))
        opened = {**pending, "workflowStatus": "Open"}
        return (
            queries_of(lambda: library.api.put(f"{ORDERS}/{pending['id']}", opened)),
            queries_of(lambda: library.order(*lines(500), status="Open")),
        )

    assert cost(1, first=0) == cost(100, first=1000)


def test_four_hundred_product_ids_take_no_more_queries_than_one(library):
    def cost(size):
        details = {"productIds": [isbn(f"{size}-{n}")["productIds"][0] for n in range(size)]}
        return queries_of(lambda: library.open_line(details=details))

    assert cost(1) == cost(400)
