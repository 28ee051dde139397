"""What a line holds after a rollover follows from the facts too."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.client import codes
from tests.finance_bridge.billing import (
    add_next_year,
    approved,
    begin_year,
    charge,
    held,
    make_invoice,
    money,
    move_invoice,
    paid,
    roll_over,
)
from tests.orders.builders import share
from tests.orders.test_holding import CANCELLED

pytestmark = pytest.mark.usefixtures("stays_consistent")


@pytest.fixture
def line(library):
    return library.order(library.line_body(price="100.00"), status="Open", reEncumber=True)["poLines"][0]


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


def test_a_carried_price_stops_following_once_the_order_is_opened_at_another_rate(library, carry):
    rate = library.api.post("/finance/exchange-rates", {"from": "EUR", "to": "USD", "exchangeRate": 2})
    body = library.line_body(price=50, cost={"currency": "EUR"})
    [line] = library.order(body, status="Open", reEncumber=True)["poLines"]
    invoice = approved(library, charge(library, 60, line, release=False))
    carry(needCloseBudgets=False)
    library.api.edit(f"/finance/exchange-rates/{rate['id']}", exchangeRate=3)
    for status in ("Pending", "Open"):
        library.move(line, status)

    move_invoice(library, invoice, "Cancelled")

    assert (library.line(line)["cost"]["poLineEstimatedPrice"], by_year(library, line)[-1]) == (20, 60)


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
