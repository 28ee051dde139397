"""The page that makes one invoice of what an order, or all of a vendor's orders, have left to bill."""

from itertools import count
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import BooleanField, ExpressionWrapper, Q, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect

from core.errors import Conflict, Refusal
from core.ids import is_id, new_id
from core.locale.models import Locale
from core.money import is_currency
from core.staff import actor_of, admin_url
from core.staff.requests import render_page, visible, visible_record
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.vendors.api import ORGANIZATIONS
from orders.admin._billing import may_bill
from orders.admin._paper import Paper, Row
from orders.admin._unbilled import Unbilled, unbilled
from orders.api.orders import ORDERS
from orders.models import OrderLine
from orders.statuses import FINAL_PAYMENT, Receipt, Workflow

# With five fields each, these stay within DATA_UPLOAD_MAX_NUMBER_FIELDS.
MAX_ROWS = 2000
_ID_LENGTH = 36
# The copies of a row, and all those of their line.
_Offer = tuple[Unbilled, Unbilled]


def billing_view(request: HttpRequest) -> HttpResponse:
    if not may_bill(request):
        raise PermissionDenied
    actor, is_sent = actor_of(request), request.method == "POST"
    order = ORDERS.get(request.GET["order"], actor=actor) if "order" in request.GET else None
    vendor = ORGANIZATIONS.get(order.vendor_id if order else request.GET.get("vendor", ""), actor=actor)
    lines = visible(OrderLine, request).filter(Q(order=order) if order else Q(order__vendor=vendor))
    currencies = sorted(set(_open(lines).order_by().values_list("document__cost__currency", flat=True)))
    currency = _currency(request, currencies)
    lines = _in_order(lines.filter(document__cost__currency=currency))
    offered = _as_sent(request, lines) if is_sent else _left_to_bill(request, lines)
    paper = Paper(request, vendor, currency, [Row(request, *each) for each in offered[:MAX_ROWS]])
    if "adding_up" in request.POST:
        return JsonResponse(paper.sums())

    # The form carries the id of its invoice, so that sending it twice makes only one.
    invoice_id = seen if is_id(seen := request.POST.get("seen", "")) else new_id()
    if is_sent and (invoice := _save(request, paper, invoice_id)):
        return redirect(admin_url(Invoice, "change", invoice.id))
    source = {"order": order.id} if order else {"vendor": vendor.id}
    context = {
        "paper": paper,
        "editor": paper.editor,
        "seen": invoice_id,
        "vendor": vendor,
        "order": order,
        "is_cut": len(offered) > MAX_ROWS,
        "other_currencies": [
            (each, admin_url(InvoiceLine, "bill", **source, currency=each))
            for each in currencies
            if each != currency
        ],
    }
    return render_page(request, "orders/billing.html", f"Invoice from {vendor}", **context)


def _currency(request: HttpRequest, offered: list[str]) -> str:
    """That of the form if it was sent, then the one asked for, then the library's own."""
    if is_currency(sent := request.POST.get("currency", "")):
        return sent
    own = Locale.current().currency
    return next((each for each in (request.GET.get("currency", ""), own, *offered) if each in offered), own)


def _open(lines: QuerySet[Any]) -> QuerySet[Any]:
    return lines.filter(order__status=Workflow.OPEN).exclude(payment_status__in=FINAL_PAYMENT)


def _in_order(lines: QuerySet[Any]) -> QuerySet[Any]:
    has_arrived = ExpressionWrapper(Q(receipt_status__in=(Receipt.PARTIAL, Receipt.FULL)), BooleanField())
    return lines.select_related("order").order_by(
        has_arrived.desc(), "order__created_at", "order", "position"
    )


def _left_to_bill(request: HttpRequest, lines: QuerySet[Any]) -> list[_Offer]:
    """One more than the page holds, if there are that many. An ongoing order may always be billed again."""
    found: list[_Offer] = []
    for start in count(0, MAX_ROWS):
        batch = list(_open(lines)[start : start + MAX_ROWS])
        found += (
            (rest, whole)
            for whole in unbilled(request, batch)
            for rest in whole.parts
            if rest.left or rest.line.order.is_ongoing
        )
        if len(batch) < MAX_ROWS or len(found) > MAX_ROWS:
            break
    return found


def _as_sent(request: HttpRequest, lines: QuerySet[Any]) -> list[_Offer]:
    """The rows that the user saw, even those billed since: the controls will speak of them."""
    keys = set(request.POST.getlist("lines"))
    sent = lines.filter(id__in=list(filter(is_id, (each[:_ID_LENGTH] for each in keys))))
    return [
        (rest, whole) for whole in unbilled(request, list(sent)) for rest in whole.parts if rest.key in keys
    ]


def _save(request: HttpRequest, paper: Paper, invoice_id: str) -> Invoice | None:
    made = visible_record(Invoice, request, invoice_id)
    if not made and paper.is_valid():
        try:
            if sum(name.endswith("-ticked") for name in request.POST) != len(paper.ticked):
                message = "A line that you ticked has changed or gone. Check the rest, then save again."
                raise Conflict("optimisticLockingError", message)
            invoice = paper.save(invoice_id)
        except Refusal as refusal:
            paper.editor.refuse(refusal)
            made = visible_record(Invoice, request, invoice_id)
        else:
            messages.success(request, f"Saved {invoice}.")
            return invoice
    if made:
        messages.warning(request, f"This form had already been saved, as {made}.")
    return made
