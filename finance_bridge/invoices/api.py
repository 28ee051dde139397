from dataclasses import replace
from functools import partial
from typing import Any

from acqunits.protection import UnitsOf, check_units
from core import access, cql, store
from core.actors import Actor, define_permission_set
from core.api import READ_ONLY, Call, Endpoint, Resource, Verb, endpoint
from core.api.endpoints import PAGING_PARAMETERS
from core.api.paging import page
from core.audit.history import last_known
from core.audit.trail import AuditTrail
from core.documents import Document
from core.errors import BadRequest
from core.jsonio import Json, compact
from core.money import is_currency, rounded
from core.operations import operation
from core.records import R
from finance_bridge import _history
from finance_bridge.api.declaring import records
from finance_bridge.distributions import check_total
from finance_bridge.documents import FiscalYearDocument
from finance_bridge.invoices import (
    _attaching,
    adjustments,
    documents,
    models,
    numbers,
    protected,
    services,
    vouchers,
)
from finance_bridge.invoices.documents import AttachmentDocument, SequenceNumber
from finance_bridge.invoices.models import DRAFT, Attachment, Invoice

define_permission_set(
    "invoice.all",
    ["voucher.all", "voucher-number.all", "batch-groups.all", "invoices.acquisitions-units-assignments.all"],
)


def _resource(path: str, model: type[R], document: type[Document], key: str, **options: Any) -> Resource[R]:
    return Resource(
        path=path,
        permission_stem=path.replace("/", "."),
        model=model,
        document=document,
        collection_key=key,
        **options,
    )


def _also_at(path: str, resource: Resource[R], **changes: Any) -> Resource[R]:
    return replace(resource, path=path, permission_stem=path.replace("/", "."), **changes)


INVOICES = _resource(
    "invoice/invoices",
    Invoice,
    documents.InvoiceDocument,
    "invoices",
    guard=services.INVOICE_UNITS,
    creator=services.create_invoice,
    updater=services.update_invoice,
    deleter=services.delete_invoice,
)
INVOICE_LINES = _resource(
    "invoice/invoice-lines",
    models.InvoiceLine,
    documents.InvoiceLineDocument,
    "invoiceLines",
    guard=UnitsOf("invoice"),
    creator=services.create_line,
    updater=services.update_line,
    deleter=services.delete_line,
)
VOUCHERS = _resource(
    "voucher/vouchers",
    models.Voucher,
    documents.VoucherDocument,
    "vouchers",
    verbs=(*READ_ONLY, Verb.UPDATE),
    guard=UnitsOf("invoice"),
    present_one=vouchers.with_address,
    updater=vouchers.update_voucher,
)
VOUCHER_LINES = _resource(
    "voucher/voucher-lines",
    models.VoucherLine,
    documents.VoucherLineDocument,
    "voucherLines",
    verbs=(*READ_ONLY, Verb.UPDATE),
    guard=UnitsOf("voucher__invoice"),
    updater=vouchers.update_line,
)
BATCH_GROUPS = _resource("batch-groups", models.BatchGroup, documents.BatchGroupDocument, "batchGroups")


@endpoint(
    "PUT",
    "invoice/invoices/{id}",
    INVOICES.permission(Verb.UPDATE),
    body=documents.InvoiceEdit,
    parameters={"poLinePaymentStatus": str},
    status=204,
)
def update_invoice(call: Call) -> None:
    """Update an invoice; a new status approves, pays or cancels it"""
    if not is_currency(call.body["currency"]):
        invoice = _invoice(call, Verb.UPDATE)
        protected.refuse_changes(invoice, call.body, [] if invoice.status in DRAFT else ["currency"])
    INVOICES.update(
        call.id, call.body, actor=call.actor, payment_status=call.parameter("poLinePaymentStatus") or None
    )


def _invoice(call: Call, verb: Verb = Verb.READ) -> Invoice:
    invoice = Invoice.objects.find(call.id)
    check_units(verb, [invoice.unit_ids], call.actor)
    return invoice


@endpoint(
    "GET",
    "invoice/invoices/{id}/fiscal-years",
    "invoice.invoices.fiscal-years.collection.get",
    answer=FiscalYearDocument,
    collection_key="fiscalYears",
)
def list_years(call: Call) -> Json:
    """List the fiscal years that an invoice could be charged to"""
    return records("fiscalYears", services.possible_years(_invoice(call)))


@endpoint(
    "PUT",
    "invoice/invoice-lines/fund-distributions/validate",
    "invoice.invoice-lines.fund-distributions.validate",
    body=documents.InvoiceDistributionCheck,
    status=204,
)
def check_distributions(call: Call) -> None:
    """Check that fund distributions cover a line's total"""
    body = call.body
    BadRequest.raise_any(adjustments.repeated_ids(body["adjustments"], "id"))
    total = body["subTotal"] + adjustments.added(body["adjustments"], body["subTotal"], body["currency"])
    check_total(body["fundDistribution"], rounded(total, body["currency"]), body["currency"])


@endpoint("GET", "invoice/invoice-number", "invoice.invoice-number.item.get", answer=SequenceNumber)
def next_number(call: Call) -> Json:
    """Take the next invoice number"""
    return {"sequenceNumber": numbers.invoice_numbers(1)[0]}


@endpoint("GET", "voucher/voucher-number/start", "voucher-number.start.get", answer=SequenceNumber)
def read_start(call: Call) -> Json:
    """Read the number that vouchers started from"""
    return {"sequenceNumber": numbers.first_voucher_number()}


@endpoint("POST", "voucher/voucher-number/start/{value}", "voucher-number.start.post", status=204)
def restart(call: Call) -> None:
    """Restart voucher numbers"""
    numbers.restart_voucher_numbers(call.path["value"])


ATTACHMENTS = "invoice/invoices/{id}/documents"
_ATTACHMENT_STEM = "invoice.invoices.documents"
access.declare(Attachment, to_read=[f"{_ATTACHMENT_STEM}.collection.get"], guard=UnitsOf("invoice"))


def _whole(attachment: Attachment) -> Json:
    contents = None if attachment.base64 is None else {"data": attachment.base64}
    return compact(documentMetadata=attachment.as_json(), contents=contents)


@endpoint(
    "GET",
    ATTACHMENTS,
    f"{_ATTACHMENT_STEM}.collection.get",
    answer=documents.AttachmentDetails,
    collection_key="documents",
    parameters=PAGING_PARAMETERS,
)
def list_attachments(call: Call) -> Any:
    """List an invoice's documents, without their contents"""
    rows = Attachment.objects.filter(invoice=_invoice(call)).defer("base64")
    found = cql.search(rows, cql.parse(call.parameter("query")))
    return page(call, found, "documents", lambda shown: [each.as_json() for each in shown])


@endpoint(
    "POST",
    ATTACHMENTS,
    _attaching.TO_ATTACH,
    body=AttachmentDocument,
    answer=AttachmentDocument,
    status=201,
)
def attach(call: Call) -> Json:
    """Attach a file, as base64, or a link to an invoice"""
    details, base64 = call.body["documentMetadata"], call.body.get("contents", {}).get("data")
    return _whole(_attaching.attach(Invoice.objects.find(call.id), details, base64, actor=call.actor))


@endpoint("GET", f"{ATTACHMENTS}/{{documentId}}", f"{_ATTACHMENT_STEM}.item.get", answer=AttachmentDocument)
def read_attachment(call: Call) -> Json:
    """Read an invoice's document"""
    return _whole(Attachment.objects.filter(invoice=_invoice(call)).find(call.path["documentId"]))


@endpoint("DELETE", f"{ATTACHMENTS}/{{documentId}}", f"{_ATTACHMENT_STEM}.item.delete", status=204)
@operation()
def detach(call: Call) -> None:
    """Delete an invoice's document"""
    invoice = _invoice(call, Verb.UPDATE)
    attachment = Attachment.objects.filter(invoice=invoice).find(call.path["documentId"])
    if invoice.status not in DRAFT:
        message = (
            f"The invoice {invoice} is {invoice.status.lower()}, and this deletes its document {attachment}."
        )
        _history.check([_history.rewrite(invoice, message)], call.actor)
    store.delete([attachment], actor=call.actor)


def _check_invoice_reader(snapshot: Json, actor: Actor) -> None:
    check_units(Verb.READ, [snapshot["acqUnitIds"]], actor)


def _check_line_reader(snapshot: Json, actor: Actor) -> None:
    if invoice := last_known(Invoice, snapshot["invoiceId"]):
        _check_invoice_reader(invoice, actor)


SETTINGS = _resource(
    "invoice-storage/settings", models.InvoiceSetting, documents.InvoiceSettingDocument, "settings"
)

ROUTES: list[Resource[Any] | Endpoint | AuditTrail] = [
    replace(INVOICES, verbs=(*READ_ONLY, Verb.CREATE, Verb.DELETE)),
    update_invoice,
    list_years,
    INVOICE_LINES,
    check_distributions,
    next_number,
    list_attachments,
    attach,
    read_attachment,
    detach,
    VOUCHERS,
    VOUCHER_LINES,
    read_start,
    restart,
    BATCH_GROUPS,
    _also_at(
        "invoice-storage/invoices", INVOICES, updater=partial(services.update_invoice, may_clear_year=True)
    ),
    _also_at("invoice-storage/invoice-lines", INVOICE_LINES),
    _also_at(
        "voucher-storage/vouchers",
        VOUCHERS,
        verbs=(*VOUCHERS.verbs, Verb.DELETE),
        deleter=vouchers.delete_voucher,
    ),
    _also_at(
        "voucher-storage/voucher-lines",
        VOUCHER_LINES,
        verbs=(*VOUCHER_LINES.verbs, Verb.DELETE),
        deleter=vouchers.delete_line,
    ),
    _also_at("batch-group-storage/batch-groups", BATCH_GROUPS),
    SETTINGS,
    _resource(
        "invoice-storage/adjustment-presets",
        models.AdjustmentPreset,
        documents.AdjustmentPresetDocument,
        "adjustmentPresets",
    ),
    AuditTrail(model=Invoice, name="invoice", check=_check_invoice_reader),
    AuditTrail(
        model=models.InvoiceLine,
        name="invoiceLine",
        check=_check_line_reader,
        related={"invoiceId": "invoiceId"},
    ),
]
