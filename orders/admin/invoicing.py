"""An invoice line that bills an order line starts from that line's title, price and funds."""

from dataclasses import replace

from django.contrib import admin
from django.http import HttpRequest

from core.errors import Invalid
from core.jsonio import Json
from core.records import Record
from core.staff import Input
from core.staff.requests import visible_record
from finance_bridge.invoices.admin import InvoiceLineAdmin
from finance_bridge.invoices.models import Invoice, InvoiceLine
from orders import copies
from orders.models import OrderLine


@admin.register(InvoiceLine)
class BillingAdmin(InvoiceLineAdmin):
    def subject(self, record: InvoiceLine | None) -> list[Input]:
        billed = Input("poLineId", "Order line", "It supplies whatever you leave empty", refers_to=OrderLine)
        own = super().subject(record)
        return [billed, *(own if record else (replace(each, required=False) for each in own))]

    def create(self, request: HttpRequest, payload: Json) -> Record:
        if line := visible_record(OrderLine, request, payload.get("poLineId")):
            if (
                "subTotal" not in payload
                and Invoice.objects.find(payload["invoiceId"]).currency != line.currency
            ):
                raise Invalid(
                    "validationError", f"Give the amount: the order is in {line.currency}.", field="subTotal"
                )
            payload = {
                "description": line.title,
                "quantity": copies.total(line.cost),
                "subTotal": line.estimated_price,
                "fundDistributions": line.distributions,
            } | payload
        return super().create(request, payload)
