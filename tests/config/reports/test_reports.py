from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch

from django.utils import timezone

from core.actors import ROLES
from tests.client import Api, codes
from tests.finance_bridge.billing import (
    add_next_year,
    approved,
    begin_year,
    charge,
    make_invoice,
    move_invoice,
    paid,
    roll_over,
)
from tests.finance_bridge.builders import make_budget, make_fund, post, transaction
from tests.orders.builders import share


@contextmanager
def days_ago(days):
    with patch.object(timezone, "now", return_value=timezone.now() - timedelta(days)):
        yield


def day(ago):
    return str((timezone.now() - timedelta(ago)).date())


def rows(api, report, *keys, **filters):
    return [tuple(row.get(key) for key in keys) for row in api.get(f"/reports/{report}", **filters)["rows"]]


def spending(api, by, **filters):
    return rows(api, "spending", "name", "encumbered", "awaitingPayment", "spent", by=by, **filters)


def test_spending_goes_to_the_vendor_that_billed_it_and_opening_balances_have_a_row(library):
    api, agent = library.api, library.add_vendor(name="Agent")
    line = library.open_line(price="100")
    paid(library, charge(library, 30, line, release=False), vendorId=agent["id"])
    paid(library, charge(library, -5, line, release=False), vendorId=agent["id"], vendorInvoiceNo="C")
    approved(library, charge(library, 8))
    budget = make_budget(api, fund=make_fund(api, library.ledger), year=library.year, expenditures=40)
    post(api, transaction("Payment", 2, budget, sourceInvoiceId=budget["id"]))
    drawn = {"sourceInvoiceId": budget["id"], "paymentEncumbranceId": library.encumbrances(line)[0]["id"]}
    post(api, transaction("Payment", 5, library.budget(), **drawn))

    assert spending(api, "vendor") == [
        (library.vendor["name"], 70, 8, 5),
        ("Agent", 0, 0, 25),
        ("No vendor", 0, 0, 2),
        ("Opening balances", 0, 0, 40),
    ]
    assert spending(api, "materialType", fundId=library.fund["code"]) == [
        ("book", 70, 0, 30),
        ("No material type", 0, 8, 0),
    ]


def test_a_line_s_money_is_divided_over_its_locations_by_copies(library):
    places = [
        {"locationId": library.stacks, "quantityPhysical": 1},
        {"locationId": library.annex, "quantityPhysical": 2},
    ]
    library.open_line(3, "0", cost={"additionalCost": 100}, locations=places)

    assert rows(library.api, "spending", "id", "encumbered", by="location") == [
        (library.annex, Decimal("66.67")),
        (library.stacks, Decimal("33.33")),
    ]


def test_a_month_is_the_library_s(library):
    library.api.put("/locale", {"locale": "en-NZ", "currency": "USD", "timezone": "Pacific/Auckland"})
    first = timezone.now().replace(day=1, hour=0, minute=0)
    with patch.object(timezone, "now", lambda: first - timedelta(hours=1)):
        paid(library, charge(library, 5))

    assert spending(library.api, "month") == [(f"{first:%Y-%m}", 0, 0, 5)]


def test_earlier_years_stand_beside_this_one(library):
    paid(library, charge(library, 20))
    old, year = library.year, add_next_year(library)
    roll_over(library, year)
    begin_year(library, year)
    paid(library, charge(library, 30), vendorInvoiceNo="2")

    assert rows(library.api, "spending", "spent", "earlier", earlierYears=1) == [(30, {old["code"]: 20})]


def test_hidden_funds_are_left_out_and_hidden_orders_count_without_their_details(library):
    unit = library.add_unit(library.api, protectRead=True)
    secret_fund = library.add_fund(acqUnitIds=[unit])
    library.open_line(price="900", fundDistribution=[share(secret_fund)])
    secret = library.order(
        library.line_body(price="70", titleOrPackage="Secret"), status="Open", acqUnitIds=[unit]
    )
    library.open_line(price="10")
    paid(library, charge(library, 4), vendorInvoiceNo="Secret", acqUnitIds=[unit])
    library.receive(*library.pieces(secret["poLines"][0]))
    outsider = Api.with_permissions(ROLES["Finance"])

    assert spending(outsider, "vendor") == [(library.vendor["name"], 10, 0, 0), ("Not open to you", 70, 0, 4)]
    assert spending(outsider, "fund", vendorId=library.vendor["id"]) == [(library.fund["name"], 10, 0, 0)]
    assert outsider.get("/reports/fund-status")["total"]["encumbered"] == 80
    for report in ("lines", "accrued-lines", "vendor-lines", "statement"):
        assert "Secret" not in str(outsider.get(f"/reports/{report}"))
    assert "Secret" in str(library.api.get("/reports/accrued-lines"))
    outsider.get("/reports/statement", fundId=secret_fund["id"], status=400)
    assert spending(Api.with_permissions("finance.all"), "vendor") == [("Not open to you", 80, 0, 4)]
    Api.with_permissions(ROLES["Receiver"]).get("/reports/spending", status=403)
    Api.with_permissions("finance.all").get("/reports/accruals", status=403)


def test_a_mistyped_filter_is_refused_by_name(library):
    for name, value in (
        ("by", "colour"),
        ("fundID", "x"),
        ("month", "March"),
        ("vendorId", "NOBODY"),
        ("format", "pdf"),
    ):
        refusal = library.api.get("/reports/spending", status=400, **{name: value})
        assert codes(refusal) == ["badParameter"]
        assert refusal["errors"][0]["message"].startswith(name)


def test_a_fund_runs_out_when_its_pace_says(library):
    """The year began 100 days before today and has 200 to go."""
    slow, over = library.add_fund(), library.add_fund(0)
    paid(library, charge(library, 505))
    library.open_line(price="101", fundDistribution=[share(slow)])

    found = {key: rest for key, *rest in rows(library.api, "fund-status", "id", "used", "runsOut", "outlook")}

    assert found == {
        library.fund["id"]: [Decimal("50.5"), day(-99), "Runs out early"],
        slow["id"]: [Decimal("10.1"), None, "Lasts the year"],
        over["id"]: [None, None, "Nothing left"],
    }


def test_what_a_rollover_carried_sets_no_pace(library):
    library.order(library.line_body(price="900"), status="Open", reEncumber=True)
    roll_over(library, year := add_next_year(library))
    begin_year(library, year)

    assert rows(library.api, "fund-status", "encumbered", "outlook") == [(900, "Lasts the year")]


def test_the_chart_follows_an_order_from_commitment_to_payment(library, staff):
    with days_ago(30):
        line = library.open_line(price="100")
    with days_ago(20):
        paid(library, charge(library, 40, line, release=False))
    with days_ago(10):
        paid(library, charge(library, 50, line), vendorInvoiceNo="2")

    chart = staff.get("/admin/reports/entry/fund-status/").context["chart"]

    spent, in_all, _ = (dict(zip(chart["labels"], each["data"], strict=False)) for each in chart["series"])
    assert [(spent[day(ago)], in_all[day(ago)]) for ago in (31, 30, 20, 10, 0)] == [
        (0, 0),
        (0, 100),
        (40, 100),
        (90, 90),
        (90, 90),
    ]


def test_commitments_are_as_old_as_their_orders(library):
    for ago, price in ((29, "1"), (30, "2"), (90, "4")):
        with days_ago(ago):
            library.open_line(price=price)

    assert rows(library.api, "commitments", "name", "encumbered") == [
        ("Under 30 days", 1),
        ("30 to 89 days", 2),
        ("90 to 179 days", 4),
    ]


def test_a_past_period_s_statement_does_not_change_when_an_invoice_is_cancelled(library):
    with days_ago(50):
        fund = library.add_fund()
    funds = [{"fundId": fund["id"], "value": 100}]
    with days_ago(30):
        invoice = paid(library, charge(library, 60, fundDistributions=funds))
    with days_ago(25):
        post(library.api, transaction("Transfer", 100, library.budget(fund), library.budget()))
    move_invoice(library, invoice, "Cancelled")

    def statement(**period):
        return rows(
            library.api, "statement", "type", "description", "amount", "balance", fundId=fund["id"], **period
        )

    assert statement(fromDate=day(30), toDate=day(25)) == [
        ("Opening balance", None, None, 1000),
        ("Payment", "Books", -60, 940),
        ("Transfer", f"To {library.fund['code']}", -100, 840),
        ("Closing balance", None, None, 840),
    ]
    assert statement(fromDate=day(24))[1:] == [
        ("Payment cancelled", "Books", 60, 900),
        ("Closing balance", None, None, 900),
    ]


def test_accruals_are_those_of_the_day_asked_for(library):
    other = library.add_fund()
    with days_ago(40):
        books = library.open_line(
            3,
            "20",
            cost={"currency": "EUR", "exchangeRate": 2},
            fundDistribution=[share(library.fund, 75), share(other, 25)],
        )
        prepaid = library.open_line(2, "15")
    with days_ago(30):
        library.receive(*library.pieces(books)[:2])
        paid(library, charge(library, 32, prepaid, quantity=2))
    with days_ago(20):
        invoice = approved(library, charge(library, 20, books, release=False), vendorInvoiceNo="2")
        library.receive(library.pieces(prepaid)[0])
    with days_ago(10):
        move_invoice(library, invoice, "Cancelled")
        library.receive(library.pieces(prepaid)[1])

    totals = [library.api.get("/reports/accruals", day=day(ago))["total"] for ago in (31, 30, 20, 10)]

    assert [tuple(each.values()) for each in totals] == [(0, 0), (80, 32), (40, 16), (80, 0)]
    assert rows(
        library.api, "accrued-lines", "received", "billed", "receivedNotInvoiced", fundId=other["id"]
    ) == [(2, 0, 20)]


def test_unpaid_invoices_are_sorted_by_when_they_are_due(library):
    approved(library, charge(library, 10), paymentDue=day(1), vendorInvoiceNo="late")
    make_invoice(
        library, charge(library, 20), paymentDue=day(0), vendorInvoiceNo="now", currency="EUR", exchangeRate=2
    )
    approved(library, charge(library, 1), vendorInvoiceNo="whenever")
    paid(library, charge(library, 99), paymentDue=day(9), vendorInvoiceNo="paid")

    assert rows(library.api, "unpaid", "name", "awaitingPayment", "notApproved") == [
        ("Up to 30 days late", 10, 0),
        ("Within 7 days", 0, 40),
        ("No due date", 1, 0),
    ]
    assert rows(library.api, "unpaid-invoices", "invoice") == [("late",), ("now",), ("whenever",)]


def test_a_vendor_s_performance_remembers_claims_of_what_has_since_come(library):
    due = {"createInventory": "None", "materialType": library.book, "expectedReceiptDate": day(30)}
    with days_ago(60):
        quick, slow, never, _ = (library.open_line(2, "50", physical=due) for _ in range(4))
    with days_ago(50):
        library.receive(*library.pieces(quick))
        paid(library, charge(library, 55, quick, quantity=1))
        library.edit_line(never, receiptStatus="Cancelled", paymentStatus="Cancelled")
    ids = [each["id"] for each in library.pieces(slow)]
    library.api.put(
        "/orders/pieces-batch/status",
        {"pieceIds": ids, "receivingStatus": "Claim sent", "claimingInterval": 9},
    )
    library.receive(*library.pieces(slow))

    keys = ("lines", "days", "late", "claimed", "cancelled", "quoted", "billed", "difference")
    assert rows(library.api, "vendors", *keys) == [(4, 35, 50, 25, 25, 50, 55, 10)]
    assert rows(library.api, "vendor-lines", "poLineId", figure="claimed") == [(slow["id"],)]
