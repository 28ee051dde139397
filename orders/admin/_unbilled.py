"""How much of an order line is still to be billed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.http import HttpRequest

from core.money import ZERO, rounded, split
from core.records import group_by
from core.staff import money
from core.staff.requests import visible
from finance_bridge.exchange import Rates
from finance_bridge.invoices.models import InvoiceLine, InvoiceStatus
from finance_bridge.years import Calendar
from orders import copies
from orders._billed_copies import LineCharge, count_copies, for_copies, total_for
from orders.models import OrderLine
from orders.pricing import ordered_price
from orders.signals import counting_receipts
from orders.statuses import FINAL_PAYMENT, CopyFormat, Receipt, Workflow

_UNIT_PRICES = ("listUnitPrice", "listUnitPriceElectronic")


@dataclass(frozen=True)
class Unbilled:
    """A line's copies or, with a `copy_format`, those of one format."""

    line: OrderLine
    ordered: int
    price: Decimal
    billed: int
    received: int
    copy_format: str = ""
    # Only where physical and electronic copies have different prices.
    by_format: tuple["Unbilled", ...] = ()

    @property
    def parts(self) -> tuple["Unbilled", ...]:
        """The groups of copies that have one price."""
        return self.by_format or (self,)

    @property
    def key(self) -> str:
        return f"{self.line.id}-{self.copy_format}" if self.copy_format else self.line.id

    @property
    def title(self) -> str:
        return f"{self.line.title} ({self.copy_format})" if self.copy_format else self.line.title

    @property
    def left(self) -> int:
        return max(self.ordered - self.billed, 0)

    @property
    def arrived(self) -> int:
        """The copies that have come and are not yet billed. Issues do not say when a subscription is."""
        if self.by_format:
            return sum(each.arrived for each in self.by_format)
        if self.line.order.is_ongoing:
            return 0
        if self.line.receipt_status == Receipt.NOT_REQUIRED:
            return self.left
        return min(max(self.received - self.billed, 0), self.left)

    def has_price_for(self, quantity: int) -> bool:
        """Not if it depends on which format they are."""
        is_one_price = not self.by_format or sum(bool(each.left) for each in self.by_format) == 1
        return is_one_price or quantity == (self.left or self.ordered)

    def price_of(self, quantity: int) -> Decimal:
        """The price of the next copies. Billed one by one, they add up to the line's, to the cent."""
        if waiting := [each for each in self.by_format if each.left]:
            is_all = quantity == self.left
            return sum((each.price_of(each.left if is_all else quantity) for each in waiting), ZERO)
        before, after = (
            rounded(self.price * count / self.ordered, self.line.currency)
            for count in (self.billed, self.billed + quantity)
        )
        return after - before

    def __str__(self) -> str:
        line = self.line
        if line.payment_status in FINAL_PAYMENT:
            return str(line.payment_status).lower()
        if line.order.status != Workflow.OPEN:
            return f"order {line.order.status.lower()}"
        return f"{self.left} of {self.ordered} left to bill, {money(self.price_of(self.left), line.currency)}"


def unbilled(request: HttpRequest, lines: Sequence[OrderLine]) -> list[Unbilled]:
    """By the invoices that this user may see, drafts included. An ongoing order starts afresh each year."""
    live = visible(InvoiceLine, request).exclude(status=InvoiceStatus.CANCELLED).select_related("invoice")
    by_line = group_by(live.filter(order_line_id__in=[line.id for line in lines]), "order_line_id")
    received = _received(lines)
    online = _received(list(filter(_has_two_prices, lines)), CopyFormat.ELECTRONIC)
    calendar, rates, found = Calendar(), Rates(), []
    for line in lines:
        charges = LineCharge.as_entered(
            each
            for each in by_line.get(line.id, ())
            if not (
                line.order.is_ongoing and (year := each.invoice.fiscal_year_id) and calendar.has_ended(year)
            )
        )
        # A rollover leaves a one-time line priced at what was left to pay.
        price = line.estimated_price if line.order.is_ongoing else ordered_price(line.cost)
        ordered = max(copies.total(line.cost), 1)
        rest = Unbilled(line, ordered, price, count_copies(charges), received.get(line.id, 0))
        if _has_two_prices(line):
            parts = _by_format(rest, for_copies(charges), rates, online.get(line.id, 0))
            rest = replace(rest, by_format=parts)
        found.append(rest)
    return found


def _received(lines: Sequence[OrderLine], copy_format: str | None = None) -> dict[str, int]:
    received: dict[str, int] = {}
    line_ids = [line.id for line in lines]
    counting_receipts.send(OrderLine, line_ids=line_ids, received=received, copy_format=copy_format)
    return received


def _has_two_prices(line: OrderLine) -> bool:
    physical, electronic = (line.cost.get(each, 0) for each in _UNIT_PRICES)
    return physical != electronic and all(map(line.cost.get, copies.QUANTITIES))


def _by_format(
    whole: Unbilled, charges: Sequence[LineCharge], rates: Rates, received_online: int
) -> tuple[Unbilled, Unbilled]:
    """The formats share a discount or an additional cost by their list prices.

    An invoice line names a format only if its description ends as `Unbilled.title` does.
    Other copies are taken to be those nearest in price.
    """
    line, billed = whole.line, whole.billed
    counts = physical, electronic = [line.cost[each] for each in copies.QUANTITIES]
    listed = [count * line.cost.get(each, 0) for count, each in zip(counts, _UNIT_PRICES, strict=True)]
    prices = split(rounded(whole.price, line.currency), listed, line.currency)
    amount_billed = total_for(line, charges, rates)
    returned = -sum(each.quantity for each in charges if each.quantity < 0)
    least_on_paper, least_online = (
        sum(e.quantity for e in charges if e.quantity > 0 and e.description.endswith(f"({name})")) - returned
        for name in ("physical", "electronic")
    )

    def distance(on_paper: int) -> tuple[int, Decimal]:
        gainsaid = max(least_on_paper - on_paper, least_online - (billed - on_paper), 0)
        price: Decimal = prices[0] * on_paper / physical + prices[1] * (billed - on_paper) / electronic
        return gainsaid, abs(price - amount_billed)

    possible = range(max(billed - electronic, 0), min(billed, physical) + 1)
    on_paper = min(possible, key=distance, default=physical)
    return (
        Unbilled(line, physical, prices[0], on_paper, whole.received - received_online, "physical"),
        Unbilled(line, electronic, prices[1], billed - on_paper, received_online, "electronic"),
    )
