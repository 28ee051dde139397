"""What invoices do to the orders that they bill."""

from collections.abc import Collection, Sequence
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from core.actors import Actor
from core.errors import BadRequest
from core.records import group_by
from finance_bridge.invoices.bills import Orders
from finance_bridge.invoices.charges import unrelease
from finance_bridge.invoices.models import Invoice, InvoiceLine, InvoiceStatus
from finance_bridge.invoices.signals import BilledLine, invoice_settled, locking_orders
from orders.composites import lines_of, lock_lines
from orders.models import OrderLine, PurchaseOrder
from orders.money.following import paid_status
from orders.reconcile import commit
from orders.statuses import Payment, Workflow

_PAID = (Payment.PARTIAL, Payment.FULL)


@receiver(locking_orders)
def lock_billed_orders(line_ids: Collection[str], with_funds: bool, orders: Orders, **_: Any) -> None:
    lines = OrderLine.objects.filter(id__in=line_ids)
    locked = PurchaseOrder.objects.filter(id__in=lines.values("order")).locked()
    numbers = {order.id: order.number for order in locked}
    for line_id, order_id in lines.filter(order__in=numbers).values_list("id", "order_id"):
        orders.lines[line_id] = BilledLine(order_id, numbers[order_id])
    if with_funds:
        named = OrderLine.objects.filter(order__in=numbers).values_list(
            "document__fundDistribution", flat=True
        )
        orders.fund_ids |= {each["fundId"] for distributions in named for each in distributions or ()}


@receiver(invoice_settled)
def follow_invoice(
    invoice: Invoice,
    lines: Sequence[InvoiceLine],
    was_paid: bool,
    payment_status: str | None,
    actor: Actor,
    **_: Any,
) -> None:
    """Move the order lines' payment statuses, which may close or reopen their orders."""
    billed = group_by((line for line in lines if line.order_line_id), "order_line_id")
    if not billed:
        return
    composites = lock_lines(billed)
    order_lines = lines_of(composites)
    released = [line for line in order_lines if any(each.releases for each in billed[line.id])]

    if payment_status:
        _set_as_asked(order_lines, released, payment_status, is_paid=invoice.status == InvoiceStatus.PAID)
    elif any(map(_is_open_one_time, released)) and _year_has_ended(invoice):
        message = (
            "This invoice is of a past fiscal year. Say in poLinePaymentStatus what its order lines become."
        )
        raise BadRequest("poLinePaymentStatusNotPresent", message)
    elif invoice.status == InvoiceStatus.PAID:
        for line in order_lines:
            if line.payment_status not in (Payment.ONGOING, Payment.NOT_REQUIRED):
                line.payment_status = paid_status(billed[line.id]).value
    elif was_paid:
        _take_back_payment([line for line in order_lines if line.payment_status in _PAID], invoice)
    commit(composites, actor=actor)

    if invoice.status == InvoiceStatus.CANCELLED and invoice.fiscal_year_id:
        outstanding = [
            line.id
            for line in order_lines
            if line.order.status == Workflow.OPEN
            and line.payment_status not in (Payment.CANCELLED, Payment.PENDING)
        ]
        unrelease(outstanding, invoice.fiscal_year_id, actor=actor)


def _is_open_one_time(line: OrderLine) -> bool:
    return line.order.status == Workflow.OPEN and not line.order.is_ongoing


def _year_has_ended(invoice: Invoice) -> bool:
    return invoice.fiscal_year is not None and invoice.fiscal_year.period_end <= timezone.now()


def _set_as_asked(
    lines: Sequence[OrderLine], released: Sequence[OrderLine], status: str, *, is_paid: bool
) -> None:
    chosen = {line.id for line in released}
    for line in filter(_is_open_one_time, lines):
        if line.id in chosen:
            line.payment_status = line.payment_status if status == "No Change" else status
        elif is_paid and line.payment_status == Payment.AWAITING:
            line.payment_status = Payment.PARTIAL.value


def _take_back_payment(lines: Sequence[OrderLine], invoice: Invoice) -> None:
    """What is left of the year's paid invoices decides."""
    others = InvoiceLine.objects.filter(
        order_line_id__in=[line.id for line in lines],
        status=InvoiceStatus.PAID,
        invoice__fiscal_year=invoice.fiscal_year,
    )
    paid = group_by(others, "order_line_id")
    for line in lines:
        if (status := paid_status(paid.get(line.id, ()))) != Payment.FULL:
            line.payment_status = status.value
