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


def _is_seen(reader: Reader) -> Exists:
    return Exists(reader.unhidden(PurchaseOrder.objects.filter(id=OuterRef("id"))))


def _hidden_links(reader: Reader) -> QuerySet[OrderInvoice]:
    hidden = PurchaseOrder.objects.filter(~_is_seen(reader), id=OuterRef("order_id"))
    return OrderInvoice.objects.filter(Exists(hidden))


def _warned_of(document: Json) -> list[str]:
    return [found[1]] if (found := _WARNED_OF.match(document.get("message", ""))) else []


def _without_hidden(documents: Sequence[Json], reader: Reader) -> list[Json]:
    numbers = {each.lower() for e in documents for each in (*(e.get("poNumbers") or ()), *_warned_of(e))}
    if not numbers or reader.sees_every_row:
        return list(documents)
    named = PurchaseOrder.objects.annotate(key=Lower("number")).filter(key__in=numbers)
    is_seen = dict(named.values_list("key", _is_seen(reader)))
    hidden = {number for number, seen in is_seen.items() if not seen}
    # A number that no order has now may be what a hidden one was called when it was billed.
    unknown = numbers - is_seen.keys()
    ids = [each["id"] for each in documents if "id" in each] if unknown else []
    doubtful = set(_hidden_links(reader).filter(invoice__in=ids).values_list("invoice", flat=True))

    def shown(document: Json) -> Json:
        untold = hidden | unknown if document.get("id") in doubtful else hidden
        if any(each.lower() in untold for each in _warned_of(document)):
            return document | {"message": _UNTOLD}
        listed = document.get("poNumbers")
        return (
            document | {"poNumbers": [e for e in listed if e.lower() not in untold]} if listed else document
        )

    return list(map(shown, documents))


def _with_none_hidden(invoices: QuerySet[Any], reader: Reader) -> QuerySet[Any]:
    return invoices.filter(~Exists(_hidden_links(reader).filter(invoice=OuterRef("id"))))


access.declare_copy(Invoice, access.Copy("poNumbers", _without_hidden, _with_none_hidden))
