"""The search box of every page. It asks each list's own search, so it finds only what the list would."""

from dataclasses import dataclass
from typing import Any

from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.searching import Sizes
from core.staff import Table, admin_url, link_to
from core.staff._large import read_page
from core.staff.lists import MAX_SEARCH_LENGTH
from core.staff.requests import render_page, staff_view
from finance_bridge.invoices.models import Invoice
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import Instance, Item
from orders.models import OrderLine, PurchaseOrder
from receiving.models import Piece

_SHOWN = 10
# The lists that are searched, each with the members by which staff call one record.
_NAMED_BY: dict[type[Model], tuple[str, ...]] = {
    PurchaseOrder: ("poNumber",),
    OrderLine: ("poLineNumber",),
    Invoice: ("vendorInvoiceNo", "folioInvoiceNo"),
    Organization: ("code", "name"),
    Instance: ("hrid",),
    Item: ("barcode", "hrid"),
}


@dataclass(frozen=True)
class _Found:
    pages: Any
    # One more than is shown, if there are more.
    records: list[Any]

    def table(self, request: HttpRequest, typed: str) -> Table:
        shown = self.records[:_SHOWN]
        labels = self.pages.choice_labels(request, shown)
        rows = [[link_to(each, labels[each.pk])] for each in shown]
        more = [("Show all", admin_url(self.pages.model, q=typed))] if self.records[_SHOWN:] else []
        return Table(self.pages.list_title, ["Match"], rows, more)


@staff_view
def find(request: HttpRequest) -> HttpResponse:
    typed = request.GET.get("find", "")[:MAX_SEARCH_LENGTH].strip()
    sizes = Sizes(*_NAMED_BY)
    found = [each for model in _NAMED_BY if typed and (each := _search(request, model, typed, sizes)).records]
    if typed and not found and (pieces := _pieces_without_items(request, typed)).records:
        found = [pieces]
    if record := _the_one([record for each in found for record in each.records], typed):
        return redirect(admin_url(type(record), "change", record.pk))
    tables = [each.table(request, typed) for each in found]
    return render_page(request, "quire/found.html", "Search", sought=typed, shown=tables)


def _search(request: HttpRequest, model: type[Model], typed: str, sizes: Sizes) -> _Found:
    pages = admin.site.get_model_admin(model)
    if not pages.has_view_permission(request):
        return _Found(pages, [])
    rows, _ = pages.get_search_results(request, pages.get_queryset(request), typed)
    return _Found(pages, read_page(rows, 0, _SHOWN + 1, is_search=True, counts=False, sizes=sizes)[0])


def _pieces_without_items(request: HttpRequest, barcode: str) -> _Found:
    """No index holds their barcodes, so they are looked through only when nothing else is found."""
    pages = admin.site.get_model_admin(Piece)
    rows = pages.get_queryset(request).filter(item=None, document__barcode=barcode)
    return _Found(pages, list(rows.select_related("title").order_by()[:_SHOWN]))


def _the_one(records: list[Any], typed: str) -> Any:
    """The only record that is called exactly this, or else the only match. A line stands for its order."""
    named = [each for each in records if typed.casefold() in _names(each)]
    orders = {each.order_id for each in records if isinstance(each, OrderLine)}
    matches = named or [
        each for each in records if not (isinstance(each, PurchaseOrder) and each.id in orders)
    ]
    return matches[0] if len(matches) == 1 else None


def _names(record: Any) -> set[str]:
    content = record.content()
    return {str(content.get(member, "")).casefold() for member in _NAMED_BY.get(type(record), ())}
