"""What a subscription has cost each year, and how fast that rises."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from core.access import Reader
from core.actors import Actor
from core.money import ZERO
from finance_bridge.invoices.models import CHARGED, DRAFT, InvoiceLine
from orders.models import OrderLine

# A rise of more than this many per cent is pointed out.
STEEP_RISE = 7
_UNAPPROVED = "Invoice not yet approved"


@dataclass(frozen=True)
class Price:
    name: str
    amount: Decimal
    currency: str
    # Per cent above the price before it, if that is in the same currency.
    rise: Decimal | None


def prices_of(lines: Sequence[OrderLine], actor: Actor) -> dict[str, list[Price]]:
    """By line: each fiscal year's invoices before tax and shipping, as far as the actor may see them.

    Then come the invoices that await approval, and the line's own price if it is higher than the last.
    """
    rows = Reader(actor).readable(InvoiceLine.objects.all())
    rows = rows.filter(order_line_id__in=[line.id for line in lines], status__in=[*CHARGED, *DRAFT])
    billed: dict[str, dict[tuple[str, str], Decimal]] = {line.id: {} for line in lines}
    found = rows.order_by("invoice__fiscal_year__period_start").values_list(
        "order_line_id", "status", "invoice__fiscal_year__code", "invoice__currency", "sub_total"
    )
    for line_id, status, year, currency, amount in sorted(found, key=lambda row: row[1] in DRAFT):
        key = (_UNAPPROVED if status in DRAFT else year or "Invoiced", currency)
        billed[line_id][key] = billed[line_id].get(key, ZERO) + amount
    return {line.id: _with_rises(line, billed[line.id]) for line in lines}


def _with_rises(line: OrderLine, billed: dict[tuple[str, str], Decimal]) -> list[Price]:
    amounts = [(name, amount, currency) for (name, currency), amount in billed.items()]
    if not amounts or (amounts[-1][2] == line.currency and line.estimated_price > amounts[-1][1]):
        amounts.append(("On the order", line.estimated_price, line.currency))
    prices: list[Price] = []
    for name, amount, currency in amounts:
        rise = None
        if prices and prices[-1].currency == currency and prices[-1].amount > 0:
            rise = (Decimal(amount) * 100 / prices[-1].amount - 100).quantize(Decimal("0.1"), ROUND_HALF_UP)
        prices.append(Price(name, amount, currency, rise))
    return prices
