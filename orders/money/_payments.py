"""The one rule for a line's payment status: what staff have said, and the invoices that are paid."""

from collections.abc import Iterable, Sequence

from core.records import group_by
from finance_bridge.invoices.models import NO_CHANGE, InvoiceLine, InvoiceStatus
from orders.models import OrderLine
from orders.statuses import Payment

_PROGRESS = [Payment.PENDING, Payment.AWAITING, Payment.PARTIAL, Payment.FULL, Payment.CANCELLED]


def payment_status(line: OrderLine, paid: Sequence[InvoiceLine]) -> str:
    """Invoices can take a line further than staff said it was, except those that staff had overruled."""
    order, stated = line.order, line.stated_payment
    if stated in (Payment.NOT_REQUIRED, Payment.CANCELLED):
        return Payment(stated).value
    unpaid = Payment.ONGOING if order.is_ongoing else Payment.AWAITING
    status = Payment(stated or (unpaid if order.is_placed else Payment.PENDING))
    if status != Payment.ONGOING and (stated or not order.is_ongoing):
        counted = [each for each in paid if each.invoice_id not in (line.stated_despite or ())]
        status = max([status, *_outcomes(counted)], key=_PROGRESS.index)
    return (Payment.CANCELLED if line.cancelled_from and status != Payment.FULL else status).value


def _outcomes(paid: Iterable[InvoiceLine]) -> list[Payment]:
    """A final invoice leaves a line fully paid and any other partly, unless staff said else on paying it."""
    return [
        Payment((each.releases and (each.stated_payment or Payment.FULL)) or Payment.PARTIAL)
        for each in paid
        if not (each.releases and each.stated_payment == NO_CHANGE)
    ]


def paid_status(billed: Sequence[InvoiceLine]) -> Payment:
    """How far these paid invoice lines alone take an order line."""
    return max([Payment.AWAITING, *_outcomes(billed)], key=_PROGRESS.index)


def paid_lines(lines: Iterable[OrderLine]) -> dict[str, list[InvoiceLine]]:
    stored = [line.id for line in lines if not line.is_new]
    paid = InvoiceLine.objects.filter(order_line_id__in=stored, status=InvoiceStatus.PAID)
    return group_by(paid.only("invoice_id", "order_line_id", "releases", "stated_payment"), "order_line_id")


def note_statements(lines: Iterable[OrderLine]) -> None:
    """A payment status that comes in changed is the staff's word."""
    for line in lines:
        if line.column_has_changed("payment_status"):
            line.state_payment(line.payment_status)
            if line.payment_status != Payment.CANCELLED:
                line.cancelled_from = None


def set_statuses(lines: Sequence[OrderLine]) -> None:
    paid = paid_lines(lines)
    for line in lines:
        billed = paid.get(line.id, [])
        if (stated := line.stated_payment) and line.stated_despite is None:
            # Staff who say what the invoices say anyway hand the status back to them.
            line.state_payment(None)
            if payment_status(line, billed) != stated:
                line.stated_payment = stated
                line.stated_despite = sorted({each.invoice_id for each in billed})
        line.payment_status = payment_status(line, billed)
