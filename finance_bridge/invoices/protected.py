"""What cannot change once an invoice is approved."""

from collections.abc import Sequence
from dataclasses import replace

from core.actors import Actor
from core.errors import BadRequest, problem
from core.jsonio import Json, pick
from core.records import Record
from finance_bridge import _history
from finance_bridge.invoices.models import Invoice, InvoiceLine, InvoiceStatus, Voucher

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
    "operationMode",
    "status",
    "systemCurrency",
    "type",
    "vendorId",
    "voucherDate",
)
ON_VOUCHER_LINE = ("voucherId", "amount", "fundDistributions", "sourceIds")
# Once it is paid or cancelled.
ON_SETTLED_VOUCHER = (*ON_VOUCHER, "accountNo")
ON_SETTLED_VOUCHER_LINE = (*ON_VOUCHER_LINE, "externalAccountNumber")

# What a paid invoice, line or voucher says of its payment. A disbursement is first recorded after it.
_DISBURSEMENT = ("disbursementAmount", "disbursementDate", "disbursementNumber")
_ON_RECORD = {
    "accountNo": "account",
    "accountNumber": "account",
    "accountingCode": "accounting code",
    "batchGroupId": "batch group",
    "description": "description",
    "disbursementAmount": "disbursed amount",
    "disbursementDate": "disbursement date",
    "disbursementNumber": "disbursement number",
    "paymentDate": "payment date",
    "paymentDue": "due date",
    "paymentMethod": "payment method",
    "vendorInvoiceNo": "number",
    "voucherNumber": "voucher number",
}


def refuse_changes(record: Record, data: Json, paths: Sequence[str]) -> None:
    """Refuse an edit of what approval fixed. A member that Quire derives may be left out."""
    stored = record.content()
    sent = {**pick(stored, *record.derived), **data}
    if changed := [path for path in paths if (sent.get(path) or None) != (stored.get(path) or None)]:
        message = f"These cannot change once the invoice is approved: {', '.join(changed)}."
        found = problem("protectedFieldChanging", message, field=changed[0])
        raise BadRequest.of([replace(found, extras=(("protectedAndModifiedFields", changed),))])


def check_history(record: Invoice | InvoiceLine | Voucher, actor: Actor) -> None:
    """Apply `rewriteHistory` to an unsaved edit of an invoice, line or voucher that was paid or cancelled."""
    old = record.previous
    if old is None or old.status not in (InvoiceStatus.PAID, InvoiceStatus.CANCELLED):
        return
    before, after = old.content(), record.content()
    about = f"The {old._meta.verbose_name} {old} is {old.status.lower()}"
    changes = (
        _history.rewrite(record, f"{about}, and this changes its {label}.", path)
        for path, label in _ON_RECORD.items()
        if (before.get(path) or None) != (after.get(path) or None)
        and (before.get(path) or path not in _DISBURSEMENT)
    )
    _history.check(changes, actor)
