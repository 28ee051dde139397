"""Orders as they leave Quire: one on paper, or many as CSV."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone

from core.csv_export import csv_download, csv_lines
from core.staff import actor_of
from core.staff.references import HIDDEN, visible_name
from core.staff.requests import visible
from core.times import day
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization
from orders import copies
from orders._vendor_copy import vendor_copies
from orders.models import OrderLine, PurchaseOrder


def _columns(request: HttpRequest) -> Mapping[str, Callable[[Any], object]]:
    # A line is only given its funds' codes when its order opens.
    fund_codes = dict(visible(Fund, request).values_list("id", "code"))
    return {
        "PO number": lambda line: line.order.number,
        "Vendor": lambda line: line.vendor_name,
        "Status": lambda line: line.order.status,
        "Ordered": lambda line: day(line.order.date_ordered),
        "PO line number": lambda line: line.number,
        "Title": lambda line: line.title,
        "Product ids": lambda line: "; ".join(each.get("productId", "") for each in line.product_ids),
        "Format": lambda line: line.order_format,
        "Copies": lambda line: copies.total(line.cost),
        "Price": lambda line: line.estimated_price,
        "Currency": lambda line: line.currency,
        "Funds": lambda line: "; ".join(
            fund_codes.get(each["fundId"], HIDDEN) for each in line.distributions
        ),
        "Receipt status": lambda line: line.receipt_status,
        "Payment status": lambda line: line.payment_status,
    }


def printed(request: HttpRequest, order: PurchaseOrder) -> HttpResponse:
    [copy] = vendor_copies([order], actor=actor_of(request))
    return render(request, "orders/print.html", {"copy": copy})


def exported(request: HttpRequest, orders: QuerySet[PurchaseOrder]) -> StreamingHttpResponse:
    lines = (
        visible(OrderLine, request)
        .filter(order__in=orders.values("id"))
        .select_related("order")
        .annotate(vendor_name=visible_name(Organization, request, "order__vendor_id"))
        .order_by("order__number", "position")
    )

    columns = _columns(request)
    # The rows are streamed after the view has returned, when the library's zone is no longer current.
    zone = timezone.get_current_timezone()

    def rows() -> Iterator[Sequence[object]]:
        yield list(columns)
        for line in lines.iterator():
            with timezone.override(zone):
                cells = [cell(line) for cell in columns.values()]
            yield cells

    return csv_download(csv_lines(rows()), "orders.csv")
