"""Invoices that have been entered and not paid, by when they are due."""

from collections.abc import Iterator
from datetime import UTC, date

from django.db.models import OuterRef, Subquery, Sum

from config.reports._base import RESTRICTED_NAME, Report, choice_field
from config.reports._tables import Column, Table, Type, added, bars
from core.cql.sql import text_at
from core.jsonio import Json
from core.times import local
from finance_bridge.arithmetic import Kind
from finance_bridge.exchange import Rates, convert
from finance_bridge.invoices.models import DRAFT, Invoice, InvoiceStatus
from finance_bridge.models import Transaction
from finance_bridge.vendors.models import Organization

# Each with the most days until an invoice in it is due.
_PERIODS = {
    "longOverdue": ("Over 30 days late", -31),
    "overdue": ("Up to 30 days late", -1),
    "week": ("Within 7 days", 7),
    "month": ("In 8 to 30 days", 30),
    "later": ("Later", date.max.toordinal()),
}
_DUE = {key: name for key, (name, _) in _PERIODS.items()} | {"undated": "No due date"}
_FIGURES = {"awaitingPayment": "Approved", "notApproved": "Not yet approved"}
_FIGURE_COLUMNS = [Column(key, label, Type.MONEY) for key, label in _FIGURES.items()]


def _calendar_day(instant: str | None) -> date | None:
    return local(instant, UTC).date() if instant else None


class _UnpaidReport(Report):
    needs = (Invoice,)
    permission = "invoice.invoices.collection.get"

    def invoices(self) -> Iterator[Json]:
        currency, rates = self.calendar.locale.currency, Rates()
        pending = Transaction.objects.filter(invoice_id=OuterRef("id"), kind=Kind.PENDING_PAYMENT)
        awaiting = Subquery(pending.values("invoice_id").annotate(sum=Sum("amount")).values("sum"))
        unpaid = self.reader.unhidden(Invoice.objects.filter(status__in=[*DRAFT, InvoiceStatus.APPROVED]))
        vendors = self.reader.readable(Organization.objects.filter(id__in=unpaid.values("vendor")))
        names = dict(vendors.values_list("id", "name"))
        for each in (
            unpaid.annotate(awaiting=awaiting).order_by(text_at("paymentDue"), "created_at").iterator()
        ):
            due = _calendar_day(each.document.get("paymentDue"))
            periods = (key for key, (_, days) in _PERIODS.items() if due and (due - self.today).days <= days)
            row = {
                "due": next(periods, "undated"),
                "paymentDue": due,
                "invoiceId": each.id,
                "invoice": each.vendor_number,
                "vendorId": each.vendor_id if each.vendor_id in names else None,
                "vendor": names.get(each.vendor_id, RESTRICTED_NAME),
                "invoiceDate": _calendar_day(each.document.get("invoiceDate")),
                "status": each.status,
                "total": each.total,
                "currency": each.currency,
            }
            if each.status in DRAFT:
                rate = rates.find(each.currency, currency, each.rate)
                mode = each.rate_mode if rate == each.rate else None
                yield row | {"notApproved": rate and convert(each.total, rate, currency, mode)}
            else:
                yield row | {"awaitingPayment": each.awaiting}


class UnpaidInvoices(_UnpaidReport):
    slug, title = "unpaid-invoices", "The unpaid invoices"
    about = "Each invoice that is neither paid nor cancelled, the earliest due first."

    due = choice_field("Due", {"": "At any time", **_DUE})
    figure = choice_field("Show", {"": "Both", **_FIGURES})

    def table(self) -> Table:
        due, figure = self.cleaned_data["due"], self.cleaned_data["figure"]
        rows = [row for row in self.invoices() if due in ("", row["due"]) and (not figure or figure in row)]
        columns = [
            Column("paymentDue", "Due", Type.DAY),
            Column("invoice", "Invoice"),
            Column("vendor", "Vendor"),
            Column("invoiceDate", "Dated", Type.DAY),
            Column("status", "Status"),
            Column("total", "Invoice total", Type.NUMBER),
            Column("currency", "Currency"),
            *_FIGURE_COLUMNS,
        ]
        return Table(columns, rows, self.calendar.locale.currency, added(rows, _FIGURES))


class Unpaid(_UnpaidReport):
    slug, title = "unpaid", "Unpaid invoices"
    about = "What is owed to vendors, by when it is due."
    details, shows_details = UnpaidInvoices, True

    def table(self) -> Table:
        found: dict[str, list[Json]] = {key: [] for key in _DUE}
        for each in self.invoices():
            found[each["due"]].append(each)
        rows = [
            {"id": key, "name": _DUE[key], "invoices": len(own), **added(own, _FIGURES)}
            for key, own in found.items()
            if own
        ]
        columns = [Column("name", "Due"), Column("invoices", "Invoices", Type.NUMBER), *_FIGURE_COLUMNS]
        total = added(rows, ["invoices", *_FIGURES])
        return Table(
            columns,
            rows,
            self.calendar.locale.currency,
            total,
            bars("By when it is due", rows, _FIGURE_COLUMNS),
        )

    def link(self, row: Json, column: Column) -> str:
        figure = column.key if column.key in _FIGURES else ""
        return self.address(UnpaidInvoices, due=row.get("id"), figure=figure) if column.is_figure else ""
