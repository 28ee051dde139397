"""The shapes of invoices and vouchers."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from core.documents import Amount, Document, Id, Instant, Integer, Name, RecordDocument, Tags
from core.money import Currency
from finance_bridge.documents import OperationMode

DEFAULT_BATCH_GROUP = "2a2cb998-1437-41d1-88ad-01930aaeadd5"
MAX_PARTS = 1000

Status = Literal["Open", "Reviewed", "Approved", "Paid", "Cancelled"]
# Front ends send 0 for a rate that was left blank.
GivenRate = Annotated[Amount, Field(ge=0, lt=10**9)]


class InvoiceDistribution(Document):
    fund_id: Id
    value: Amount
    distribution_type: Literal["amount", "percentage"] = "percentage"
    code: str | None = None
    encumbrance: Id | None = None
    expense_class_id: Id | None = None
    invoice_line_id: Id | None = None


class AdjustmentTerms(Document):
    description: str
    type: Literal["Percentage", "Amount"]
    export_to_accounting: bool = False
    prorate: Literal["By line", "By amount", "By quantity", "Not prorated"] = "Not prorated"
    relation_to_total: Literal["In addition to", "Included in", "Separate from"] = "In addition to"


class Adjustment(AdjustmentTerms):
    value: Amount
    id: Id | None = None
    adjustment_id: Id | None = None
    fund_distributions: list[InvoiceDistribution] = Field(default=[], max_length=MAX_PARTS)
    total_amount: Amount | None = None


class AdjustmentPresetDocument(RecordDocument, AdjustmentTerms):
    always_show: bool = False
    default_amount: Amount | None = None


class Payable(RecordDocument):
    """What an invoice passes on to its voucher."""

    accounting_code: str | None = None
    account_no: str | None = None
    acq_unit_ids: list[Id] = []
    batch_group_id: Id = DEFAULT_BATCH_GROUP
    disbursement_date: Instant | None = None
    disbursement_number: str | None = None
    enclosure_needed: bool = False
    exchange_rate: GivenRate | None = None
    export_to_accounting: bool = False
    operation_mode: OperationMode | None = None


class InvoiceDocument(Payable):
    vendor_id: Id
    vendor_invoice_no: Name
    invoice_date: Instant
    currency: Currency
    payment_method: str
    status: Status
    source: Literal["User", "API", "EDI", "MARC"]
    adjustments: list[Adjustment] = Field(default=[], max_length=100)
    adjustments_total: Amount | None = None
    approval_date: Instant | None = None
    approved_by: Id | None = None
    bill_to: Id | None = None
    cancellation_note: str | None = None
    chk_subscription_overlap: bool | None = None
    fiscal_year_id: Id | None = None
    folio_invoice_no: str | None = None
    lock_total: Amount | None = None
    manual_payment: bool | None = None
    next_invoice_line_number: Integer | None = None
    note: str | None = None
    payment_date: Instant | None = None
    payment_due: Instant | None = None
    payment_id: Id | None = None
    payment_terms: str | None = None
    po_numbers: list[Name] = []
    sub_total: Amount | None = None
    total: Amount | None = None
    voucher_number: str | None = None
    tags: Tags | None = None


class InvoiceEdit(InvoiceDocument):
    """The currency is checked later, since that of an approved invoice cannot change to anything."""

    currency: Name


class InvoiceReference(Document):
    ref_number: str | None = None
    ref_number_type: str | None = None
    vendor_details_source: Literal["OrderLine", "InvoiceLine"] | None = None


class InvoiceLineDocument(RecordDocument):
    invoice_id: Id
    description: str
    quantity: Integer
    sub_total: Amount
    invoice_line_status: Status | Literal["Error"] = "Open"
    accounting_code: str | None = None
    account_number: str | None = None
    adjustments: list[Adjustment] = Field(default=[], max_length=200)
    adjustments_total: Amount | None = None
    comment: str | None = None
    fund_distributions: list[InvoiceDistribution] = Field(default=[], max_length=MAX_PARTS)
    invoice_line_number: str | None = None
    po_line_id: Id | None = None
    product_id: str | None = None
    product_id_type: Id | None = None
    reference_numbers: list[InvoiceReference] = []
    release_encumbrance: bool = True
    subscription_end: Instant | None = None
    subscription_info: str | None = None
    subscription_start: Instant | None = None
    total: Amount | None = None
    tags: Tags | None = None


class InvoiceDistributionCheck(Document):
    sub_total: Amount
    currency: Currency
    fund_distribution: list[InvoiceDistribution]
    adjustments: list[Adjustment] = []


class AttachmentDetails(RecordDocument):
    name: Name
    invoice_id: Id
    url: str | None = None


class AttachmentContents(Document):
    data: str


class AttachmentDocument(Document):
    document_metadata: AttachmentDetails
    contents: AttachmentContents | None = None
    metadata: dict[str, Any] | None = None


class VoucherDocument(Payable):
    invoice_id: Id
    voucher_number: Annotated[str, StringConstraints(pattern=r"^[a-zA-Z0-9]*$", max_length=100)]
    amount: Amount
    invoice_currency: str
    system_currency: str
    status: Literal["Awaiting payment", "Paid", "Cancelled"]
    type: Literal["Payment", "Pre-payment", "Credit", "Voucher"]
    disbursement_amount: Amount | None = None
    vendor_address: dict[str, Any] | None = None
    vendor_id: Id | None = None
    voucher_date: Instant | None = None


class VoucherLineDocument(RecordDocument):
    voucher_id: Id
    amount: Amount
    external_account_number: str
    fund_distributions: list[InvoiceDistribution]
    source_ids: list[Id]
    sub_transaction_id: Id | None = None


class BatchGroupDocument(RecordDocument):
    name: Name
    description: str | None = None


class InvoiceSettingDocument(RecordDocument):
    key: Name
    value: str | None = None


class OrderInvoiceDocument(RecordDocument):
    purchase_order_id: Id
    invoice_id: Id


class SequenceNumber(Document):
    sequence_number: str
