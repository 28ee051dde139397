"""What a line holds, and its payment status, follow from the facts as they stand."""

from datetime import timedelta
from decimal import Decimal
from itertools import permutations

import pytest
from django.utils import timezone

from tests.client import codes
from tests.finance_bridge.billing import (
    INVOICE_LINES,
    add_next_year,
    approved,
    begin_year,
    charge,
    held,
    invoice_lines,
    make_invoice,
    money,
    move_invoice,
    paid,
    roll_over,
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


@pytest.fixture
def carry(library):
    def carry(based_on="Remaining", **settings):
        year = add_next_year(library)
        roll_over(library, year, based_on, **settings)
        begin_year(library, year)

    return carry


def by_year(library, line):
    return [amount for _, amount in held(library, line)]


@pytest.mark.parametrize(("said", "new_year"), [("Fully Paid", 0), ("Cancelled", 0), ("Partially Paid", 70)])
def test_last_years_final_invoice_reaches_what_was_carried_over(library, line, carry, said, new_year):
    old = library.year
    carry(needCloseBudgets=False)

    invoice = approved(library, charge(library, 30, line), fiscalYearId=old["id"])
    move_invoice(library, invoice, "Paid", poLinePaymentStatus=said)
    assert (by_year(library, line), library.line(line)["paymentStatus"]) == ([0, new_year], said)

    move_invoice(library, invoice, "Cancelled", poLinePaymentStatus="Awaiting Payment")
    assert by_year(library, line) == [100, 100]


@pytest.mark.parametrize(
    ("status", "said", "figures", "years"),
    [("Paid", "Fully Paid", (0, 0, 90), [0, 0]), ("Cancelled", "No Change", (100, 0, 0), [100, 100])],
)
def test_an_invoice_that_awaits_payment_in_a_closed_year_can_be_settled(
    library, line, carry, status, said, figures, years
):
    old, invoice = library.year, approved(library, charge(library, 90, line))
    carry("InitialAmount")

    move_invoice(library, invoice, status, poLinePaymentStatus=said)

    assert (money(library, year=old), by_year(library, line)) == (figures, years)


def test_a_closed_year_takes_no_new_invoice_and_gives_back_no_payment(library, line, carry):
    done, draft = paid(library, charge(library, 5)), make_invoice(library, charge(library, 5))
    carry()

    for invoice, status in ((done, "Cancelled"), (draft, "Approved")):
        refusal = move_invoice(library, invoice, status, expect=404)
        assert codes(refusal) == ["budgetNotFoundByFundIdAndFiscalYearId"]


def test_paying_in_full_before_the_old_year_ends_releases_the_new_one_too(library, line):
    roll_over(library, add_next_year(library), needCloseBudgets=False)

    paid(library, charge(library, 100, line), fiscalYearId=library.year["id"])

    assert by_year(library, line) == [0, 0]


def test_a_part_payment_comes_off_the_new_year_once_whichever_came_first(library, line, carry):
    old, [other] = (
        library.year,
        library.order(library.line_body(price=100), status="Open", reEncumber=True)["poLines"],
    )
    paid(library, charge(library, 60, line, release=False))
    carry(needCloseBudgets=False)

    paid(library, charge(library, 60, other, release=False), fiscalYearId=old["id"])

    assert by_year(library, line) == by_year(library, other) == [40, 40]


@pytest.mark.parametrize("moves", [["Pending"], ["Pending", "Open"]])
def test_a_carried_price_follows_last_years_invoice_though_the_order_was_unopened(
    library, line, carry, moves
):
    invoice = approved(library, charge(library, 60, line, release=False))
    carry(needCloseBudgets=False)
    for status in moves:
        library.move(line, status)

    move_invoice(library, invoice, "Cancelled")

    assert library.line(line)["cost"]["poLineEstimatedPrice"] == 100
    assert by_year(library, line)[-1] == (100 if moves[-1] == "Open" else 0)


def test_paying_an_invoice_of_two_years_ago_does_not_reprice_what_was_carried(library, line, carry):
    invoice = approved(library, charge(library, 30, line))
    carry("InitialAmount")
    library.api.edit(
        f"/finance/fiscal-years/{invoice['fiscalYearId']}", periodEnd=timezone.now() - timedelta(30)
    )
    library.api.edit(
        f"/finance/fiscal-years/{library.year['id']}",
        periodStart=timezone.now() - timedelta(29),
        periodEnd=timezone.now() + timedelta(200),
    )
    carry()

    move_invoice(library, invoice, "Paid", poLinePaymentStatus="Fully Paid")

    assert (library.line(line)["cost"]["poLineEstimatedPrice"], by_year(library, line)[-1]) == (100, 0)


def test_reopening_notices_the_smallest_change_of_a_price_in_another_currency(library):
    line = library.open_line(price="100", cost={"currency": "EUR", "exchangeRate": 1})
    library.move(line, "Closed", changes={"closeReason": {"reason": "Lack of funds"}})
    library.edit_line(line, cost=line["cost"] | {"listUnitPrice": Decimal("100.01")})

    library.move(line, "Open")

    assert by_year(library, line) == [Decimal("100.01")]


def test_an_order_that_closed_itself_gives_the_reason_that_its_lines_now_give(library, line):
    library.receive(*library.pieces(line))
    paid(library, charge(library, 100, line))
    assert library.order_of(line)["closeReason"] == {"reason": "Complete"}

    library.edit_line(line, receiptStatus="Cancelled", paymentStatus="Cancelled")

    assert library.order_of(line)["closeReason"] == {"reason": "Cancelled"}


def test_last_years_invoice_leaves_this_years_subscription_alone(library, carry):
    body, old = library.line_body(price=100), library.year
    [line] = library.order(body, status="Open", orderType="Ongoing", ongoing={}, reEncumber=True)["poLines"]
    carry(needCloseBudgets=False)

    paid(library, charge(library, 100, line), fiscalYearId=old["id"])

    assert by_year(library, line) == [0, 100]


@pytest.mark.parametrize(("closes", "years"), [(True, [100, 0]), (False, [0, 0])])
def test_cancelling_an_order_frees_every_year_whose_budget_is_open(library, line, carry, closes, years):
    carry(needCloseBudgets=closes)

    library.move(line, "Closed", changes=CANCELLED)

    assert by_year(library, line) == years


def test_an_order_that_was_closed_at_the_year_end_takes_nothing_from_that_year(library, line, carry):
    library.move(line, "Closed")
    carry(needCloseBudgets=False)

    library.move(line, "Open")

    assert by_year(library, line) == [0, 100]


def test_an_order_that_closes_as_it_opens_still_records_what_it_committed(library):
    free = {"paymentStatus": "Payment Not Required", "receiptStatus": "Receipt Not Required"}

    [held] = library.encumbrances(library.open_line(checkinItems=True, **free))

    assert (held["amount"], held["encumbrance"]["initialAmountEncumbered"]) == (0, 10)


@pytest.mark.parametrize(
    ("status", "said", "price"),
    [("Cancelled", "Awaiting Payment", 110), ("Paid", "Partially Paid", 77), ("Paid", "Fully Paid", 0)],
)
@pytest.mark.parametrize("funds", [(100, "percentage"), (100, "amount")])
def test_what_remained_at_the_rollover_follows_its_invoices(library, carry, funds, status, said, price):
    body = library.line_body(price=100, fundDistribution=[share(library.fund, *funds)])
    [line] = library.order(body, status="Open", reEncumber=True)["poLines"]
    invoice = approved(library, charge(library, 30, line, fundDistributions=[share(library.fund)]))
    carry(increase=10)

    move_invoice(library, invoice, status, poLinePaymentStatus=said)

    assert by_year(library, line)[1] == library.line(line)["cost"]["poLineEstimatedPrice"] == price


def test_a_price_that_staff_set_after_the_rollover_stands(library, line, carry):
    invoice = approved(library, charge(library, 30, line))
    carry()
    library.edit_line(line, cost={**line["cost"], "listUnitPrice": 55})

    move_invoice(library, invoice, "Cancelled", poLinePaymentStatus="Awaiting Payment")

    assert by_year(library, line) == [100, 55]


@pytest.mark.parametrize("away", ["Pending", "Closed"])
def test_an_order_that_comes_back_in_a_later_year_holds_only_what_is_left_to_pay(library, line, carry, away):
    paid(library, charge(library, 60, line, release=False))
    library.move(line, away)
    carry()

    library.move(line, "Open")

    assert by_year(library, line) == [0, 40]
