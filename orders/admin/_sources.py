"""The title, order, invoice and vendor behind transactions, as far as the user may see them."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Model, OuterRef, Subquery
from django.db.models.functions import Coalesce, JSONObject
from django.http import HttpRequest

from core.jsonio import Json
from core.staff import link_to
from core.staff.references import HIDDEN, visible_name
from core.staff.requests import visible
from finance_bridge.admin.budgets import Sources
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.models import Transaction
from finance_bridge.vendors.models import Organization
from orders.models import OrderLine, PurchaseOrder


def sources(request: HttpRequest, transactions: Sequence[Transaction], **_: Any) -> dict[str, Sources]:
    """In one query. A payment reaches its order through the invoice line that it pays."""

    def named(model: type[Model], column: str, **facts: Any) -> Subquery:
        rows = visible(model, request).filter(id=OuterRef(column)).order_by()
        return Subquery(rows.values(found=JSONObject(id="id", **facts)))

    def vendor(column: str) -> Json:
        return {"vendor_id": column, "vendor": visible_name(Organization, request, column)}

    billed = InvoiceLine.objects.filter(id=OuterRef("invoice_line_id")).values("order_line_id")
    rows = (
        Transaction.objects.filter(id__in=[each.id for each in transactions])
        .annotate(ordered=Coalesce("line_id", Subquery(billed)))
        .values_list(
            "id",
            "document__description",
            named(
                OrderLine,
                "ordered",
                name="title",
                order_id="order_id",
                order="order__number",
                **vendor("order__vendor_id"),
            ),
            named(InvoiceLine, "invoice_line_id", name="document__description"),
            named(Invoice, "invoice_id", name="vendor_number", **vendor("vendor_id")),
        )
    )
    return {key: _linked(description, *(each or {} for each in found)) for key, description, *found in rows}


def _linked(description: object, line: Json, billed: Json, invoice: Json) -> Sources:
    title = _link(OrderLine, line) or _link(InvoiceLine, billed)
    payee = invoice or line
    return Sources(
        title=title or str(description or ""),
        order=_link(PurchaseOrder, line, "order_id", "order"),
        invoice=_link(Invoice, invoice),
        vendor=HIDDEN if payee.get("vendor") == HIDDEN else _link(Organization, payee, "vendor_id", "vendor"),
    )


def _link(model: type[Model], found: Json, key: str = "id", name: str = "name") -> str:
    return link_to(model(pk=found[key]), found[name][:70] or "Untitled") if found else ""
