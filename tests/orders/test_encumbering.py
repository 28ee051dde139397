from decimal import Decimal

import pytest

from core.ids import new_id
from tests.client import codes
from tests.finance_bridge.billing import approved, charge, held, invoice_lines, make_invoice, money, paid
from tests.finance_bridge.builders import make_budget, make_class, make_fund, make_ledger, make_year
from tests.orders.builders import LINES, ORDERS, queries_of, share

pytestmark = pytest.mark.usefixtures("stays_consistent")


def reprice(library, line, price, **options):
    return library.edit_line(line, cost={**line["cost"], "listUnitPrice": Decimal(price)}, **options)


def offer_classes(library, **statuses):
    classes = {code: make_class(library.api, code)["id"] for code in statuses}
    offered = [{"expenseClassId": classes[code], "status": status} for code, status in statuses.items()]
    library.api.edit(f"/finance/budgets/{library.budget()['id']}", statusExpenseClasses=offered)
    return {code: [{**share(library.fund), "expenseClassId": each}] for code, each in classes.items()}


def test_one_encumbrance_follows_the_order_through_its_life(library):
    line = library.open_line(price="40.00")
    seen = [held(library, line)]

    for status in ("Pending", "Open", "Closed", "Open"):
        library.move(line, status)
        seen.append(held(library, line))

    holding = [("Unreleased", 40)]
    assert seen == [holding, [("Pending", 0)], holding, [("Released", 0)], holding]
    assert library.order_of(line)["fiscalYearId"] == library.year["id"]
    library.api.delete(f"{ORDERS}/{line['purchaseOrderId']}")
    assert (held(library, line), money(library)) == ([], (0, 0, 0))


def test_a_budget_can_be_used_to_the_last_cent_and_no_further(library):
    fund = library.add_fund("6.60")
    line = library.open_line(3, "2.20", fundDistribution=[share(fund)])

    refusal = reprice(library, line, "2.21", expect=422)

    assert library.budget(fund)["available"] == 0
    assert refusal["errors"][0]["parameters"] == [{"key": "finance.funds", "value": f"[{fund['code']}]"}]


def test_reopening_without_the_money_is_refused_with_folios_status(library):
    line = library.open_line(price="600.00")
    library.move(line, "Closed")
    library.open_line(price="600.00")

    assert codes(library.move(line, "Open", expect=500)) == ["fundCannotBePaid"]
    assert library.order_of(line)["workflowStatus"] == "Closed"


def test_a_foreign_price_is_converted_once_split_exactly_and_records_its_rate(library):
    thirds = [share(library.add_fund(), Decimal(100) / 3) for _ in range(3)]

    line = library.open_line(
        price=10_000, cost={"currency": "JPY", "exchangeRate": Decimal("0.01")}, fundDistribution=thirds
    )

    assert [amount for _, amount in held(library, line)] == [
        Decimal("33.33"),
        Decimal("33.33"),
        Decimal("33.34"),
    ]
    assert library.encumbrances(line)[0]["encumbrance"]["exchangeRate"] == Decimal("0.01")
    assert library.order_of(line)["totalEstimatedPrice"] == 100


def test_an_order_with_no_rate_has_no_total_and_cannot_open(library):
    order = library.order(library.line_body(cost={"currency": "KES"}))

    assert "totalEstimatedPrice" not in order
    assert codes(library.move(order, "Open", expect=422)) == ["cannotConvertAmountInvalidCurrency"]


def test_opening_names_what_is_amiss_with_the_funds(library):
    api, classes = library.api, offer_classes(library, Old="Inactive")
    unbudgeted = make_fund(api, library.ledger)
    elsewhere = make_budget(
        api, fund=make_fund(api, make_ledger(api, "ALT")), year=make_year(api, series="ALT")
    )
    cases = [
        ([share({"id": new_id()})], 404, "fundsNotFound"),
        ([share(unbudgeted)], 422, "budgetNotFoundForFiscalYear"),
        ([share(library.fund, 50), share({"id": elsewhere["fundId"]}, 50)], 422, "multipleFiscalYears"),
        (classes["Old"], 400, "inactiveExpenseClass"),
        ([{**share(library.fund), "expenseClassId": new_id()}], 400, "budgetExpenseClassNotFound"),
    ]

    for funds, status, code in cases:
        assert codes(
            library.order(library.line_body(fundDistribution=funds), status="Open", expect=status)
        ) == [code]


def test_links_and_codes_are_quires_whatever_a_client_sends(library):
    line = library.open_line()

    for sent in ({}, {"encumbrance": new_id(), "code": "WRONG"}):
        library.edit_line(line, fundDistribution=[{**share(library.fund), **sent}])
        assert library.line(line)["fundDistribution"] == line["fundDistribution"]
    assert line["fundDistribution"][0]["code"] == library.fund["code"]


def test_a_change_of_expense_class_keeps_the_encumbrance(library):
    classes = offer_classes(library, Print="Active", Online="Active")
    line = library.open_line(fundDistribution=classes["Print"])
    [before] = library.encumbrances(line)

    library.edit_line(line, fundDistribution=[{**classes["Online"][0], "encumbrance": before["id"]}])

    [after] = library.encumbrances(line)
    assert (after["id"], after["expenseClassId"]) == (before["id"], classes["Online"][0]["expenseClassId"])


def test_a_new_fund_takes_over_what_is_left_to_pay(library):
    line, other = library.open_line(price="100.00"), library.add_fund()
    paid(library, charge(library, 30, line, release=False))
    draft = make_invoice(library, charge(library, 70, line))

    refusal = library.edit_line(line, fundDistribution=[], expect=422)
    library.edit_line(line, fundDistribution=[share(other)])

    assert codes(refusal) == ["deleteWithExpendedAmount"]
    assert (money(library), money(library, other)) == ((0, 0, 30), (70, 0, 0))
    assert "encumbrance" not in invoice_lines(library, draft)[0]["fundDistributions"][0]


def test_an_approved_invoice_pins_the_fund_but_not_the_price(library):
    line = library.open_line(price="100.00")
    approved(library, charge(library, 30, line, release=False))

    refusal = library.edit_line(line, fundDistribution=[share(library.add_fund())], expect=403)
    reprice(library, line, 50)

    assert codes(refusal) == ["poLineHasRelatedApprovedInvoice"]
    assert money(library) == (20, 30, 0)


def test_cancelling_one_line_releases_its_money_until_it_is_restored(library):
    line, _ = library.order(library.line_body(), library.line_body(), status="Open")["poLines"]

    library.edit_line(line, paymentStatus="Cancelled")
    assert money(library) == (10, 0, 0)
    library.edit_line(line, paymentStatus="Awaiting Payment")
    assert money(library) == (20, 0, 0)


@pytest.mark.parametrize(("release", "state"), [(True, ("Released", 0)), (False, ("Unreleased", 6))])
@pytest.mark.parametrize("away", ["Closed", "Pending"])
def test_coming_back_to_open_respects_what_was_paid(library, away, release, state):
    line = library.open_line()
    paid(library, charge(library, 4, line, release=release))

    library.move(line, away)
    library.move(line, "Open")

    assert held(library, line) == [state]
    assert library.line(line)["paymentStatus"] == ("Fully Paid" if release else "Partially Paid")


def test_a_frozen_budget_takes_money_back_but_gives_none(library):
    line = library.open_line()
    library.api.edit(f"/finance/budgets/{library.budget()['id']}", budgetStatus="Frozen")

    reprice(library, line, 20, expect=422)
    library.edit_line(line, description="Still editable")
    library.move(line, "Closed")

    assert money(library) == (0, 0, 0)


def test_an_orders_new_terms_reach_its_encumbrances(library):
    [line] = library.order(library.line_body(), status="Open", orderType="Ongoing", ongoing={})["poLines"]

    library.move(line, "Open", changes={"ongoing": {"isSubscription": True}})

    assert library.encumbrances(line)[0]["encumbrance"]["subscription"] is True


def test_a_draft_may_name_an_inactive_class_but_not_an_unknown_one(library):
    inactive = offer_classes(library, Old="Inactive")["Old"]
    [line] = library.order(library.line_body(fundDistribution=inactive))["poLines"]

    refusal = library.edit_line(
        line, fundDistribution=[{**inactive[0], "expenseClassId": new_id()}], expect=400
    )

    assert codes(refusal) == ["budgetExpenseClassNotFound"]


def test_deleting_a_line_frees_its_money(library):
    line, _ = library.order(library.line_body(), library.line_body(), status="Open")["poLines"]

    library.api.delete(f"{LINES}/{line['id']}")

    assert money(library) == (10, 0, 0)


def test_the_queries_do_not_grow_with_the_lines_or_funds(library):
    def costs(count):
        lines = [
            library.line_body(level="None", fundDistribution=[share(library.add_fund())])
            for _ in range(count)
        ]
        order = library.order(*lines)
        return [
            queries_of(lambda s=status: library.move(order, s))
            for status in ("Open", "Closed", "Open", "Pending")
        ]

    assert costs(1) == costs(8)


def test_a_migrated_line_brings_its_own_encumbrance(library):
    order, line_id, held_id = library.order(library.line_body(), status="Open"), new_id(), new_id()
    details = {"sourcePurchaseOrderId": order["id"], "sourcePoLineId": line_id, "initialAmountEncumbered": 10}
    original = library.encumbrances(order["poLines"][0])[0]
    migrated = {**original, "id": held_id, "encumbrance": {**original["encumbrance"], **details}}
    library.api.post("/finance/transactions/batch-all-or-nothing", {"transactionsToCreate": [migrated]})
    library.api.edit(f"/finance/budgets/{library.budget()['id']}", budgetStatus="Frozen")
    body = library.line_body(fundDistribution=[{**share(library.fund), "encumbrance": held_id}])

    line = library.api.post(
        "/orders-storage/po-lines", {**body, "id": line_id, "purchaseOrderId": order["id"]}
    )

    assert (line["fundDistribution"][0]["encumbrance"], money(library)) == (held_id, (20, 0, 0))
