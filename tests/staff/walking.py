"""Every staff page, found from the admin's registry and by following links, so that new ones count too."""

import html
import re
from functools import cache
from urllib.parse import urlsplit

from django.test import Client
from django.urls import resolve

from core.staff import admin_url
from core.staff.base import staff_pages
from core.staff.pages import RecordAdmin
from finance_bridge.invoices.models import Invoice
from orders.models import OrderLine, PurchaseOrder


def _starts():
    yield from ("/admin/", "/admin/find/?find=the", admin_url(PurchaseOrder, "change", "nonsense"))
    for pages in staff_pages():
        yield admin_url(pages.model)
        record = isinstance(pages, RecordAdmin) and pages.model.objects.order_by("-created_at").first()
        if record:
            yield admin_url(pages.model, "change", record.id)
            asking = (each for each in pages.all_actions() if each.name != "delete")
            yield from (admin_url(pages.model, "act", each.name, ids=record.id) for each in asking)
    yield admin_url(OrderLine, "act", "delete", ids=OrderLine.objects.first().id)


@cache
def _view(address):
    """Two addresses are of the same view if they differ only in their records and their query."""
    found = resolve(urlsplit(address).path)
    return found.url_name, tuple(each for key, each in found.kwargs.items() if key in ("name", "slug"))


def walk(staff):
    """By address, the response of each view, and of a form that is refused and one that brings a warning."""
    paid = Invoice.objects.filter(status="Paid").earliest("created_at")
    waiting = [*_starts(), admin_url(Invoice, "change", paid.id)]
    waiting.append(admin_url(PurchaseOrder, "change", PurchaseOrder.objects.get(number="DEMO2").id))
    seen, found = set(map(_view, waiting)), {}
    for address in waiting:
        response = staff.client.get(address)
        assert response.status_code in (200, 302) or "nonsense" in address, address
        if response.status_code == 302 or not response["Content-Type"].startswith("text/html"):
            continue
        found[address] = response
        for link in map(html.unescape, re.findall(r'<a [^>]*href="(/admin/[^"]*)"', response.text)):
            if _view(link) not in seen:
                seen.add(_view(link))
                waiting.append(link)

    new_order, new_invoice = admin_url(PurchaseOrder, "add"), admin_url(Invoice, "add")
    found[f"{new_order}?refused"] = staff.send(new_order, **{"poLines-0-price": "dear"})
    again = {"vendorId": paid.vendor_id, "vendorInvoiceNo": paid.vendor_number}
    found[f"{new_invoice}?warned"] = staff.send(new_invoice, **again)
    found["/admin/login/"] = Client().get("/admin/login/")
    return found
