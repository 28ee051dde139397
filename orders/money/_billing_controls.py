"""The controls that compare an invoice with the order lines that it bills."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

from django.dispatch import receiver

from acqunits.protection import Access
from core import controls
from core.actors import Actor
from core.api import Verb
from core.errors import Problem, problem
from core.money import rounded
from core.records import group_by
from finance_bridge.exchange import Rates
from finance_bridge.invoices.models import DRAFT, InvoiceLine, InvoiceStatus
from finance_bridge.invoices.signals import checking_lines
from finance_bridge.models import Transaction
from orders import copies
from orders._billed_copies import LineCharge, count_copies, total_for
from orders.models import OrderLine
from orders.pricing import ordered_price
from orders.signals import counting_receipts
from orders.statuses import Payment, Receipt, Workflow

_UNBILLABLE = {
    Payment.CANCELLED: "is cancelled",
    Payment.FULL: "is already fully paid",
    Payment.NOT_REQUIRED: "needs no payment",
}


@receiver(checking_lines)
def _check(lines: Sequence[InvoiceLine], actor: Actor, **_: Any) -> None:
    billing = _Billing(lines, actor)
    billing.refuse_hidden()
    controls.check("otherVendor", billing.of_other_vendors(), actor=actor)
    controls.check("unbillableLine", billing.unbillable(), actor=actor)
    controls.check("overBilling", billing.above_the_order(), actor=actor)
    controls.check("notReceived", billing.not_received(), actor=actor)


class _Billing:
    """Some invoice lines, as they are about to be saved, with their order lines and the other invoices."""

    def __init__(self, lines: Sequence[InvoiceLine], actor: Actor) -> None:
        self.actor, self.rates = actor, Rates()
        held = Transaction.objects.by_id(
            each for e in lines if not e.order_line_id for each in e.encumbrance_ids
        )
        # One that names only an encumbrance bills that encumbrance's line.
        wanted = {
            each: each.order_line_id
            or next((held[e].line_id for e in each.encumbrance_ids if e in held), None)
            for each in lines
        }
        self.ordered = OrderLine.objects.select_related("order").by_id(wanted.values())
        self.line_of = {each: self.ordered[key] for each, key in wanted.items() if key in self.ordered}

    def refuse_hidden(self) -> None:
        for billed, line in self.line_of.items():
            if billed.draws_anew:
                self.access.check(Verb.READ, line.order.unit_ids)

    @cached_property
    def access(self) -> Access:
        invoices = (each.invoice for group in self.live.values() for each in group)
        orders = (line.order for line in self.ordered.values())
        return Access(self.actor, [each.unit_ids for each in chain(orders, invoices)])

    @cached_property
    def live(self) -> dict[str, list[InvoiceLine]]:
        """By order line, everything that bills it, drafts included."""
        others = InvoiceLine.objects.filter(order_line_id__in=self.ordered).select_related("invoice")
        others = others.exclude(status=InvoiceStatus.CANCELLED).exclude(id__in=[e.id for e in self.line_of])
        found: dict[str, list[InvoiceLine]] = group_by(others, "order_line_id")
        for billed, line in self.line_of.items():
            found.setdefault(line.id, []).append(billed)
        return found

    def _pairs(self) -> Iterable[tuple[InvoiceLine, OrderLine]]:
        """Each order line once for each invoice that charges it. A credit is never a surprise."""
        charges = ((billed, line) for billed, line in self.line_of.items() if billed.sub_total >= 0)
        return {(billed.invoice_id, line.id): (billed, line) for billed, line in charges}.values()

    def _problem(self, billed: InvoiceLine, line: OrderLine, fault: str, figures: str = "") -> Problem:
        if self.actor.can("orders.po-lines.item.get") and self.access.allows(Verb.READ, line.order.unit_ids):
            others = (each.invoice.unit_ids for each in self.live.get(line.id, ())) if figures else ()
            figures = figures if all(self.access.allows(Verb.READ, each) for each in others) else ""
            message = f"The order line {line} ({line.title[:60]}) {fault}{figures}."
            return problem("", message, field="poLineId", about=billed.invoice, related=line)
        message = f"The order line of invoice line {billed} {fault}."
        return problem("", message, field="poLineId", about=billed.invoice)

    def of_other_vendors(self) -> Iterator[Problem]:
        for billed, line in self.line_of.items():
            if line.order.vendor_id != billed.invoice.vendor_id:
                yield self._problem(billed, line, "was ordered from another vendor")

    def unbillable(self) -> Iterator[Problem]:
        for billed, line in self._pairs():
            if fault := _UNBILLABLE.get(Payment(line.payment_status)):
                yield self._problem(billed, line, fault)
            elif line.order.status != Workflow.OPEN:
                yield self._problem(billed, line, f"is on a {line.order.status.lower()} order")
            elif not line.order.is_ongoing and any(
                each.releases and each.status not in DRAFT and each.invoice_id != billed.invoice_id
                for each in self.live[line.id]
            ):
                yield self._problem(billed, line, "already has its final invoice")

    def above_the_order(self) -> Iterator[Problem]:
        """Prices are compared before shipping and tax. An ongoing order is billed its price each year."""
        for billed, line in self._pairs():
            counted, price = self.live[line.id], line.estimated_price
            if line.order.is_ongoing:
                counted = [e for e in counted if e.invoice.fiscal_year_id == billed.invoice.fiscal_year_id]
            else:
                # A rollover leaves a line priced at what was left to pay.
                price = max(price, rounded(ordered_price(line.cost), line.currency))
            total = rounded(total_for(line, map(LineCharge.of, counted), self.rates), line.currency)
            # Standing orders are often placed at 0, since nobody knows their price.
            if total > price and (price or not line.order.is_ongoing):
                figures = f": {total} against {price} {line.currency}"
                yield self._problem(billed, line, "would be billed more than its price", figures)

    def not_received(self) -> Iterator[Problem]:
        """Subscriptions are paid ahead, and some things never arrive on paper."""
        awaited = (Receipt.PENDING, Receipt.AWAITING, Receipt.PARTIAL)
        pairs = [(billed, line) for billed, line in self._pairs() if line.receipt_status in awaited]
        received: dict[str, int] = {}
        counting_receipts.send(OrderLine, line_ids=[line.id for _, line in pairs], received=received)
        for billed, line in pairs:
            count = count_copies(LineCharge.as_entered(self.live[line.id]))
            if min(count, copies.total(line.cost)) > (arrived := received.get(line.id, 0)):
                figures = f": {count} billed, {arrived} received"
                yield self._problem(billed, line, "is billed for copies that have not arrived", figures)
