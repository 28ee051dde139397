"""The demo's subscriptions, always in mid-run: with a gap, a volume to bind and a renewal to decide."""

from datetime import date, timedelta
from typing import TYPE_CHECKING

from config._demo_invoices import pay
from core.actors import SYSTEM
from core.jsonio import Json
from finance_bridge.api.resources import BUDGETS, FUNDS
from finance_bridge.models import Budget
from finance_bridge.vendors.api import ORGANIZATIONS
from inventory_bridge.identifiers import ISSN_TYPE_ID
from orders.models import OrderLine
from receiving.arrivals import Receipt, receive_pieces
from receiving.serials import terms
from receiving.serials.api import SERIALS
from receiving.serials.mfhd.calendars import months_after
from receiving.serials.mfhd.choices import Choices, pattern_of
from receiving.serials.mfhd.patterns import read_pattern
from receiving.serials.mfhd.prediction import issue_on
from receiving.serials.models import SerialIssue

if TYPE_CHECKING:
    from config.demo import _Shop


def _set_up(shop: "_Shop") -> None:
    """An agent and a fund of their own, so that the other funds' figures stay as they are."""
    agent = {"name": "Meridian Subscriptions", "code": "MERIDIAN", "status": "Active", "isVendor": True}
    shop.vendors["MERIDIAN"] = ORGANIZATIONS.create(agent, actor=SYSTEM).id
    other = Budget.objects.select_related("fund", "fiscal_year").get(fund=shop.funds["SCI"])
    fund = {"name": "Serials", "code": "SER", "fundStatus": "Active", "externalAccountNo": "4110"}
    shop.funds["SER"] = FUNDS.create({"fund": {**fund, "ledgerId": other.fund.ledger_id}}, actor=SYSTEM).id
    owner = {"fundId": shop.funds["SER"], "fiscalYearId": other.fiscal_year_id, "budgetStatus": "Active"}
    BUDGETS.create({"name": f"SER-{other.fiscal_year.code}", "allocated": 3000, **owner}, actor=SYSTEM)


def _line(shop: "_Shop", title: str, issn: str, price: str, copies: int) -> Json:
    return shop.line(
        *(title, "", "", price, "SER", copies),
        checkinItems=True,
        claimingActive=True,
        claimingInterval=30,
        details={"productIds": [{"productId": issn, "productIdType": ISSN_TYPE_ID}]},
        physical={"materialType": shop.book, "createInventory": "Instance, Holding"},
    )


def _give_pattern(line: OrderLine, frequency: str, first: date, volume: int) -> list[SerialIssue]:
    answers = {"frequency": frequency, "numbering": "restarting", "volume_month": first.month}
    choices = Choices(
        frequency=frequency,
        numbering="restarting",
        volume_month=first.month,
        first_date=first,
        volume=str(volume),
        number="1",
    )
    pattern = read_pattern(pattern_of(choices))
    body = {
        "titleId": line.titles.get().id,
        "pattern": pattern.text,
        "firstIssue": issue_on(pattern, choices.numbers, first).marc,
        "choices": {**answers, "pattern": pattern.text},
    }
    return list(SERIALS.create(body, actor=SYSTEM).issues.order_by("day"))


def load(shop: "_Shop") -> None:
    _set_up(shop)
    today = terms.today()
    month = today.replace(day=1)
    ends = months_after(month, 5) - timedelta(1)
    order = shop.order(
        *("DEMO8", "MERIDIAN", "Open"),
        _line(shop, "Estuary Science Monthly", "1000-0011", "540", 1),
        _line(shop, "Quarterly Review of Legal History", "1000-002X", "95", 2),
        orderType="Ongoing",
        reEncumber=True,
        ongoing={"isSubscription": True, "interval": 365, "renewalDate": str(ends), "reviewPeriod": 90},
    )
    monthly, quarterly = order.lines.order_by("position")
    months = _give_pattern(monthly, "m", months_after(month, -7), 41)
    quarters = _give_pattern(quarterly, "q", months_after(month, -15), 17)
    arrived = [(monthly, [*months[:4], *months[5:7]]), (quarterly, quarters[:5])]
    receipts = [
        Receipt(line.id, each) for line, issues in arrived for issue in issues for each in issue.piece_ids
    ]
    receive_pieces(receipts, actor=SYSTEM)
    pay(monthly, 500, number="MS-7731", dated=str(today))
