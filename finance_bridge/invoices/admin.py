"""Staff pages of invoices."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, get_args

from django.contrib import admin
from django.db.models import QuerySet
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse

from acqunits.admin import UNITS_INPUT
from core.access import Reader
from core.actors import Actor
from core.api import Verb
from core.documents import Document
from core.jsonio import Json, pick
from core.locale.models import Locale
from core.records import Record
from core.staff import (
    TOP,
    Action,
    Input,
    LookupFilter,
    ResourceAdmin,
    Rows,
    Section,
    Table,
    actor_of,
    admin_url,
    link_to,
    money,
)
from core.staff._confirming import ConfirmingAdmin
from core.staff.changes import history_table
from core.staff.references import visible_name
from core.staff.requests import visible, visible_record
from core.staff.tables import add_button
from core.staff.times import CalendarDay, shown_day
from core.staff.words import define_labels
from core.times import day, now_text
from finance_bridge.invoices import _accounting, _po_numbers, _scans, _voucher_page, _waiting
from finance_bridge.invoices._particulars import Particulars
from finance_bridge.invoices.api import BATCH_GROUPS, INVOICE_LINES, INVOICES
from finance_bridge.invoices.models import (
    CHARGED,
    DRAFT,
    NO_CHANGE,
    BatchGroup,
    Invoice,
    InvoiceLine,
    InvoiceStatus,
)
from finance_bridge.invoices.services import PAYMENT_STATUSES
from finance_bridge.models import ExpenseClass, Fund
from finance_bridge.vendors.admin import LATEST, vendor_tables_wanted
from finance_bridge.vendors.documents import PaymentMethod
from finance_bridge.vendors.models import Organization
from finance_bridge.years import Calendar

define_labels(
    {
        "disbursementDate": "Paid on",
        "disbursementNumber": "Reference",
        "externalAccountNo": "Account in the accounts office",
        "folioInvoiceNo": "Quire's number",
        "fundDistributions": "Funds",
        "lockTotal": "Total on the paper",
        "poLinePaymentStatus": "Its one-time order lines become",
        "subTotal": "Amount",
        "vendorInvoiceNo": "Vendor's number",
    }
)


class _Answers(Document):
    cancellation_note: str | None = None
    disbursement_number: str | None = None
    po_line_payment_status: str | None = None


_LINES_BECOME = Input(
    "poLinePaymentStatus",
    "Its one-time order lines become",
    "This invoice is of a past fiscal year. Fully paid and Cancelled also release what they hold this year.",
    choices=[(each, each.capitalize()) for each in PAYMENT_STATUSES],
    required=True,
)

# A line that stayed as it is would be Fully Paid with nothing paid, so that choice comes last.
_CANCELLED_LINES_BECOME = replace(
    _LINES_BECOME, choices=sorted(_LINES_BECOME.choices, key=lambda each: each[0] == NO_CHANGE)
)


def _year_end_inputs(invoice: Invoice, question: Input = _LINES_BECOME) -> list[Input]:
    is_final = invoice.lines.filter(order_line_id__isnull=False, releases=True).exists
    is_late = invoice.fiscal_year_id and Calendar().has_ended(invoice.fiscal_year_id)
    return [question] if is_late and is_final() else []


def _payment_inputs(invoice: Invoice) -> list[Input]:
    return [
        Input("disbursementDate", "Paid on", default=day(now_text()), field=CalendarDay),
        Input("disbursementNumber", "Reference", "Such as the number of the cheque or transfer"),
        *_year_end_inputs(invoice),
    ]


def _difference(invoice: Invoice) -> str:
    """Why a draft cannot be approved, if it does not add up to its vendor's total."""
    stated = invoice.document.get("lockTotal", invoice.total)
    if invoice.status not in DRAFT or stated == invoice.total:
        return ""
    whole, missing = (money(each, invoice.currency) for each in (stated, stated - invoice.total))
    return f"The vendor's total is {whole}, a difference of {missing}"


def _payment(invoice: Invoice) -> tuple[str, str | None]:
    """The day and the reference. A client of the API may have recorded them on the voucher."""
    voucher = getattr(invoice, "voucher", None)
    said = invoice.document | (voucher.document if voucher else {})
    paid_on = shown_day(said.get("disbursementDate"), CalendarDay.zone) or shown_day(said.get("paymentDate"))
    return paid_on, said.get("disbursementNumber")


def _with_code(request: HttpRequest, invoice: Json) -> Json:
    vendor = visible_record(Organization, request, invoice.get("vendorId"))
    return _accounting.with_code(invoice, vendor) if vendor else invoice


def _move(verb: str, status: InvoiceStatus, sources: Sequence[str], **options: Any) -> Action:
    def run(invoice: Invoice, answers: Json, actor: Actor) -> None:
        said = answers.get(_LINES_BECOME.path)
        recorded = pick(answers, "cancellationNote", "disbursementDate", "disbursementNumber")
        INVOICES.update(
            invoice.id,
            {**invoice.as_json(), **recorded, "status": status.value},
            actor=actor,
            payment_status=said if said and _year_end_inputs(invoice) else None,
        )

    return Action(
        name=verb,
        label=verb.title(),
        done=status.value,
        permissions=[INVOICES.permission(Verb.UPDATE), f"invoice.item.{verb}.execute"],
        applies_to=lambda invoice: invoice.status in sources,
        run=run,
        shape=_Answers,
        **options,
    )


FUND_SHARE = [
    Input("fundId", refers_to=Fund),
    Input("value", "Share", default=100),
    Input("distributionType", "Share is", default="percentage"),
    Input("expenseClassId", refers_to=ExpenseClass),
]
HEADING = [
    Input("vendorInvoiceNo", "Vendor's number"),
    Input("invoiceDate", field=CalendarDay),
    Input("paymentDue", field=CalendarDay),
]
RATE = Input("exchangeRate", help="Leave it empty to use the library's rate")
TERMS = [
    Input("paymentMethod", choices=[(each, each) for each in get_args(PaymentMethod)], default="EFT"),
    Input("exportToAccounting", "Send its voucher to the accounts office"),
    Input("accountingCode", "Accounting code", "Leave it empty for the vendor's"),
    Input("batchGroupId"),
    Input("fiscalYearId", help="Leave it empty for the current one"),
]
ON_THE_PAPER = Input("lockTotal", "Total on the paper", "Approval is refused unless the lines add up to it")
_ADJUSTMENT: list[Input | str] = ["description", Input("type", default="Amount"), "value"]


@admin.register(Invoice)
class InvoiceAdmin(ConfirmingAdmin):
    resource = INVOICES
    menu = (TOP, "receipt_long", 4)
    list_display = ("vendor_number", "vendor_name", "dated", "status", "amount")
    list_filter = ("status", ("vendor", LookupFilter))
    search_help_text = "Invoice number or PO number"
    searches = ('vendorInvoiceNo=="{}*" or folioInvoiceNo=="{}" or poNumbers="{}"',)
    record_actions = (
        _move("approve", InvoiceStatus.APPROVED, DRAFT, changed_at=lambda invoice: invoice.revised_at),
        _move("pay", InvoiceStatus.PAID, [InvoiceStatus.APPROVED], further_inputs=_payment_inputs),
        _move(
            "cancel",
            InvoiceStatus.CANCELLED,
            CHARGED,
            further_inputs=lambda invoice: _year_end_inputs(invoice, _CANCELLED_LINES_BECOME),
            inputs=[Input("cancellationNote", "Reason")],
            is_dangerous=True,
        ),
    )
    layout = (
        Section(
            "Invoice",
            [
                "vendorId",
                *HEADING,
                "currency",
                RATE,
                *TERMS,
                ON_THE_PAPER,
                UNITS_INPUT,
                Input("note", is_long=True),
            ],
        ),
        Rows(
            "Charges shared among the lines",
            "adjustments",
            [*_ADJUSTMENT, Input("prorate", "Shared", default="By amount")],
            "Add a charge",
        ),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        invoices: QuerySet[Any] = (
            super()
            .get_queryset(request)
            .annotate(vendor_name=visible_name(Organization, request, "vendor_id"))
        )
        return invoices

    @admin.display(description="Vendor", ordering="vendor_name")
    def vendor_name(self, invoice: Any) -> str:
        return str(invoice.vendor_name)

    @admin.display
    def dated(self, invoice: Invoice) -> str:
        return shown_day(invoice.document["invoiceDate"], CalendarDay.zone)

    @admin.display(description="Total")
    def amount(self, invoice: Invoice) -> str:
        return money(invoice.total, invoice.currency)

    def delete_action(self) -> Action:
        return replace(super().delete_action(), applies_to=lambda invoice: invoice.status in DRAFT)

    def new_document(self, request: HttpRequest) -> Json:
        return {
            "status": "Open",
            "source": "User",
            "currency": Locale.current().currency,
            "invoiceDate": day(now_text()),
            "exportToAccounting": _accounting.has_accounts_office(),
        }

    def create(self, request: HttpRequest, payload: Json) -> Record:
        return super().create(request, _with_code(request, payload))

    def update(self, request: HttpRequest, record: Invoice, payload: Json) -> None:
        if record.status in DRAFT:
            code, is_moved = record.document.get("accountingCode"), payload["vendorId"] != record.vendor_id
            # The former vendor's code would have the accounts office pay that vendor.
            if is_moved and payload.get("accountingCode") == code:
                payload.pop("accountingCode", None)
            payload = _with_code(request, payload)
        super().update(request, record, payload)

    def at_stake(self, request: HttpRequest, record: Invoice) -> Sequence[tuple[str, object]]:
        return [("Vendor", self.vendor_name(record)), ("Total", self.amount(record))]

    def facts(self, request: HttpRequest, record: Invoice) -> Sequence[tuple[str, object]]:
        paid_on, reference = _payment(record)
        return [
            ("Vendor", link_to(visible_record(Organization, request, record.vendor_id))),
            ("Status", record.status),
            ("Total", self.amount(record)),
            ("Held", _difference(record)),
            *Particulars(record, Reader(actor_of(request))).facts(),
            ("Quire's number", record.number),
            ("Voucher", record.document.get("voucherNumber")),
            ("Paid on", paid_on),
            ("Reference", reference),
            ("Orders", ", ".join(_po_numbers.shown(record, actor_of(request)))),
            ("Documents", _scans.links(request, record)),
        ]

    def links(self, request: HttpRequest, record: Invoice) -> Sequence[tuple[str, str]]:
        is_offered = hasattr(record, "voucher") and _voucher_page.may_print(request)
        return [("Print the voucher", admin_url(Invoice, "voucher", record.id))] if is_offered else []

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        return _waiting.tables(self.get_queryset(request), actor_of(request))

    def extra_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {
            "<str:invoice_id>/voucher/": self.voucher_view,
            "<str:invoice_id>/<str:document_id>/scan/": self.scan_view,
        }

    def voucher_view(self, request: HttpRequest, invoice_id: str) -> HttpResponse:
        invoice = self.record_for(request, invoice_id)
        return _voucher_page.printed(request, invoice, *_payment(invoice))

    def scan_view(self, request: HttpRequest, invoice_id: str, document_id: str) -> HttpResponse:
        return _scans.download(self.record_for(request, invoice_id), document_id, actor_of(request))

    def tables(self, request: HttpRequest, record: Invoice) -> Sequence[Table]:
        lines = visible(InvoiceLine, request).filter(invoice=record).order_by("position")
        particulars = Particulars(record, Reader(actor_of(request)))
        rows = [
            (
                each.position,
                link_to(each, each.document["description"]),
                each.quantity,
                particulars.funds(each.distributions),
                particulars.adjustments_of(each),
                money(each.total, record.currency),
            )
            for each in lines
        ]
        adding = (
            add_button(request, "Add a line", InvoiceLine, invoice=record.id)
            if record.status in DRAFT
            else []
        )
        headers = ("Line", "Description", "Quantity", "Funds", "Adjustments", "Total")
        found = [Table("Lines", headers, rows, adding, is_whole=True)]
        if actor_of(request).can("acquisition.invoice.events.get"):
            found.append(history_table(request, record))
        return found


@receiver(vendor_tables_wanted)
def _invoices_of_vendor(request: HttpRequest, vendor: Organization, **_: Any) -> Table | None:
    pages: Any = admin.site.get_model_admin(Invoice)
    if not pages.has_view_permission(request):
        return None
    rows = [
        (link_to(each), pages.dated(each), each.status, pages.amount(each))
        for each in visible(Invoice, request).filter(vendor=vendor)[:LATEST]
    ]
    everything = [("See all", admin_url(Invoice, vendor__id__exact=vendor.id))]
    return Table("Latest invoices", ("Invoice", "Dated", "Status", "Total"), rows, everything)


class InvoiceLineAdmin(ResourceAdmin):
    """The orders app registers it, with the order line to choose."""

    resource = INVOICE_LINES
    list_display = ("__str__", "invoice", "status", "total")
    list_select_related = ("invoice",)
    searches = ('description all "{}*"',)
    prefilled = {"invoice": "invoiceId"}

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        line = [
            *([] if record else [Input("invoiceId")]),
            *self.subject(record),
            Input("releaseEncumbrance", "Release what is left of the encumbrance"),
            Input("comment", is_long=True),
        ]
        return [
            Section("Line", line),
            Rows("Funds", "fundDistributions", FUND_SHARE, "Add a fund"),
            Rows("Charges on this line", "adjustments", _ADJUSTMENT, "Add a charge"),
        ]

    def subject(self, record: InvoiceLine | None) -> list[Input]:
        return [Input("description"), Input("quantity"), Input("subTotal", "Amount")]

    def label(self, record: InvoiceLine) -> str:
        return f"line {record.position} of {record.invoice}"

    def page_after(self, record: InvoiceLine) -> str:
        return admin_url(Invoice, "change", record.invoice_id)

    def facts(self, request: HttpRequest, record: InvoiceLine) -> Sequence[tuple[str, object]]:
        return [("Invoice", link_to(record.invoice)), ("Total", money(record.total, record.invoice.currency))]


@admin.register(BatchGroup)
class BatchGroupAdmin(ResourceAdmin):
    resource = BATCH_GROUPS
    menu = ("Lists", "inbox", 24)
    layout = (Section("", ["name", "description"]),)
    list_display = ("name",)
    ordering = ("name",)
