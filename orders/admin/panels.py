"""What orders and the records around them show of each other, as far as the user may see it."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.dispatch import Signal, receiver
from django.http import HttpRequest

from core.staff import Action, Table, admin_url, link_to, money
from core.staff.requests import visible
from core.staff.tables import tableful
from core.staff.times import shown_day
from finance_bridge.admin.budgets import sources_wanted
from finance_bridge.invoices.models import InvoiceLine
from finance_bridge.models import Transaction
from finance_bridge.models.transactions import ReleasedBy
from finance_bridge.vendors.admin import LATEST, vendor_tables_wanted
from finance_bridge.vendors.models import Organization
from orders.admin._billing import billing_button
from orders.admin._sources import sources
from orders.models import OrderLine, PurchaseOrder

# Sent with `request` and `lines`. A layer above answers with a `Table` of its own.
tables_wanted = Signal()
# Buttons that other packages add to an order's page.
FURTHER_ACTIONS: list[Action] = []


def _status(held: Transaction) -> str:
    """With its cause, where that is not the order or its invoices."""
    if held.released_by:
        return f"Released by {'staff' if held.released_by == ReleasedBy.STAFF else 'the rollover'}"
    return "Unreleased by staff" if held.held_despite and held.status == "Unreleased" else str(held.status)


def about_lines(request: HttpRequest, lines: Sequence[OrderLine]) -> list[Table]:
    from_above: list[Any] = [
        table for _, table in tables_wanted.send(OrderLine, request=request, lines=lines) if table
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


@receiver(vendor_tables_wanted)
def _orders_of_vendor(request: HttpRequest, vendor: Organization, **_: Any) -> Table | None:
    if not admin.site.get_model_admin(PurchaseOrder).has_view_permission(request):
        return None
    rows = [
        (link_to(each), each.first_title, each.line_count, each.status, shown_day(each.date_ordered))
        for each in visible(PurchaseOrder, request).filter(vendor=vendor)[:LATEST]
    ]
    everything = ("See all", admin_url(PurchaseOrder, vendor__id__exact=vendor.id))
    links = [*billing_button(request, vendor=vendor.id), everything]
    return Table("Latest orders", ("Order", "First title", "Lines", "Status", "Ordered"), rows, links)


sources_wanted.connect(sources)
