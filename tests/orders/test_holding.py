"""What a line holds, and its payment status, follow from the facts as they stand."""

from decimal import Decimal
from itertools import permutations

import pytest

from tests.client import codes
from tests.finance_bridge.billing import (
    INVOICE_LINES,
    approved,
    charge,
    held,
    invoice_lines,
    move_invoice,
    paid,
)
from tests.finance_bridge.builders import BATCH
from tests.orders.builders import share

pytestmark = pytest.mark.usefixtures("stays_consistent")

CANCELLED = {"closeReason": {"reason": "Cancelled"}}


@pytest.fixture
def line(library):
    return library.order(library.line_body(price="100.00"), status="Open", reEncumber=True)["poLines"][0]


def holds(library, line):
    return sum(amount for _, amount in held(library, line))


def state(library, line):
    order = library.order_of(line)
    reason = order.get("closeReason", {}).get("reason")
    return order["workflowStatus"], reason, library.line(line)["paymentStatus"], holds(library, line)


def by_hand(library, line, verb, status=204):
    return library.api.post(
        f"/finance/{verb}-encumbrance/{library.encumbrances(line)[-1]['id']}", status=status
    )


def switch_release(library, invoice, releases):
    library.api.edit(
        f"{INVOICE_LINES}/{invoice_lines(library, invoice)[0]['id']}", releaseEncumbrance=releases
    )


def test_turning_off_the_release_after_approval_holds_the_rest_again(library, line):
    invoice = approved(library, charge(library, 30, line))

    switch_release(library, invoice, False)
    move_invoice(library, invoice, "Paid")
    assert state(library, line) == ("Open", None, "Partially Paid", 70)

    move_invoice(library, invoice, "Cancelled")
    assert state(library, line) == ("Open", None, "Awaiting Payment", 100)


def test_turning_on_the_release_of_a_paid_invoice_finishes_the_line(library, line):
    library.receive(*library.pieces(line))

    switch_release(library, paid(library, charge(library, 30, line, release=False)), True)

    assert state(library, line) == ("Closed", "Complete", "Fully Paid", 0)


def test_paying_does_not_revive_a_cancelled_order(library, line):
    invoice = approved(library, charge(library, 30, line, release=False))
    library.move(line, "Closed", changes=CANCELLED)

    move_invoice(library, invoice, "Paid")

    assert state(library, line) == ("Closed", "Cancelled", "Cancelled", 0)


@pytest.mark.parametrize("release", [True, False])
def test_cancelling_an_invoice_does_not_revive_a_cancelled_order(library, line, release):
    library.move(line, "Closed", changes=CANCELLED)

    move_invoice(library, paid(library, charge(library, 30, line, release=release)), "Cancelled")

    assert state(library, line) == ("Closed", "Cancelled", "Cancelled", 0)


@pytest.mark.parametrize("reason", ["Lack of funds", "Complete"])
def test_cancelling_an_invoice_does_not_reopen_what_staff_closed(library, line, reason):
    library.receive(*library.pieces(line))
    library.move(line, "Closed", changes={"closeReason": {"reason": reason}})

    move_invoice(library, paid(library, charge(library, 100, line)), "Cancelled")

    assert state(library, line) == ("Closed", reason, "Awaiting Payment", 0)


def test_an_invoice_does_not_revive_a_cancelled_line(library):
    line, _ = library.order(library.line_body(), library.line_body(), status="Open")["poLines"]
    library.edit_line(line, paymentStatus="Cancelled")

    invoice = paid(library, charge(library, 3, line))
    assert state(library, line) == ("Open", None, "Cancelled", 0)
    move_invoice(library, invoice, "Cancelled")
    assert state(library, line) == ("Open", None, "Cancelled", 0)


def test_a_credit_leaves_a_finished_order_closed_and_fully_paid(library, line):
    library.receive(*library.pieces(line))
    paid(library, charge(library, 100, line))

    paid(library, charge(library, -5, line, release=False))

    assert state(library, line) == ("Closed", "Complete", "Fully Paid", 0)


@pytest.mark.parametrize("keeps_its_fund", [True, False])
def test_a_part_payment_counts_whichever_funds_the_line_is_later_split_over(library, line, keeps_its_fund):
    paid(library, charge(library, 60, line, release=False))
    first = library.fund if keeps_its_fund else library.add_fund()

    library.edit_line(line, fundDistribution=[share(first, 50), share(library.add_fund(), 50)])

    assert sorted(amount for _, amount in held(library, line)) == ([0, 40] if keeps_its_fund else [20, 20])


def test_a_fund_added_after_the_final_invoice_holds_nothing(library, line):
    paid(library, charge(library, 60, line))

    library.edit_line(line, fundDistribution=[share(library.fund, 60), share(library.add_fund(), 40)])

    assert held(library, line) == [("Released", 0)] * 2


def test_opening_paying_and_repricing_end_alike_in_any_order(library):
    ends = set()
    for steps in permutations(("open", "pay", "reprice")):
        [line] = library.order(library.line_body(price=100, level="None"))["poLines"]
        actions = {
            "open": lambda line=line: library.move(line, "Open"),
            "pay": lambda line=line: paid(library, charge(library, 30, line, release=False)),
            "reprice": lambda line=line: library.edit_line(line, cost={**line["cost"], "listUnitPrice": 80}),
        }
        for step in steps:
            actions[step]()
        ends.add((*state(library, line), library.encumbrances(line)[0]["encumbrance"]["amountExpended"]))

    assert ends == {("Open", None, "Partially Paid", 50, 30)}


def test_what_staff_release_stays_released_until_they_unrelease_it(library, line):
    invoice = approved(library, charge(library, 30, line))
    by_hand(library, line, "release")

    move_invoice(library, invoice, "Cancelled")
    library.move(line, "Closed")
    library.move(line, "Open")
    assert holds(library, line) == 0

    by_hand(library, line, "unrelease")
    assert holds(library, line) == 100


def test_a_release_through_the_batch_is_the_staffs_word_too(library, line):
    [stored] = library.encumbrances(line)
    released = {**stored, "encumbrance": {**stored["encumbrance"], "status": "Released"}}
    library.api.post(BATCH, {"transactionsToUpdate": [released]})

    paid(library, charge(library, 30, line, release=False))

    assert held(library, line) == [("Released", 0)]


def test_unreleasing_overrules_the_final_invoices_so_far_but_not_the_next(library, line):
    approved(library, charge(library, 30, line))

    by_hand(library, line, "unrelease")
    approved(library, charge(library, 10, line, release=False))
    assert holds(library, line) == 60

    approved(library, charge(library, 10, line))
    assert holds(library, line) == 0


def test_a_cancelled_line_cannot_be_unreleased(library):
    line, _ = library.order(library.line_body(), library.line_body(), status="Open")["poLines"]
    library.edit_line(line, paymentStatus="Cancelled")

    assert codes(by_hand(library, line, "unrelease", status=422)) == ["orderIsNotOpen"]


@pytest.mark.parametrize("closing", [CANCELLED, {}])
def test_reopening_loses_nothing_that_staff_set(library, closing):
    given = [
        {
            "paymentStatus": "Payment Not Required",
            "receiptStatus": "Receipt Not Required",
            "checkinItems": True,
        },
        {"paymentStatus": "Partially Paid", "receiptStatus": "Partially Received"},
        {"paymentStatus": "Cancelled", "receiptStatus": "Cancelled"},
        {"paymentStatus": "Fully Paid"},
    ]
    order = library.order(*(library.line_body(**each) for each in given), status="Open")

    def lines():
        return [(state(library, each), library.line(each)["receiptStatus"]) for each in order["poLines"]]

    before = lines()
    library.move(order, "Closed", changes=closing)
    library.move(order, "Open")

    assert lines() == before
    assert [each[0][2] for each in before] == [each["paymentStatus"] for each in given]


def test_reopening_an_order_whose_every_line_was_cancelled_brings_them_back(library, line):
    library.edit_line(line, paymentStatus="Cancelled", receiptStatus="Cancelled")

    library.move(line, "Open")

    assert state(library, line) == ("Open", None, "Awaiting Payment", 100)


def test_a_status_set_by_hand_overrules_the_paid_invoices_but_not_the_next(library, line):
    paid(library, charge(library, 30, line))

    library.edit_line(line, paymentStatus="Partially Paid")
    paid(library, charge(library, 5, line, release=False))
    assert library.line(line)["paymentStatus"] == "Partially Paid"

    paid(library, charge(library, 5, line))
    assert library.line(line)["paymentStatus"] == "Fully Paid"


def test_a_closed_and_reopened_line_keeps_the_rate_that_it_was_ordered_at(library):
    rate = library.api.post("/finance/exchange-rates", {"from": "EUR", "to": "USD", "exchangeRate": 2})
    line = library.open_line(cost={"currency": "EUR"})
    library.api.edit(f"/finance/exchange-rates/{rate['id']}", exchangeRate=3)

    library.move(line, "Closed")
    library.move(line, "Open")

    assert holds(library, line) == 20


def test_reopening_notices_the_smallest_change_of_a_price_in_another_currency(library):
    line = library.open_line(price="100", cost={"currency": "EUR", "exchangeRate": 1})
    library.move(line, "Closed", changes={"closeReason": {"reason": "Lack of funds"}})
    library.edit_line(line, cost=line["cost"] | {"listUnitPrice": Decimal("100.01")})

    library.move(line, "Open")

    assert holds(library, line) == Decimal("100.01")


def test_an_order_that_closed_itself_gives_the_reason_that_its_lines_now_give(library, line):
    library.receive(*library.pieces(line))
    paid(library, charge(library, 100, line))
    assert library.order_of(line)["closeReason"] == {"reason": "Complete"}

    library.edit_line(line, receiptStatus="Cancelled", paymentStatus="Cancelled")

    assert library.order_of(line)["closeReason"] == {"reason": "Cancelled"}
