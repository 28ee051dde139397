"""The invoices on the dashboard of whoever approves or pays them."""

from typing import Any

from django.db.models import QuerySet

from core.actors import Actor
from core.cql.sql import text_at
from core.staff import Table, admin_url, link_to, money
from core.staff.tables import DASHBOARD_ROWS
from core.staff.times import CalendarDay, shown_day
from finance_bridge.invoices.models import DRAFT, Invoice, InvoiceStatus


def tables(invoices: QuerySet[Any], actor: Actor) -> list[Table]:
    """Those that are due soonest come first."""
    found = []
    for verb, statuses in (("approve", DRAFT), ("pay", [InvoiceStatus.APPROVED])):
        if not actor.can(f"invoice.item.{verb}.execute"):
            continue
        waiting = invoices.filter(status__in=statuses).order_by(text_at("paymentDue").asc(), "created_at")
        rows = [
            (
                link_to(each),
                each.vendor_name,
                money(each.total, each.currency),
                shown_day(each.document.get("paymentDue"), CalendarDay.zone),
            )
            for each in waiting[:DASHBOARD_ROWS]
        ]
        everything = [("See all", admin_url(Invoice, status__in=",".join(sorted(statuses))))]
        found.append(Table(f"Invoices to {verb}", ("Invoice", "Vendor", "Total", "Due"), rows, everything))
    return found
