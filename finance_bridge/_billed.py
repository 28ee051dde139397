"""Reading what invoices have charged for some order lines."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, Sum

from finance_bridge._holding import Billed
from finance_bridge.arithmetic import Kind
from finance_bridge.books import DRAWS
from finance_bridge.invoices.models import CHARGED, FULLY_PAID, InvoiceLine
from finance_bridge.models import Transaction


class _Terms(NamedTuple):
    """The columns of an invoice line that matter here."""

    order_line_id: str | None = None
    releases: bool = False
    stated_payment: str | None = None
    approved_at: datetime | None = None


def _terms(which: Q) -> dict[str, _Terms]:
    lines = InvoiceLine.objects.filter(which, status__in=CHARGED)
    rows = lines.values_list("id", *_Terms._fields[:-1], "invoice__voucher__created_at")
    return {row[0]: _Terms._make(row[1:]) for row in rows}


def charges_for(
    line_ids: Collection[str],
    encumbrances: Iterable[Transaction],
    read: Callable[[Q], Iterable[Transaction]] = Transaction.objects.filter,
) -> dict[str, list[tuple[Transaction, Billed]]]:
    """By order line, each live transaction of an invoice that bills it or draws on one of its encumbrances.

    `read` may give other transactions besides those that it is asked for.
    """
    line_of = {each.id: each.line_id for each in encumbrances}
    terms = _terms(Q(order_line_id__in=line_ids))
    draws = [
        each
        for each in read(Q(invoice_line_id__in=terms) | Q(awaited__in=line_of) | Q(settled__in=line_of))
        if each.kind in DRAWS and not each.is_cancelled
        if each.invoice_line_id in terms or each.encumbrance_id in line_of
    ]
    terms |= _terms(Q(id__in={each.invoice_line_id for each in draws} - {None, *terms}))
    found = defaultdict(list)
    for draw in draws:
        billing = terms.get(draw.invoice_line_id or "", _Terms())
        line_id = billing.order_line_id or line_of[draw.encumbrance_id or ""]
        found[line_id or ""].append((draw, _as_billed(draw, billing)))
    return found


def _as_billed(draw: Transaction, terms: _Terms) -> Billed:
    is_paid = draw.kind != Kind.PENDING_PAYMENT
    return Billed(
        invoice_id=draw.invoice_id or "",
        year_id=draw.fiscal_year_id,
        share=(draw.fund_ids[0], draw.expense_class_id),
        amount=-draw.amount if draw.kind == Kind.CREDIT else draw.amount,
        is_final=terms.releases,
        approved_at=terms.approved_at or draw.created_at,
        paid_at=draw.created_at if is_paid else None,
        is_paid_in_full=is_paid and terms.stated_payment in (None, FULLY_PAID),
        is_direct=terms.approved_at is None,
    )


def drawn(draws: Q) -> dict[tuple[str, str], Decimal]:
    """What some transactions have drawn, by encumbrance and by the name of its sum."""
    sums: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    rows = Transaction.objects.filter(draws, kind__in=DRAWS).values_list("kind", "awaited", "settled")
    for kind, awaited, settled, amount in rows.annotate(Sum("amount")):
        sums[awaited if kind == Kind.PENDING_PAYMENT else settled, DRAWS[kind]] += amount
    return sums


def recount_draws(encumbrances: Collection[Transaction]) -> None:
    """Set their sums from the transactions that draw on them."""
    ids = [each.id for each in encumbrances]
    sums = drawn(Q(awaited__in=ids) | Q(settled__in=ids))
    for each in encumbrances:
        for total in DRAWS.values():
            if getattr(each, total) != sums[each.id, total]:
                setattr(each, total, sums[each.id, total])
