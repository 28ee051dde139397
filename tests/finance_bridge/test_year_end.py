"""What a rollover makes of the old year's loose ends, and how it tells of them."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from core import jsonio
from core.actors import EVERYTHING, ROLES
from core.staff import admin_url
from finance_bridge.rollover.models import Rollover
from finance_bridge.years import Calendar
from tests.client import Api, codes
from tests.finance_bridge.billing import (
    ROLLOVERS,
    add_next_year,
    approved,
    begin_year,
    charge,
    held,
    make_invoice,
    money,
    move_invoice,
    paid,
    results,
    roll_over,
    rollover_body,
)
from tests.finance_bridge.builders import make_year
from tests.finance_bridge.test_rollover import outcome, standing_line
from tests.orders.builders import ORDERS, share
from tests.staff.pages import Staff

pytestmark = pytest.mark.usefixtures("stays_consistent")

ON_SPENDING = {"encumbrancesRollover": [{"orderType": "Ongoing-Subscription", "basedOn": "Expended"}]}


@pytest.fixture
def next_year(library):
    return add_next_year(library)


def subscription(library, price, **members):
    terms = {"orderType": "Ongoing", "ongoing": {"isSubscription": True}, "reEncumber": True}
    return library.order(library.line_body(price=price, level="None", **members), status="Open", **terms)[
        "poLines"
    ][0]


def price_of(library, line):
    return library.line(line)["cost"]["poLineEstimatedPrice"]


@pytest.mark.parametrize("price", [0, 250])
@pytest.mark.parametrize("settle", [approved, paid])
def test_a_subscription_costs_what_it_was_billed(library, next_year, price, settle):
    line = subscription(library, price)
    settle(library, charge(library, 300, line))

    roll_over(library, next_year, **ON_SPENDING)

    assert (price_of(library, line), money(library, year=next_year)) == (300, (300, 0, 0))


@pytest.mark.parametrize(
    ("stated", "billed", "shares"),
    [
        ((25, 75, "percentage"), (25, 75), [("percentage", 25), ("percentage", 75)]),
        ((50, 50, "percentage"), (25, 75), [("amount", 75), ("amount", 225)]),
        ((0, 0, "amount"), (25, 75), [("amount", 75), ("amount", 225)]),
    ],
)
def test_a_line_with_no_price_is_shared_as_it_was_billed(library, next_year, stated, billed, shares):
    funds = library.fund, library.add_fund()
    line = subscription(library, 0, fundDistribution=[share(funds[n], stated[n], stated[2]) for n in (0, 1)])
    paid(library, charge(library, 300, line, fundDistributions=list(map(share, funds, billed))))

    roll_over(library, next_year, **ON_SPENDING)
    library.edit_line(line, description="Renewed")

    assert [money(library, fund, next_year)[0] for fund in funds] == [75, 225]
    assert [
        (each["distributionType"], each["value"]) for each in library.line(line)["fundDistribution"]
    ] == shares


@pytest.fixture
def loose_ends(library, next_year):
    """The settings of a rollover that leaves something of each kind undone."""
    approved(library, charge(library, 20), charge(library, 5), vendorInvoiceNo="DUE-1")
    paid(library, charge(library, 1))
    make_invoice(library, charge(library, 2), statuses=["Approved", "Cancelled"])
    standing_line(library, 40, re_encumber=False)
    subscription(library, 70)
    library.move(standing_line(library, 3, re_encumber=False), "Closed")
    standing_line(library, 50)
    standing_line(library, 600)
    return rollover_body(
        library,
        next_year,
        budgets={"rolloverAllocation": True, "adjustAllocation": -50},
        restrictEncumbrance=True,
        rolloverType="Preview",
    )


def test_a_preview_and_a_commit_list_what_they_leave_undone(library, loose_ends):
    for kind in ("Preview", "Commit"):
        rollover = library.api.post(ROLLOVERS, {**loose_ends, "rolloverType": kind})

        assert library.api.get(f"{ROLLOVERS}/{rollover['id']}/summary") == {
            "currency": "USD",
            "unpaidInvoices": {"records": 1, "amount": 25},
            "droppedCommitments": {"records": 2, "amount": 110},
            "ordersLeftBehind": {"records": 1, "amount": 600},
        }
        assert [(each["amount"], each["reason"]) for each in results(library, rollover, "notices")] == [
            (25, f"It stays a charge on {library.year['code']}."),
            (40, "Its order is not marked to be encumbered again."),
            (70, "The rollover has no rule for its type of order."),
        ]


def test_the_page_and_the_command_give_the_sums(library, next_year, loose_ends, tmp_path):
    shown, file = StringIO(), tmp_path / "settings.json"
    file.write_bytes(jsonio.encode(loose_ends))
    with pytest.raises(CommandError, match="Orders that stay behind: 1"):
        call_command("rollover", "MAIN", library.year["code"], next_year["code"], str(file), stdout=shown)
    page = Staff.holding(ROLES["Finance"]).read(admin_url(Rollover, "change", Rollover.objects.get().id))

    for text in (page, shown.getvalue().replace(":", "")):
        assert "Approved invoices that are not paid 1, for 25.00 USD" in text
        assert "DUE-1" in text
        assert "Commitments that are dropped 2, for 110.00 USD" in text
        assert "Orders that stay behind 1, for 600.00 USD" in text
    numbers = {each["id"]: each["poNumber"] for each in library.api.rows("/orders/composite-orders")}
    rollover = Rollover.objects.get()
    dropped = rollover.notices.get(amount=40)
    assert f"Order {numbers[dropped.order_id]}: 40" in shown.getvalue()
    assert f"PO number {numbers[rollover.errors.get().order_id]}." in shown.getvalue()


def test_a_commitment_that_its_rule_brings_to_nothing_is_listed_but_is_no_error(library, next_year):
    subscription(library, 70)

    preview = roll_over(library, next_year, rolloverType="Preview", **ON_SPENDING)

    [notice] = results(library, preview, "notices")
    assert (outcome(library, preview), notice["amount"], notice["reason"]) == (
        "Success",
        70,
        "Nothing was spent on it.",
    )


def test_the_sums_leave_out_funds_that_the_reader_may_not_see(library, next_year):
    hidden = library.add_fund(acqUnitIds=[library.add_unit(library.api, protectRead=True)])
    standing_line(library, 40, re_encumber=False)
    standing_line(library, 7, re_encumber=False, fundDistribution=[share(hidden)])
    path = f"{ROLLOVERS}/{roll_over(library, next_year, rolloverType='Preview')['id']}/summary"

    readers = library.api, Api.with_permissions(EVERYTHING)

    assert [each.get(path)["droppedCommitments"]["amount"] for each in readers] == [47, 40]


@pytest.mark.parametrize("kind", ["Preview", "Commit"])
def test_a_ledger_does_not_roll_backwards(library, next_year, kind):
    roll_over(library, next_year, needCloseBudgets=False)

    refusal = roll_over(
        library, library.year, fromFiscalYearId=next_year["id"], rolloverType=kind, expect=422
    )

    assert "begins before" in refusal["errors"][0]["message"]
    assert library.budget()["allocated"] == 1000


def test_a_year_is_not_funded_from_two_others(library, next_year):
    roll_over(library, next_year, needCloseBudgets=False)
    earlier = make_year(library.api, -3)["id"]

    for year in (next_year, library.year):
        assert codes(roll_over(library, year, fromFiscalYearId=earlier, expect=409)) == ["conflict"]


def test_re_encumbering_follows_each_ledger_s_own_rule(library, next_year):
    gifts = {
        "name": "Gifts",
        "code": "GIFTS",
        "ledgerStatus": "Active",
        "fiscalYearOneId": library.year["id"],
    }
    gifts = library.api.post("/finance/ledgers", gifts)
    roll_over(library, next_year, "Remaining", 10, needCloseBudgets=False)
    other = library.add_fund(ledgerId=gifts["id"])
    roll_over(library, next_year, "Remaining", 50, needCloseBudgets=False, ledgerId=gifts["id"])
    line = standing_line(library, fundDistribution=[share(library.fund, 50), share(other, 50)])
    begin_year(library, next_year)

    library.api.post(f"{ORDERS}/{line['purchaseOrderId']}/re-encumber")

    assert (price_of(library, line), held(library, line)[2:]) == (130, [("Unreleased", 65)] * 2)


def test_a_rollover_that_a_client_reports_in_progress_cannot_be_deleted(library, next_year):
    rollover_id = roll_over(library, next_year, rolloverType="Preview")["id"]
    progress, path = f"{ROLLOVERS}-progress/{rollover_id}", f"/finance-storage/ledger-rollovers/{rollover_id}"

    library.api.edit(progress, ordersRolloverStatus="In Progress")
    assert codes(library.api.delete(path, status=422)) == ["rolloverInProgress"]
    library.api.edit(progress, ordersRolloverStatus="Success")
    library.api.delete(path)


@pytest.mark.parametrize(("status", "spent"), [("Paid", 300), ("Cancelled", 0)])
def test_an_invoice_that_a_rollover_found_unpaid_can_still_be_settled(library, next_year, status, spent):
    line, old = subscription(library, 300), library.year
    invoice = approved(library, charge(library, 300, line))
    [notice] = results(library, roll_over(library, next_year, **ON_SPENDING), "notices")
    begin_year(library, next_year)

    move_invoice(library, invoice, status)

    assert (notice["invoiceId"], money(library, year=old)[1:]) == (invoice["id"], (0, spent))
    assert (price_of(library, line), money(library)) == (300, (300, 0, 0))


def test_an_invoice_is_paid_on_the_year_s_last_day(library):
    library.api.edit(f"/finance/fiscal-years/{library.year['id']}", periodEnd=f"{Calendar().today}T00:00:00Z")
    line = standing_line(library)

    paid(library, charge(library, 100, line))

    assert library.line(line)["paymentStatus"] == "Fully Paid"


def test_a_rollover_s_encumbrances_are_in_the_audit_trail(library, next_year):
    line = standing_line(library)

    roll_over(library, next_year)

    [event] = library.api.get(f"/audit-data/records/{library.encumbrances(line)[1]['id']}")["events"]
    assert event["userId"] == library.api.user.id
