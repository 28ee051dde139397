"""The tables of what hangs on some lines, each as far as the user may see it."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import Signal
from django.http import HttpRequest

from core.staff import Table, link_to, money
from core.staff.requests import visible
from core.staff.tables import tableful
from finance_bridge.invoices.models import InvoiceLine
from finance_bridge.models import Transaction
from finance_bridge.models.transactions import ReleasedBy
from orders.models import OrderLine

# Sent with `request` and `lines`. A layer above answers with a `Table` of its own.
tables_wanted = Signal()


def _status(held: Transaction) -> str:
    """With its cause, where that is not the order or its invoices."""
    if held.released_by:
        return f"Released by {'staff' if held.released_by == ReleasedBy.STAFF else 'the rollover'}"
    return "Unreleased by staff" if held.held_despite and held.status == "Unreleased" else str(held.status)


def about_lines(request: HttpRequest, lines: Sequence[OrderLine]) -> list[Table]:
    from_above: list[Any] = [
        table for _, table in tables_wanted.send(OrderLine, request=request, lines=lines)
    ]
    numbers = {line.id: line.number for line in lines}
    held = (
        visible(Transaction, request).filter(line_id__in=numbers).select_related("from_fund", "fiscal_year")
    )
    encumbrances = [
        (
            *(numbers[each.line_id], each.from_fund, each.fiscal_year, _status(each)),
            *(
                money(amount, each.currency)
                for amount in (each.initial, each.amount, each.awaiting, each.expended)
            ),
        )
        for each in tableful(held.order_by("created_at"))
    ]
    billed = visible(InvoiceLine, request).filter(order_line_id__in=numbers).select_related("invoice")
    invoices = [
        (
            numbers[each.order_line_id],
            link_to(each.invoice),
            each.status,
            money(each.content().get("total"), each.invoice.currency),
        )
        for each in tableful(billed.order_by("created_at"))
    ]
    headers = ("Line", "Fund", "Year", "Status", "At first", "Still held", "Awaiting payment", "Spent")
    return [
        *from_above,
        Table("Encumbrances", headers, encumbrances),
        Table("Invoices", ("Line", "Invoice", "Status", "Total"), invoices),
    ]
