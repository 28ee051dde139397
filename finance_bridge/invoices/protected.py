"""What cannot change once an invoice is approved."""

from collections.abc import Sequence
from dataclasses import replace

from core.errors import BadRequest, problem
from core.jsonio import Json, pick
from core.records import Record

ON_INVOICE = (
    "adjustments",
    "adjustmentsTotal",
    "approvalDate",
    "approvedBy",
    "chkSubscriptionOverlap",
    "currency",
    "exportToAccounting",
    "fiscalYearId",
    "folioInvoiceNo",
    "invoiceDate",
    "lockTotal",
    "paymentId",
    "paymentTerms",
    "poNumbers",
    "source",
    "subTotal",
    "total",
    "vendorId",
    "voucherNumber",
)
ON_LINE = (
    "adjustments",
    "adjustmentsTotal",
    "invoiceLineNumber",
    "poLineId",
    "productId",
    "productIdType",
    "quantity",
    "subTotal",
    "total",
)
ON_VOUCHER = (
    "accountingCode",
    "acqUnitIds",
    "amount",
    "batchGroupId",
    "exchangeRate",
    "exportToAccounting",
    "invoiceCurrency",
    "invoiceId",
    "status",
    "systemCurrency",
    "type",
    "voucherDate",
)
ON_VOUCHER_LINE = ("voucherId", "amount", "fundDistributions")


def refuse_changes(record: Record, data: Json, paths: Sequence[str]) -> None:
    """Refuse an edit of what approval fixed. A member that Quire derives may be left out."""
    stored = record.content()
    sent = {**pick(stored, *record.derived), **data}
    if changed := [path for path in paths if (sent.get(path) or None) != (stored.get(path) or None)]:
        message = f"These cannot change once the invoice is approved: {', '.join(changed)}."
        found = problem("protectedFieldChanging", message, field=changed[0])
        raise BadRequest.of([replace(found, extras=(("protectedAndModifiedFields", changed),))])
