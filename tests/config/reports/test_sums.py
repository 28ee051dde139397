"""After any history, every way of adding up gives the budgets' figures."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest

from config.reports._catalog import REPORTS
from config.reports._cuts import CUTS
from core.actors import SYSTEM
from finance_bridge.models import Budget
from tests.finance_bridge.billing import charge, paid
from tests.finance_bridge.builders import make_budget, make_fund, post, transaction
from tests.state_machine.test_histories import History

FIGURES = ("encumbered", "awaitingPayment", "spent")
BY = [name for name in CUTS if name != "age"]


def run(slug, **filters):
    return REPORTS[slug](filters, SYSTEM).checked_table()


def sums(rows):
    rows = list(rows)
    return tuple(sum(row.get(figure, 0) for row in rows) for figure in FIGURES)


def used(budgets):
    return sums(
        dict(
            zip(
                FIGURES,
                (each.encumbered, each.awaiting_payment, each.expenditures - each.credits),
                strict=True,
            )
        )
        for each in budgets
    )


def add_what_has_no_order(library):
    opening = {"encumbered": 7, "awaitingPayment": 11, "expenditures": 130, "credits": 2}
    budget = make_budget(
        library.api, fund=make_fund(library.api, library.ledger), year=library.year, **opening
    )
    post(library.api, transaction("Payment", "3.21", budget, sourceInvoiceId=budget["id"]))
    paid(library, charge(library, "9.99", fundDistributions=[{"fundId": budget["fundId"], "value": 100}]))
    places = [
        {"locationId": library.stacks, "quantityPhysical": 1},
        {"locationId": library.annex, "quantityPhysical": 2},
    ]
    shares = [{"fundId": budget["fundId"], "distributionType": "percentage", "value": 100}]
    line = library.open_line(3, "0.01", cost={"additionalCost": 1}, locations=places, fundDistribution=shares)
    paid(library, charge(library, "0.50", line, release=False), vendorInvoiceNo="split")


@pytest.mark.parametrize("seed", range(2))
def test_every_cut_adds_up_to_the_budgets(library, seed):
    funds = [library.add_fund(amount)["id"] for amount in (5000, 5000, 500)]
    history, random = History(library, funds, f"reports {seed}", Counter()), Random(seed)
    while history.steps < 60:
        history.go_on()
    add_what_has_no_order(library)

    for year in history.staff.years:
        budgets, chosen = Budget.objects.filter(fiscal_year=year["id"]), {"fiscalYearId": year["id"]}
        expected = used(budgets)
        assert sums(run("fund-status", by="ledger", **chosen).rows) == expected
        assert sums(run("lines", **chosen).rows) == expected
        assert sums(run("commitments", **chosen).rows)[0] == expected[0]
        for by in BY:
            table = run("spending", by=by, **chosen)
            assert sums(table.rows) == sums([table.total]) == expected, by
            for row in table.rows:
                assert sums(run("lines", **chosen, **{CUTS[by].parameter: row["id"]}).rows) == sums([row]), by
        for by, across in random.sample(list(combinations(BY, 2)), 8):
            rows = run("spending", by=by, across=across, figure="all", **chosen).rows
            assert sums(rows) == expected
            assert all(sum(row["across"].values()) == sum(sums([row])) for row in rows)
        by_fund = {row["id"]: sums([row]) for row in run("spending", **chosen).rows}
        for budget in budgets:
            assert by_fund.get(budget.fund_id, (0, 0, 0)) == used([budget])
            closing = list(run("statement", fundId=budget.fund_id, **chosen).rows)[-1]
            assert closing["balance"] == budget.figures.cash_balance
    assert all(expected)
    assert run("unpaid").total["awaitingPayment"] == used(Budget.objects.all())[1] - 11
