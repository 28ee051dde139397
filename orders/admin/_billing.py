"""What an invoice line takes from the order line that it bills."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest

from core.jsonio import Json
from core.staff import actor_of, admin_url
from finance_bridge.distributions import is_amount, shares
from finance_bridge.invoices.models import InvoiceLine
from orders.admin._unbilled import Unbilled
from orders.models import OrderLine

_TO_BILL = (
    "invoice.invoices.item.post",
    "invoice.invoice-lines.item.post",
    "orders.po-lines.collection.get",
)


class Release(forms.TypedChoiceField):
    """Yes, no, or left to the quantity."""

    def __init__(self, **options: Any) -> None:
        choices = [("", "If this bills the last copy"), ("on", "Yes"), ("off", "No")]
        super().__init__(choices=choices, coerce="on".__eq__, empty_value=None, **options | {"initial": None})

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(data)


def may_bill(request: HttpRequest) -> bool:
    return all(map(actor_of(request).can, _TO_BILL))


def billing_button(request: HttpRequest, **source: str) -> list[tuple[str, str]]:
    """Leads to the invoicing page of an `order` or a `vendor`, if the user may enter invoices."""
    return [("Enter an invoice", admin_url(InvoiceLine, "bill", **source))] if may_bill(request) else []


def invoice_line(rest: Unbilled, quantity: int, amount: Decimal, *, total: Decimal, currency: str) -> Json:
    """`total` is the amount with its share of shipping and tax, all of which the funds must cover."""
    return {
        "poLineId": rest.line.id,
        "description": rest.title,
        "quantity": quantity,
        "subTotal": amount,
        "releaseEncumbrance": amount >= 0 and quantity >= rest.left,
        "fundDistributions": _funds(rest.line, total, currency),
    }


def _funds(line: OrderLine, amount: Decimal, currency: str) -> list[Json]:
    """The line's funds. Those that share it by amount share this amount in the same proportion."""
    if not (line.estimated_price and any(map(is_amount, line.distributions))):
        return line.distributions
    parts = shares(line.distributions, line.estimated_price, amount, currency)
    return [
        each | {"distributionType": "amount", "value": part}
        for each, part in zip(line.distributions, parts, strict=True)
    ]
