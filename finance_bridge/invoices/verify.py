"""Invoices against their lines, vouchers and transactions."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Sum

from core.verify import CHUNK, Findings
from finance_bridge.arithmetic import Kind
from finance_bridge.books import DRAWS
from finance_bridge.invoices.adjustments import add_up
from finance_bridge.invoices.models import CHARGED, DRAFT, Invoice, InvoiceStatus
from finance_bridge.models import Transaction


def invoices_match_lines() -> Findings:
    for invoice in Invoice.objects.prefetch_related("lines").iterator(CHUNK):
        lines, total = sorted(invoice.lines.all(), key=lambda line: line.position), invoice.total
        add_up(invoice, lines)
        if total != invoice.total:
            yield invoice, f"Its total is {total}, but its lines and adjustments come to {invoice.total}."
        for line in lines:
            if line.status != invoice.status:
                yield line, f"It is {line.status}, but its invoice is {invoice.status}."


def invoices_match_transactions() -> Findings:
    """An approved invoice's voucher all awaits payment, a paid one's all spent, a cancelled one's void.

    Until approval makes the voucher, any transaction that names the invoice is a client's own.
    """
    charged: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    sums = Transaction.objects.filter(kind__in=DRAWS).values_list("invoice_id", "kind")
    for invoice_id, kind, amount in sums.annotate(Sum("amount")):
        status = InvoiceStatus.APPROVED if kind == Kind.PENDING_PAYMENT else InvoiceStatus.PAID
        charged[invoice_id, status] += -amount if kind == Kind.CREDIT else amount
    for invoice in Invoice.objects.select_related("voucher").iterator(CHUNK):
        voucher = getattr(invoice, "voucher", None)
        if voucher is None:
            if invoice.status not in DRAFT:
                yield invoice, f"It is {invoice.status} but has no voucher."
            continue
        for status, name in zip(CHARGED, ("pending payments", "payments and credits"), strict=True):
            due = voucher.amount if status == invoice.status else 0
            if (found := charged.get((invoice.id, status), 0)) != due:
                yield invoice, f"It is {invoice.status}, and its {name} come to {found}, not {due}."


CHECKS = [invoices_match_lines, invoices_match_transactions]
