from decimal import Decimal

from django.db import models
from django.db.models import F

from acqunits.models import UnitProtected
from core.cql.sql import key_index, text_at, word_index
from core.fields import AmountField, IdField
from core.jsonio import Json
from core.money import ZERO
from core.records import Record, Stored
from finance_bridge.models import FiscalYear
from finance_bridge.vendors.models import Organization


class InvoiceStatus(models.TextChoices):
    OPEN = "Open"
    REVIEWED = "Reviewed"
    APPROVED = "Approved"
    PAID = "Paid"
    CANCELLED = "Cancelled"


DRAFT = (InvoiceStatus.OPEN, InvoiceStatus.REVIEWED)
CHARGED = (InvoiceStatus.APPROVED, InvoiceStatus.PAID)
# Two of the things that staff may say an order line becomes when an invoice is paid or cancelled.
NO_CHANGE, FULLY_PAID = "No Change", "Fully Paid"


class BatchGroup(Record):
    """The invoices that go to one accounts office."""

    name = models.TextField(unique=True)

    columns = {"name": "name"}


class Invoice(UnitProtected):
    """Its row lock covers its lines and its voucher."""

    number = models.TextField("Quire number", unique=True)
    vendor_number = models.TextField("vendor's number")
    vendor = models.ForeignKey(Organization, models.PROTECT, related_name="invoices", db_index=False)
    batch_group = models.ForeignKey(BatchGroup, models.PROTECT, related_name="invoices")
    fiscal_year = models.ForeignKey(
        FiscalYear, models.PROTECT, null=True, blank=True, related_name="invoices"
    )
    status = models.TextField(choices=InvoiceStatus, default=InvoiceStatus.OPEN)
    currency = models.TextField()
    sub_total = AmountField(default=ZERO)
    total = AmountField(default=ZERO)
    next_line_number = models.PositiveIntegerField(default=1)
    # When what an approver answers for last changed: the amounts, rate, funds or payee.
    revised_at = models.DateTimeField(null=True, editable=False)

    adjustments = Stored[list[Json]]("adjustments", [])
    po_numbers = Stored[list[str]]("poNumbers", [])
    rate = Stored[Decimal | None]("exchangeRate")
    rate_mode = Stored[str | None]("operationMode")

    columns = {
        "folioInvoiceNo": "number",
        "vendorInvoiceNo": "vendor_number",
        "vendorId": "vendor_id",
        "batchGroupId": "batch_group_id",
        "fiscalYearId": "fiscal_year_id",
        "status": "status",
        "currency": "currency",
        "subTotal": "sub_total",
        "total": "total",
        "nextInvoiceLineNumber": "next_line_number",
        "acqUnitIds": "unit_ids",
    }
    derived = (
        "folioInvoiceNo",
        "subTotal",
        "adjustmentsTotal",
        "total",
        "nextInvoiceLineNumber",
        "approvedBy",
        "approvalDate",
        "voucherNumber",
    )
    relations = {"invoiceLines": "lines"}
    audit_kind = "invoice"

    class Meta:
        indexes = [
            key_index(F("vendor_number"), name="invoice_by_vendor_number"),
            key_index(F("number"), name="invoice_by_number"),
            word_index(text_at("poNumbers"), name="invoice_by_po_number"),
            models.Index(fields=["created_at", "id"], name="invoice_by_age"),
            models.Index(fields=["status", "created_at", "id"], name="invoice_by_status"),
            models.Index(fields=["vendor", "created_at", "id"], name="invoice_by_vendor"),
        ]

    def __str__(self) -> str:
        return self.vendor_number

    @property
    def multiplier(self) -> Decimal | None:
        """Its rate as a factor, whichever way round that is stated."""
        return 1 / Decimal(self.rate) if self.rate and self.rate_mode == "DIVIDE" else self.rate


class InvoiceLine(Record):
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines", db_index=False)
    position = models.PositiveIntegerField(default=0)
    status = models.TextField(choices=InvoiceStatus, default=InvoiceStatus.OPEN)
    # Orders are a layer above. They refuse to delete a line that is named here.
    order_line_id = IdField(null=True, blank=True, db_index=True)
    releases = models.BooleanField("releases the encumbrance", default=True)
    # What staff said its order line becomes, when they paid it after its fiscal year.
    stated_payment = models.TextField(null=True, editable=False)
    sub_total = AmountField(default=ZERO)
    total = AmountField(default=ZERO)

    adjustments = Stored[list[Json]]("adjustments", [])
    distributions = Stored[list[Json]]("fundDistributions", [])
    quantity = Stored[int]("quantity", 0)

    columns = {
        "invoiceId": "invoice_id",
        "invoiceLineStatus": "status",
        "poLineId": "order_line_id",
        "releaseEncumbrance": "releases",
        "subTotal": "sub_total",
        "total": "total",
    }
    derived = ("invoiceLineNumber", "invoiceLineStatus", "adjustmentsTotal", "total")
    relations = {"invoices": "invoice"}
    audit_kind = "invoice-line"

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["invoice", "position"], name="one_invoice_line_per_position")
        ]

    def __str__(self) -> str:
        return str(self.position)

    @property
    def encumbrance_ids(self) -> list[str]:
        return [each["encumbrance"] for each in self.distributions if "encumbrance" in each]

    @property
    def draws_anew(self) -> bool:
        """Whether it has come to name an encumbrance without naming an order line."""
        known = self.previous.encumbrance_ids if self.previous else ()
        return not self.order_line_id and any(each not in known for each in self.encumbrance_ids)


class OrderInvoice(Record):
    """Says that an invoice bills an order. Quire keeps one for each pair that a line joins."""

    order_id = IdField()
    invoice = models.ForeignKey(Invoice, models.CASCADE, related_name="order_links")

    columns = {"purchaseOrderId": "order_id", "invoiceId": "invoice_id"}

    class Meta:
        verbose_name = "link of an order to an invoice"
        verbose_name_plural = "links of orders to invoices"
        constraints = [models.UniqueConstraint(fields=["order_id", "invoice"], name="order_once_per_invoice")]


class Attachment(Record):
    """A file or a link that belongs to an invoice."""

    invoice = models.ForeignKey(Invoice, models.CASCADE, related_name="attachments")
    base64 = models.TextField(null=True)

    columns = {"invoiceId": "invoice_id"}

    class Meta:
        verbose_name = "invoice document"


class Voucher(Record):
    """The instruction to pay an approved invoice."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="voucher")
    number = models.TextField()
    status = models.TextField()
    amount = AmountField(default=ZERO)

    columns = {"invoiceId": "invoice_id", "voucherNumber": "number", "status": "status", "amount": "amount"}
    derived = ("vendorAddress",)
    relations = {"invoices": "invoice"}

    def __str__(self) -> str:
        return self.number


class VoucherLine(Record):
    """A voucher's charge to one external account."""

    voucher = models.ForeignKey(Voucher, models.CASCADE, related_name="lines")
    amount = AmountField(default=ZERO)

    columns = {"voucherId": "voucher_id", "amount": "amount"}
    relations = {"vouchers": "voucher"}


class AdjustmentPreset(Record):
    """An adjustment that a front end offers ready-made."""


class InvoiceSetting(Record):
    key = models.TextField(unique=True)

    columns = {"key": "key"}

    def __str__(self) -> str:
        return self.key
