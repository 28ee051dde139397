"""What invoices do to the orders that they bill."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.dispatch import receiver

from core.actors import Actor
from finance_bridge.books import Books
from finance_bridge.invoices.bills import Bill, Orders
from finance_bridge.invoices.charges import open_books
from finance_bridge.invoices.models import NO_CHANGE, Invoice, InvoiceLine
from finance_bridge.invoices.signals import BilledLine, billing_changed, locking_orders
from orders.composites import lines_of, lock_lines
from orders.models import OrderLine, PurchaseOrder
from orders.reconcile import commit
from orders.statuses import Payment, Workflow


@receiver(locking_orders)
def lock_billed_orders(line_ids: Collection[str], with_funds: bool, orders: Orders, **_: Any) -> None:
    lines = OrderLine.objects.filter(id__in=line_ids)
    locked = {
        order.id: order for order in PurchaseOrder.objects.filter(id__in=lines.values("order")).locked()
    }
    for line_id, order_id in lines.filter(order__in=locked).values_list("id", "order_id"):
        order = locked[order_id]
        is_open_one_time = order.status == Workflow.OPEN and not order.is_ongoing
        orders.lines[line_id] = BilledLine(order_id, order.number, is_open_one_time, tuple(order.unit_ids))
    if with_funds:
        named = OrderLine.objects.filter(order__in=locked).values_list(
            "document__fundDistribution", flat=True
        )
        orders.fund_ids |= {each["fundId"] for distributions in named for each in distributions or ()}


@receiver(billing_changed)
def _follow_billing(
    line_ids: Collection[str], books: Books, stated: Mapping[str, str], actor: Actor, **_: Any
) -> None:
    """The lines take the one path of every change, which sets their statuses and what they hold."""
    composites = lock_lines(line_ids)
    for line in lines_of(composites):
        is_exempt = line.cancelled_from or line.stated_payment in (Payment.CANCELLED, Payment.NOT_REQUIRED)
        if (status := stated.get(line.id)) and not is_exempt:
            line.state_payment(line.payment_status if status == NO_CHANGE else status)
    commit(composites, actor=actor, books=books)


def follow_invoice(
    invoice: Invoice,
    lines: Sequence[InvoiceLine],
    was_paid: bool,
    payment_status: str | None,
    actor: Actor,
    **_: Any,
) -> None:
    """Bring in step the order lines of an invoice that something other than its services has settled."""
    bill = Bill(invoice, Orders(), list(lines))
    bill.orders.lock((line.order_line_id for line in lines), with_funds=True)
    books = open_books(bill)
    stated = dict.fromkeys(bill.lines_to_state, payment_status) if payment_status else {}
    _follow_billing(bill.orders.lines, books, stated, actor)
    books.save(actor=actor, may_release=True)
