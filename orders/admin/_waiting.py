"""The orders and deliveries on the dashboard of whoever approves, opens or bills them."""

from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html

from core.staff import Table, actor_of, admin_url, link_to
from core.staff.requests import visible
from core.staff.tables import DASHBOARD_ROWS
from core.staff.times import shown_day
from finance_bridge.invoices.models import InvoiceLine, InvoiceStatus
from orders.admin._billing import billing_button
from orders.admin._unbilled import unbilled
from orders.models import OrderLine, PurchaseOrder
from orders.policy import Policy
from orders.statuses import OrderType, Payment, Receipt, Workflow

AWAITING_APPROVAL = Q(status=Workflow.PENDING, document__approved=False)
_LATELY = timedelta(days=90)


def tables(request: HttpRequest, orders: QuerySet[Any]) -> list[Table]:
    actor, found = actor_of(request), []
    if approves := actor.can("orders.item.approve"):
        found.append(_orders("Orders awaiting approval", orders.filter(AWAITING_APPROVAL), "awaited"))
    if actor.can("orders.item.post") and actor.can("orders.item.put"):
        pending = orders.filter(status=Workflow.PENDING)
        if approves or Policy.load().approval_required:
            found.append(_orders("Orders to open", pending.filter(document__approved=True), "given"))
        else:
            found.append(_orders("Orders to open", pending))
    if billing_button(request):
        found.append(_unbilled(request, orders))
    return found


def _orders(title: str, orders: QuerySet[Any], approval: str = "") -> Table:
    rows = [
        (link_to(each), (each.first_title or "")[:70], each.vendor_name, shown_day(each.created_at))
        for each in orders[:DASHBOARD_ROWS]
    ]
    filters = {"status__exact": Workflow.PENDING} | ({"approval": approval} if approval else {})
    everything = [("See all", admin_url(PurchaseOrder, "changelist", **filters))]
    return Table(title, ("Order", "Title", "Vendor", "Made"), rows, everything)


def _unbilled(request: HttpRequest, orders: QuerySet[Any]) -> Table:
    """One-time orders with copies that have arrived lately and are on no invoice."""
    billed = InvoiceLine.objects.exclude(status=InvoiceStatus.CANCELLED).filter(order_line_id=OuterRef("id"))
    arrived = visible(OrderLine, request).filter(
        updated_at__gte=timezone.now() - _LATELY,
        receipt_status__in=(Receipt.PARTIAL, Receipt.FULL),
        payment_status__in=(Payment.AWAITING, Payment.PARTIAL),
        order__order_type=OrderType.ONE_TIME,
        order__status=Workflow.OPEN,
    )
    arrived, most = arrived.order_by("-updated_at"), DASHBOARD_ROWS * 25
    untouched = arrived.filter(~Exists(billed), payment_status=Payment.AWAITING)
    begun = list(arrived.filter(Exists(billed), ~Exists(billed.filter(releases=True)))[:most])
    latest = [
        *untouched.values_list("order_id", flat=True)[:most],
        *(rest.line.order_id for rest in (unbilled(request, begun) if begun else ()) if rest.arrived),
    ]
    rows = [
        (
            link_to(each),
            (each.first_title or "")[:70],
            each.vendor_name,
            format_html('<a class="q-link" href="{1}">{0}</a>', *billing_button(request, order=each.id)[0]),
        )
        for each in orders.filter(id__in=latest)[:DASHBOARD_ROWS]
    ]
    return Table("Arrived and not yet billed", ("Order", "Title", "Vendor", "Next step"), rows)
