"""An invoice line that bills an order line starts from that line's title, price and funds."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from core.errors import Invalid
from core.jsonio import Json
from core.records import Record
from core.staff import Input, Rows, Section
from core.staff.requests import visible_record
from finance_bridge.distributions import is_amount, shares
from finance_bridge.invoices.admin import InvoiceLineAdmin
from finance_bridge.invoices.models import Invoice, InvoiceLine
from orders.admin._unbilled import unbilled
from orders.models import OrderLine


class _Release(forms.TypedChoiceField):
    """Yes, no, or left to the quantity."""

    def __init__(self, **options: Any) -> None:
        choices = [("", "If this bills the last copy"), ("on", "Yes"), ("off", "No")]
        super().__init__(choices=choices, coerce="on".__eq__, empty_value=None, **options | {"initial": None})

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(data)


def _offering_release(each: Input | str) -> Input | str:
    if isinstance(each, Input) and each.path == "releaseEncumbrance":
        return replace(each, field=_Release)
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
            quantity = payload.get("quantity", rest.left or rest.ordered)
            amount = payload.get("subTotal", rest.price_of(quantity))
            payload = {
                "description": line.title,
                "quantity": quantity,
                "subTotal": amount,
                "releaseEncumbrance": amount >= 0 and quantity >= rest.left,
                "fundDistributions": _funds(line, amount, currency),
            } | payload
        return super().create(request, payload)


def _funds(line: OrderLine, amount: Decimal, currency: str) -> list[Json]:
    """The line's funds. Those that share it by amount share this amount in the same proportion."""
    if not (line.estimated_price and any(map(is_amount, line.distributions))):
        return line.distributions
    parts = shares(line.distributions, line.estimated_price, amount, currency)
    return [
        each | {"distributionType": "amount", "value": part}
        for each, part in zip(line.distributions, parts, strict=True)
    ]
