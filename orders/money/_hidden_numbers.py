"""An invoice repeats the PO numbers of its orders. Those of orders that a unit hides are not shown."""

import re
from collections.abc import Sequence
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Lower

from core import access
from core.access import Reader
from core.jsonio import Json
from finance_bridge.invoices.models import Invoice, OrderInvoice
from orders.models import PurchaseOrder

# As `_billing_controls` begins a warning, which the invoice's history keeps.
_WARNED_OF = re.compile(r"The order line (\S+)-\d+ \(")
_UNTOLD = "It concerns an order that you may not see."


def _hidden(orders: QuerySet[PurchaseOrder], reader: Reader) -> QuerySet[PurchaseOrder]:
    return orders.filter(~Exists(reader.unhidden(PurchaseOrder.objects.filter(id=OuterRef("id")))))


def _warned_of(document: Json) -> list[str]:
    return [found[1]] if (found := _WARNED_OF.match(document.get("message", ""))) else []


def _without_hidden(documents: Sequence[Json], reader: Reader) -> list[Json]:
    numbers = {each.lower() for e in documents for each in (*(e.get("poNumbers") or ()), *_warned_of(e))}
    if not numbers or reader.sees_every_row:
        return list(documents)
    named = PurchaseOrder.objects.annotate(key=Lower("number")).filter(key__in=numbers)
    hidden = {each.lower() for each in _hidden(named, reader).values_list("number", flat=True)}

    def shown(document: Json) -> Json:
        if any(each.lower() in hidden for each in _warned_of(document)):
            return document | {"message": _UNTOLD}
        listed = document.get("poNumbers")
        return (
            document | {"poNumbers": [e for e in listed if e.lower() not in hidden]} if listed else document
        )

    return list(map(shown, documents))


def _with_none_hidden(invoices: QuerySet[Any], reader: Reader) -> QuerySet[Any]:
    hidden = _hidden(PurchaseOrder.objects.filter(id=OuterRef("order_id")), reader)
    return invoices.filter(~Exists(OrderInvoice.objects.filter(Exists(hidden), invoice=OuterRef("id"))))


access.declare_copy(Invoice, access.Copy("poNumbers", _without_hidden, _with_none_hidden))
