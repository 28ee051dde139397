"""An order's totals, and the fiscal years that it has been charged to."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from core.jsonio import Json, compact
from core.money import ZERO, rounded
from finance_bridge.exchange import Rates
from finance_bridge.invoices.models import InvoiceLine, InvoiceStatus
from finance_bridge.models import FiscalYear, Fund, Transaction
from finance_bridge.rollover.models import COMMIT, COMMITTED, Rollover, RolloverError
from finance_bridge.years import Calendar
from orders.models import OrderLine, PurchaseOrder

# An amount, its currency, and a rate of its own.
Priced = tuple[Decimal, str, Decimal | None]


def totals(order: PurchaseOrder, lines: Sequence[OrderLine], fiscal_year_id: str | None = None) -> Json:
    """The money members of a composite order, in the library's currency. A total with no rate is left out."""
    calendar, rates = Calendar(), Rates()
    currency = calendar.locale.currency

    def total(amounts: Iterable[Priced]) -> Decimal | None:
        converted = [(amount, rates.find(source, currency, own)) for amount, source, own in amounts]
        if any(rate is None for _, rate in converted):
            return None
        return rounded(sum((amount * rate for amount, rate in converted if rate), ZERO), currency)

    fund_ids = list(dict.fromkeys(each["fundId"] for line in lines for each in line.distributions))
    funds = Fund.objects.select_related("ledger").by_id(fund_ids)
    first = funds.get(fund_ids[0]) if fund_ids else None
    current = calendar.current(first.ledger.first_year_id) if first else None
    year_id = fiscal_year_id or (current.id if current else None)

    held = Transaction.objects.filter(order_id=order.id, fiscal_year__in=[year_id])
    paid = _paid(lines, year_id, calendar)
    return compact(
        totalEstimatedPrice=total(
            (line.estimated_price, line.currency, line.cost.get("exchangeRate")) for line in lines
        ),
        totalEncumbered=total(
            (amount, source, None) for source, amount in held.values_list("currency", "amount")
        ),
        totalExpended=total(each for each in paid if each[0] > 0),
        totalCredited=total((-amount, source, rate) for amount, source, rate in paid if amount < 0),
        needReEncumber=len(funds) < len(fund_ids) or _was_left_behind(order, funds.values(), year_id),
    )


def _paid(lines: Sequence[OrderLine], year_id: str | None, calendar: Calendar) -> list[Priced]:
    """The paid invoice lines of that year; for an order without funds, those of any current year."""
    years = (
        [year_id]
        if year_id
        else [each for each in calendar.years if calendar.current(each) == calendar.years[each]]
    )
    billed = InvoiceLine.objects.filter(
        order_line_id__in=[line.id for line in lines],
        status=InvoiceStatus.PAID,
        invoice__fiscal_year__in=years,
    )
    amounts = []
    for each in billed.select_related("invoice"):
        invoice, rate = each.invoice, each.invoice.multiplier
        if calendar.years[invoice.fiscal_year_id or ""].currency != calendar.locale.currency:
            rate = None
        amounts.append((each.total, invoice.currency, rate))
    return amounts


def _was_left_behind(order: PurchaseOrder, funds: Iterable[Fund], year_id: str | None) -> bool:
    """Whether a rollover refused the order, or has reached only some of its ledgers."""
    ledgers = {fund.ledger_id for fund in funds}
    if not ledgers:
        return False
    if len(ledgers) > 1:
        rolled = Rollover.objects.filter(COMMITTED, ledger__in=ledgers, to_year__in=[year_id])
        if 0 < rolled.values("ledger").distinct().count() < len(ledgers):
            return True
    return RolloverError.objects.filter(order_id=order.id, rollover__kind=COMMIT, is_resolved=False).exists()


def fiscal_years(order: PurchaseOrder) -> Json:
    """The years in which an order has encumbrances, with its funds' current ones, latest first."""
    calendar = Calendar()
    uses = Transaction.objects.filter(order_id=order.id).values_list(
        "fiscal_year", "from_fund__ledger__first_year"
    )
    used, first_years = {year_id for year_id, _ in uses}, {first for _, first in uses}
    planned = {year for year in map(calendar.planned, first_years) if year and year.id in used}
    current = {year for year in map(calendar.current, first_years) if year} | planned

    def listed(years: Iterable[FiscalYear]) -> list[Json]:
        return [year.as_json() for year in sorted(years, key=lambda year: year.name, reverse=True)]

    return {"current": listed(current), "previous": listed({calendar.years[each] for each in used} - current)}
