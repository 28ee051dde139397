"""An invoice line that bills an order line starts from that line's title, price and funds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from core.errors import Invalid
from core.jsonio import Json
from core.records import Record
from core.staff import Input, Rows, Section
from core.staff.requests import visible_record
from finance_bridge.invoices.admin import InvoiceLineAdmin
from finance_bridge.invoices.models import Invoice, InvoiceLine
from orders.admin._billing import Release, invoice_line
from orders.admin._billing_page import billing_view
from orders.admin._unbilled import unbilled
from orders.models import OrderLine


def _offering_release(each: Input | str) -> Input | str:
    if isinstance(each, Input) and each.path == "releaseEncumbrance":
        return replace(each, field=Release)
    return each


@admin.register(InvoiceLine)
class BillingAdmin(InvoiceLineAdmin):
    def subject(self, record: InvoiceLine | None) -> list[Input]:
        billed = Input("poLineId", "Order line", "It supplies whatever you leave empty", refers_to=OrderLine)
        own = super().subject(record)
        return [billed, *(own if record else (replace(each, required=False) for each in own))]

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        layout = super().get_layout(request, record)
        if record:
            return layout
        return [replace(part, inputs=list(map(_offering_release, part.inputs))) for part in layout]

    def create(self, request: HttpRequest, payload: Json) -> Record:
        if line := visible_record(OrderLine, request, payload.get("poLineId")):
            currency = Invoice.objects.find(payload["invoiceId"]).currency
            if "subTotal" not in payload and currency != line.currency:
                raise Invalid(
                    "validationError", f"Give the amount: the order is in {line.currency}.", field="subTotal"
                )
            [rest] = unbilled(request, [line])
            usual = rest.billed if payload.get("subTotal", 0) < 0 else rest.left
            quantity = payload.get("quantity", usual or rest.ordered)
            if "subTotal" not in payload and not rest.has_price_for(quantity):
                message = "Give the amount: the line's physical and electronic copies have different prices."
                raise Invalid("validationError", message, field="subTotal")
            amount = payload.get("subTotal", rest.price_of(quantity))
            payload = invoice_line(rest, quantity, amount, total=amount, currency=currency) | payload
        return super().create(request, payload)

    def extra_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {"bill/": billing_view}
