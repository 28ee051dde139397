"""Creating, editing, approving, paying, cancelling and deleting invoices and their lines."""

from collections.abc import Sequence

from django.db.models import Count

from acqunits.protection import OwnUnits, check_units
from core import store
from core.actors import Actor
from core.api import Verb
from core.audit.history import keep_unseen_changes
from core.documents import validate
from core.errors import BadRequest, Forbidden, Invalid, NotFound, problem
from core.ids import new_id
from core.jsonio import Json
from core.operations import operation
from finance_bridge.books import Books
from finance_bridge.invoices import (
    _approval,
    _duplicates,
    _po_numbers,
    adjustments,
    charges,
    numbers,
    protected,
    vouchers,
)
from finance_bridge.invoices.bills import (
    PAYEE,
    Bill,
    Orders,
    charging,
    check_controls,
    lock_bill,
    refuse_hidden_funds,
    save_bills,
    save_drafts,
)
from finance_bridge.invoices.documents import InvoiceDocument, InvoiceLineDocument
from finance_bridge.invoices.models import DRAFT, FULLY_PAID, NO_CHANGE, Invoice, InvoiceLine, InvoiceStatus
from finance_bridge.invoices.signals import billing_changed, invoice_settled
from finance_bridge.models import BudgetStatus, FiscalYear
from finance_bridge.vendors.models import Organization
from finance_bridge.years import Calendar

INVOICE_UNITS = OwnUnits("invoices")
MAX_LINES = 10_000
PAYMENT_STATUSES = (NO_CHANGE, "Awaiting Payment", "Partially Paid", FULLY_PAID, "Cancelled")

_VERBS = {InvoiceStatus.APPROVED: "approve", InvoiceStatus.PAID: "pay", InvoiceStatus.CANCELLED: "cancel"}


def create_invoices(invoices: Sequence[tuple[Json, Sequence[Json]]], *, actor: Actor) -> list[Invoice]:
    """Create many invoices with their lines, all or none, in a fixed number of queries.

    Each pair is an invoice and its lines as a client would post them; the lines need no `invoiceId`.
    """
    actor.require("invoice.invoices.item.post")
    actor.require("invoice.invoice-lines.item.post")
    checked = []
    for payload, lines in invoices:
        data = {"id": new_id(), **validate(InvoiceDocument, payload)}
        checked.append(
            (data, [validate(InvoiceLineDocument, {**each, "invoiceId": data["id"]}) for each in lines])
        )
    return _create(checked, actor)


def create_invoice(data: Json, *, actor: Actor) -> Invoice:
    return _create([(data, [])], actor)[0]


@operation()
def _create(invoices: Sequence[tuple[Json, Sequence[Json]]], actor: Actor) -> list[Invoice]:
    orders, bills = Orders(), []
    orders.lock(line.get("poLineId") for _, lines in invoices for line in lines)
    for (data, lines), number in zip(invoices, numbers.invoice_numbers(len(invoices)), strict=True):
        _check_incoming(data)
        if data["status"] not in DRAFT:
            message = (
                f"A new invoice is Open or Reviewed, not {data['status']}. Add its lines, then approve it."
            )
            raise Invalid("incompatibleInvoiceFields", message, field="status")
        bills.append(bill := Bill(Invoice.build(data, number=number), orders))
        for line in lines:
            _add_line(bill, line)
    INVOICE_UNITS.check_all(Verb.CREATE, [bill.invoice for bill in bills], actor)
    save_drafts(bills, actor=actor)
    return [bill.invoice for bill in bills]


def _check_incoming(data: Json) -> None:
    problems = list(adjustments.repeated_ids(data["adjustments"], "id"))
    if data["status"] in DRAFT and data.keys() & {"approvalDate", "approvedBy"}:
        message = f"An invoice that is {data['status']} cannot have approvalDate or approvedBy."
        problems.insert(0, problem("incompatibleInvoiceFields", message, field="status"))
    Invalid.raise_any(problems)


@operation()
def update_invoice(
    invoice_id: str,
    data: Json,
    *,
    actor: Actor,
    payment_status: str | None = None,
    may_clear_year: bool = False,
) -> None:
    """Edit an invoice; a new `status` approves, pays or cancels it.

    `payment_status` is what the order lines become when a past year's invoice is paid or cancelled.
    """
    if payment_status not in (None, *PAYMENT_STATUSES):
        raise BadRequest("badParameter", f"poLinePaymentStatus must be one of {', '.join(PAYMENT_STATUSES)}.")
    _check_incoming(data)
    bill = lock_bill(invoice_id, with_funds=data["status"] not in DRAFT)
    invoice, old = bill.invoice, bill.invoice.previous
    assert old is not None
    _po_numbers.keep_hidden(invoice, data, actor)
    keep_unseen_changes([(invoice, data)], ("fiscalYearId", "poNumbers"))
    invoice.revise(data)
    INVOICE_UNITS.check(Verb.UPDATE, invoice, actor)
    _check_move(old, invoice.status, actor)
    if invoice.fiscal_year_id != old.fiscal_year_id and not may_clear_year:
        actor.require("invoices.fiscal-year.update.execute", code="userHasNoFiscalYearUpdatePermission")
        if invoice.fiscal_year_id is None:
            message = "An invoice's fiscalYearId can be changed, but not removed."
            raise Invalid("cannotResetInvoiceFiscalYear", message, field="fiscalYearId", invoiceId=invoice.id)

    if invoice.status in DRAFT:
        save_drafts([bill], actor=actor)
    elif old.status in DRAFT:
        if not Organization.objects.filter(id=invoice.vendor_id).exists():
            raise Organization.missing(invoice.vendor_id)
        _approval.refuse_unseen(bill, data, actor)
        refuse_hidden_funds(bill.shares, actor)
        books = charges.open_books(bill)
        charges.approve(bill, books, actor)
        check_controls([invoice], bill.lines, actor)
        _post(bill, books, actor, may_release=False)
    else:
        protected.refuse_changes(old, data, protected.ON_INVOICE)
        protected.check_history(invoice, actor)
        _update_approved(bill, old, payment_status, actor)


def _check_move(old: Invoice, status: str, actor: Actor) -> None:
    if status == old.status:
        return
    if status == InvoiceStatus.PAID and old.status != InvoiceStatus.APPROVED:
        message = f"Only an approved invoice can be paid, and this one is {old.status}."
        raise BadRequest("cannotPayInvoiceWithoutApproval", message, field="status", invoiceStatus=status)
    if verb := _VERBS.get(InvoiceStatus(status)):
        actor.require(f"invoice.item.{verb}.execute", code=f"userHasNoInvoice{verb.title()}Permission")
    if status == InvoiceStatus.CANCELLED and old.status in DRAFT:
        message = f"Only an approved or paid invoice can be cancelled. This one is {old.status}: delete it."
        raise Invalid("cannotCancelInvoice", message, field="status", invoiceId=old.id)
    if status not in (InvoiceStatus.PAID, InvoiceStatus.CANCELLED) and old.status not in DRAFT:
        paid = old.status == InvoiceStatus.PAID
        code = "invalidInvoiceStatusTransitionOnPaidStatus" if paid else "incompatibleInvoiceFields"
        message = f"An invoice that is {old.status} cannot go back to {status}. Cancel it and enter another."
        raise Invalid(code, message, field="status", invoiceId=old.id)


def _update_approved(bill: Bill, old: Invoice, payment_status: str | None, actor: Actor) -> None:
    invoice = bill.invoice
    may_rerate = old.status == InvoiceStatus.APPROVED and invoice.status != InvoiceStatus.CANCELLED
    if not (may_rerate and invoice.rate):
        invoice.rate, invoice.rate_mode = old.rate, old.rate_mode
    invoice.rate_mode = invoice.rate_mode or old.rate_mode
    if not may_rerate:
        protected.refuse_changes(old, invoice.content(), PAYEE)
    if _duplicates.is_renumbered(invoice):
        check_controls([invoice], (), actor)
    is_revised = may_rerate and bill.is_revised
    if may_rerate and not (is_revised or invoice.keeps("enclosureNeeded")):
        vouchers.follow_invoice(invoice, actor)
    if invoice.status == old.status and not is_revised:
        save_bills([bill], actor=actor)
        return
    refuse_hidden_funds(bill.shares, actor)
    books = charges.open_books(bill)
    if is_revised:
        _approve_again(bill, books, actor)
    if invoice.status == old.status:
        _post(bill, books, actor)
        return
    stated = _stated(bill, payment_status)
    (charges.pay if invoice.status == InvoiceStatus.PAID else charges.cancel)(bill, books, actor)
    _post(bill, books, actor, stated=stated)
    invoice_settled.send(
        Invoice,
        invoice=invoice,
        lines=bill.lines,
        was_paid=old.status == InvoiceStatus.PAID,
        payment_status=payment_status,
        actor=actor,
    )


def _approve_again(bill: Bill, books: Books, actor: Actor) -> None:
    _approval.sign(bill.invoice, bill.lines, actor, is_revising=True)
    charges.charge(bill, books, actor)


def _needs_payment_status(bill: Bill) -> bool:
    """Only staff know whether a past year's invoice finishes an order that may have been carried over."""
    year_id = bill.invoice.fiscal_year_id
    return bool(bill.lines_to_state) and year_id is not None and Calendar().has_ended(year_id)


def _stated(bill: Bill, payment_status: str | None) -> dict[str, str]:
    """By order line, what staff say it becomes. On paying, that is kept with the invoice as its cause."""
    if payment_status is None:
        if _needs_payment_status(bill):
            message = "This invoice is of a past year. Say in poLinePaymentStatus what its lines become."
            raise BadRequest("poLinePaymentStatusNotPresent", message, field="poLinePaymentStatus")
        return {}
    stated = dict.fromkeys(bill.lines_to_state, payment_status)
    for line in bill.lines if bill.invoice.status == InvoiceStatus.PAID else ():
        line.stated_payment = stated.get(line.order_line_id or "") if line.releases else None
    return stated


def _post(
    bill: Bill, books: Books, actor: Actor, *, stated: Json | None = None, may_release: bool = True
) -> None:
    """Save the invoice, let its order lines follow in the same books, then check and write those once."""
    save_bills([bill], actor=actor)
    if line_ids := bill.orders.lines:
        billing_changed.send(Invoice, line_ids=line_ids, books=books, stated=stated or {}, actor=actor)
    books.save(actor=actor, may_release=may_release)


def _check_deletable(invoice: Invoice, actor: Actor) -> None:
    INVOICE_UNITS.check(Verb.DELETE, invoice, actor)
    if invoice.status not in DRAFT:
        message = f"The invoice {invoice} is {invoice.status}, so it and its lines stay on record."
        raise Forbidden("approvedOrPaidInvoiceDeleteForbiddenError", message, invoiceId=invoice.id)


@operation()
def delete_invoice(invoice_id: str, *, actor: Actor) -> None:
    bill = lock_bill(invoice_id)
    _check_deletable(bill.invoice, actor)
    store.delete([*bill.lines, bill.invoice], actor=actor)


def _add_line(bill: Bill, data: Json) -> InvoiceLine:
    if len(bill.lines) >= MAX_LINES:
        raise Invalid("validationError", f"An invoice may have at most {MAX_LINES:,} lines.")
    line = bill.add(data)
    Invalid.raise_any(adjustments.line_problems(line, bill.invoice))
    return line


@operation()
def create_line(data: Json, *, actor: Actor) -> InvoiceLine:
    bill = lock_bill(data["invoiceId"], data.get("poLineId"))
    invoice = bill.invoice
    check_units(Verb.CREATE, [invoice.unit_ids], actor)
    if invoice.status not in DRAFT:
        message = f"The invoice {invoice} is {invoice.status}, so it takes no more lines."
        raise Invalid(
            "prohibitedInvoiceLineCreation", message, invoiceId=invoice.id, invoiceStatus=invoice.status
        )
    line = _add_line(bill, data)
    save_drafts([bill], actor=actor)
    return line


@operation()
def update_line(line_id: str, data: Json, *, actor: Actor) -> None:
    found = InvoiceLine.objects.find(line_id)
    bill = lock_bill(found.invoice_id, data.get("poLineId"), with_funds=found.status not in DRAFT)
    invoice, line = bill.invoice, bill.line(line_id)
    check_units(Verb.UPDATE, [invoice.unit_ids], actor)
    if data["invoiceId"] != invoice.id:
        raise BadRequest(
            "protectedFieldChanging", "A line cannot move to another invoice.", field="invoiceId"
        )
    if invoice.status not in DRAFT:
        protected.refuse_changes(line, data, protected.ON_LINE)
    stored = line.distributions
    before = charging(line)
    line.revise(data)
    protected.check_history(line, actor)
    Invalid.raise_any(adjustments.line_problems(line, invoice))
    if invoice.status in DRAFT:
        save_drafts([bill], actor=actor)
        return
    is_recharged = charging(line) != before
    if not is_recharged:
        line.distributions = stored
    elif invoice.status != InvoiceStatus.APPROVED:
        message = f"The funds of a line cannot change once its invoice is {invoice.status}."
        raise BadRequest("protectedFieldChanging", message, field="fundDistributions")
    if not (is_recharged or line.column_has_changed("releases")):
        save_bills([bill], actor=actor)
        return
    refuse_hidden_funds([*stored, *line.distributions], actor)
    books = charges.open_books(bill)
    if is_recharged:
        _approve_again(bill, books, actor)
    else:
        charges.note_releases(line, books)
    _post(bill, books, actor)


@operation()
def delete_line(line_id: str, *, actor: Actor) -> None:
    if (found := InvoiceLine.objects.filter(id=line_id).first()) is None:
        message = f"No invoice has a line with the id {line_id}."
        raise NotFound("cannotDeleteInvoiceLine", message, invoiceLineId=line_id)
    bill = lock_bill(found.invoice_id)
    _check_deletable(bill.invoice, actor)
    bill.removed.append(line := bill.line(line_id))
    bill.lines.remove(line)
    save_drafts([bill], actor=actor)


def possible_years(invoice: Invoice) -> list[FiscalYear]:
    """The years that have begun in which all of the invoice's funds have active budgets, latest first."""
    funds = {each["fundId"] for each in Bill(invoice, Orders(), list(invoice.lines.all())).shares}
    calendar = Calendar()
    begun = FiscalYear.objects.filter(
        id__in=list(filter(calendar.has_begun, calendar.years)),
        budgets__fund__in=funds,
        budgets__status=BudgetStatus.ACTIVE,
    )
    years = list(begun.annotate(funded=Count("budgets")).filter(funded=len(funds)).order_by("-period_start"))
    if not years:
        message = "No fiscal year has an active budget for every fund of this invoice."
        raise Invalid("couldNotFindValidFiscalYear", message, invoiceId=invoice.id, fundIds=sorted(funds))
    if len(series := {year.series for year in years}) > 1:
        message = f"The invoice's funds have budgets in several series of years: {', '.join(sorted(series))}."
        raise Invalid("moreThanOneFiscalYearSeries", message, invoiceId=invoice.id, series=sorted(series))
    return list(years)
