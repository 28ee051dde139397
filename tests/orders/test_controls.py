"""The controls on orders."""

import pytest

from core.staff import admin_url
from orders.models import OrderLine, PurchaseOrder
from tests.client import Api, codes
from tests.orders.builders import ORDERS, isbn, queries_of
from tests.staff.pages import Staff, text_of

EMMA, ANOTHER = "978-0-14-143958-7", "9780306406157"


@pytest.fixture
def refusing(api):
    api.put("/controls", {"duplicateOrder": "refuse", "unfundedLine": "refuse"})


@pytest.mark.parametrize("again", ["9780141439587", "0-14-143958-0 (pbk.)"])
def test_an_isbn_in_another_spelling_is_a_duplicate(library, refusing, again):
    first = library.order(library.line_body(details=isbn(EMMA)))["poLines"][0]
    for status in ("Pending", "Open"):
        refusal = library.order(
            library.line_body(titleOrPackage="Emma", details=isbn(again)), status=status, expect=422
        )
        assert codes(refusal) == ["duplicateOrder"]
        assert first["poLineNumber"] in refusal["errors"][0]["message"]


def test_what_is_and_is_not_a_duplicate(api, library, refusing):
    unit = library.add_unit(api, protectRead=True)
    first = library.order(*(library.line_body(details=isbn(EMMA)) for _ in range(2)), status="Open")
    [other] = library.order(library.line_body(details=isbn(ANOTHER)), acqUnitIds=[unit])["poLines"]
    library.order(library.line_body(titleOrPackage="A FIELD GUIDE TO MOSSES"), expect=422)
    library.edit_line(other, details=isbn(EMMA), expect=422)
    library.edit_line(other, selector="Ann")

    Api.with_permissions("quire.all").post(
        ORDERS, library.order_body(library.line_body(details=isbn(ANOTHER)))
    )
    library.move(first, "Closed", changes={"closeReason": {"reason": "Cancelled"}})
    library.edit_line(other, details=isbn(EMMA))


def test_a_publisher_s_own_number_finds_a_duplicate(library, refusing):
    details = {
        "productIds": [{"productId": "HN 354", "productIdType": "b5d8cdc4-9441-487c-90cf-0c7ec97728eb"}]
    }
    library.order(library.line_body(details=details))
    library.order(library.line_body(titleOrPackage="Sonatas", details=details), expect=422)


def test_staff_are_told_of_a_duplicate_draft_and_asked_when_it_opens(api, library):
    staff, first = Staff(api), library.open_line(details=isbn(EMMA))
    link = admin_url(OrderLine, "change", first["id"])
    assert link in staff.act(PurchaseOrder, "duplicate", first["purchaseOrderId"]).text
    copy = PurchaseOrder.objects.get(status="Pending")

    assert link in staff.act(PurchaseOrder, "open", copy.id).text
    assert library.budget()["encumbered"] == 10
    page = text_of(staff.act(PurchaseOrder, "open", copy.id, accepted_warnings="duplicateOrder"))
    assert library.budget()["encumbered"] == 20
    assert "Went on past a warning" in page


def test_a_priced_line_needs_a_fund_to_open_or_stay_open(library, refusing):
    draft = library.order(library.line_body(fundDistribution=[]))
    assert codes(library.move(draft, "Open", expect=422)) == ["unfundedLine"]
    funded = library.open_line(titleOrPackage="Funded")
    assert codes(library.edit_line(funded, fundDistribution=[], expect=422)) == ["unfundedLine"]
    library.open_line(price="0", titleOrPackage="Free", fundDistribution=[])
    library.open_line(titleOrPackage="Gift", fundDistribution=[], paymentStatus="Payment Not Required")


def test_warnings_reach_the_header_and_cost_the_same_for_many_lines(api, library):
    library.open_line()

    def cost(count):
        body = library.order_body(*[library.line_body(fundDistribution=[])] * count, status="Open")
        answers = []
        queries = queries_of(lambda: answers.append(api.client.post(ORDERS, body, "application/json")))
        assert answers[0]["Quire-Warnings"] == "duplicateOrder, unfundedLine"
        return queries

    assert cost(2) == cost(7)
