"""The control against entering one invoice twice."""

import re
from collections.abc import Collection, Iterator, Sequence

from django.db.models import F, Func, QuerySet, TextField, Value
from django.db.models.functions import Lower

from acqunits.protection import Access
from core.actors import Actor
from core.api import Verb
from core.errors import Problem, problem
from finance_bridge.invoices.models import Invoice, InvoiceStatus

# Clerks copy these marks as they please: INV-0042, inv 0042 and INV0042 are one number.
_MARKS = r"[\s./#_-]"
_BARE = Lower(
    Func(F("vendor_number"), Value(_MARKS), Value(""), Value("g"), function="regexp_replace"),
    output_field=TextField(),
)


def _key(invoice: Invoice) -> tuple[str, str]:
    return invoice.vendor_id, re.sub(_MARKS, "", invoice.vendor_number).lower()


def is_renumbered(invoice: Invoice) -> bool:
    return invoice.previous is None or _key(invoice.previous) != _key(invoice)


def _numbered(keys: Collection[tuple[str, str]]) -> QuerySet[Invoice]:
    return (
        Invoice.objects.filter(vendor__in={vendor_id for vendor_id, _ in keys})
        .alias(bare=_BARE)
        .filter(bare__in={number for _, number in keys})
        .exclude(status=InvoiceStatus.CANCELLED)
    )


def numbered(vendor_id: str, number: str) -> QuerySet[Invoice]:
    """The vendor's invoices with this number, however it is written, unless they were cancelled."""
    return _numbered([_key(Invoice(vendor_id=vendor_id, vendor_number=number))])


def repeats(invoices: Sequence[Invoice], actor: Actor) -> Iterator[Problem]:
    """Each of these whose vendor has another invoice of its number, unless that one was cancelled."""
    others = _numbered(set(map(_key, invoices))).exclude(id__in=[each.id for each in invoices])
    first: dict[tuple[str, str], Invoice] = {_key(each): each for each in others.order_by("-created_at")}
    access = Access(actor, (each.unit_ids for each in first.values()))
    for invoice in invoices:
        if (other := first.setdefault(_key(invoice), invoice)) is invoice:
            continue
        message, details = f"This vendor already has an invoice with the number {invoice}.", {}
        if access.allows(Verb.READ, other.unit_ids):
            message += f" It is {other.status} and comes to {other.total} {other.currency}."
            details = {"related": other}
        yield problem("duplicateInvoice", message, field="vendorInvoiceNo", about=invoice, **details)
