"""Staff pages for loading invoices, and the one on which the lines that were not matched are matched."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Count, F, Q, QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.html import format_html

from core.cql.sql import Sql, text_at
from core.documents import Document
from core.errors import Refusal
from core.fields import AmountField
from core.files.admin import DATES, UploadPage, day_first, offer
from core.ids import is_id
from core.jsonio import Json
from core.operations import operation
from core.records import group_by
from core.staff import Input, Section, Table, actor_of, admin_url, link_to, money
from core.staff.base import StaffAdmin
from core.staff.editor import Editor
from core.staff.requests import render_page, visible
from core.staff.tables import DASHBOARD_ROWS, tableful
from finance_bridge.invoices.models import DRAFT, Invoice, InvoiceLine
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization
from orders.invoice_import.models import ImportedInvoice
from orders.invoice_import.services import TO_MATCH, UPLOADS, match_lines
from orders.models import OrderLine

LINES_AT_ONCE = 50

offer(
    UploadPage(
        slug="invoices",
        title="Import invoices",
        icon="request_quote",
        formats="EDIFACT invoices and credit notes, or a sheet with a row for each line",
        uploads=UPLOADS,
        inputs=[Input("vendor", help="Leave it empty if the file tells", refers_to=Organization), DATES],
        options=lambda answers: {"vendor": answers.get("vendor", ""), **day_first(answers)},
        group="Exchanges",
    )
)


def _drafts(request: HttpRequest) -> QuerySet[Any]:
    loaded = ImportedInvoice.objects.values("invoice")
    return Invoice.objects.filter(status__in=DRAFT, id__in=loaded).filter(
        id__in=visible(Invoice, request).values("id")
    )


def _table(request: HttpRequest, count: int) -> Table:
    """The loaded invoices that cannot be approved as they are, or that have lines without an order."""
    stated = Sql("({0})::numeric", text_at("lockTotal"), output_field=AmountField())
    found = (
        _drafts(request)
        .annotate(stated=stated, unmatched=Count("lines", filter=Q(lines__order_line_id=None)))
        .filter(Q(unmatched__gt=0) | Q(stated__lt=F("total")) | Q(stated__gt=F("total")))
        .order_by("created_at")
    )
    rows = [
        (
            link_to(each),
            *(money(amount, each.currency) for amount in (each.stated, each.total)),
            money(each.stated - each.total, each.currency) if each.stated not in (None, each.total) else "",
            format_html('<a class="q-link" href="{}">Match {}</a>', _page(each.id), each.unmatched)
            if each.unmatched
            else "",
        )
        for each in tableful(found)[:count]
    ]
    headers = ("Invoice", "Vendor's total", "Adds up to", "Held for", "Lines without an order")
    return Table("Loaded invoices to look at", headers, rows)


def _page(invoice_id: str) -> str:
    return admin_url(ImportedInvoice, invoice=invoice_id)


def _section(line: InvoiceLine) -> Section:
    said, key = line.document, line.id.replace("-", "")
    clues = [said.get("productId"), *(each.get("refNumber") for each in said.get("referenceNumbers", ()))]
    hint = " ".join(filter(None, [said.get("comment"), *clues]))[:300]
    funds = ", ".join(each.get("code", "") for each in line.distributions)
    amount = money(line.sub_total, line.invoice.currency)
    return Section(
        f"{line.invoice}, line {line}: {said['description'][:120]} ({line.quantity} for {amount})",
        [
            Input(f"line{key}", "Order line", hint, refers_to=OrderLine),
            Input(f"fund{key}", "Or, without an order, a fund", funds and f"Now {funds}", refers_to=Fund),
        ],
    )


@admin.register(ImportedInvoice)
class MatchingAdmin(StaffAdmin):
    title = "Match invoice lines"
    menu = ("Exchanges", "join_inner", 2)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return all(map(actor_of(request).can, (TO_MATCH, "invoice.invoices.collection.get")))

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        table = _table(request, DASHBOARD_ROWS)
        table.links = [("See all", admin_url(ImportedInvoice))]
        return [table] if table.rows else []

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        drafts = _drafts(request)
        if is_id(chosen := request.GET.get("invoice")):
            drafts = drafts.filter(id=chosen)
        waiting = InvoiceLine.objects.filter(invoice__in=drafts, order_line_id=None).select_related("invoice")
        if request.method == "POST":
            # The lines that were on the page, whatever has come or gone since.
            waiting = waiting.filter(id__in=list(filter(is_id, request.POST.get("seen", "").split())))
        has_funds = Sql("jsonb_array_length({0} -> 'fundDistributions') > 0", F("document"))
        lines = list(waiting.order_by(has_funds, "invoice__created_at", "position")[:LINES_AT_ONCE])
        editor = Editor(request, Document, list(map(_section, lines)), {})
        if request.method == "POST" and editor.is_valid():
            try:
                count = _save(request, lines, editor.edited())
            except Refusal as refusal:
                editor.refuse(refusal)
            else:
                messages.success(request, f"Saved {count} line(s).")
                return redirect(request.get_full_path())
        form = {"editor": editor, "may_save": lines, "seen": " ".join(each.id for each in lines)}
        return render_page(request, "staff/record.html", self.title, tables=[_table(request, 201)], **form)


@operation()
def _save(request: HttpRequest, lines: Sequence[InvoiceLine], answers: Json) -> int:
    found: dict[str, Any] = {
        **OrderLine.objects.select_related("order").by_id(answers.values()),
        **Fund.objects.by_id(answers.values()),
    }
    count = 0
    for invoice_id, own in group_by(lines, "invoice_id").items():
        keys = ((each.id, each.id.replace("-", "")) for each in own)
        said = ((line_id, answers.get(f"line{key}") or answers.get(f"fund{key}")) for line_id, key in keys)
        if choices := {line_id: found[chosen] for line_id, chosen in said if chosen in found}:
            match_lines(invoice_id, choices, actor=actor_of(request))
            count += len(choices)
    return count
