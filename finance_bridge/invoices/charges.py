"""What approving, paying and cancelling an invoice do to the budgets."""

from collections.abc import Collection, Iterator
from decimal import Decimal

from django.db.models import Q

from core.actors import Actor
from core.errors import BadRequest, Invalid
from core.jsonio import Json, compact
from core.money import rounded
from core.times import now_text
from finance_bridge.arithmetic import Kind
from finance_bridge.books import Books, drawn_by, funds_of
from finance_bridge.distributions import check_expense_classes, check_total, shares
from finance_bridge.exchange import Rates, convert
from finance_bridge.invoices import adjustments, vouchers
from finance_bridge.invoices.bills import Bill, Budgets, no_budget, relink
from finance_bridge.invoices.models import CHARGED, InvoiceLine, InvoiceStatus
from finance_bridge.models import EncumbranceStatus, Transaction


def open_books(bill: Bill) -> Books:
    """Lock at once every budget that the invoice, or the orders that follow from it, may touch."""
    own = Transaction.objects.filter(invoice_id=bill.invoice.id)
    related = (
        Q(invoice_id=bill.invoice.id)
        | Q(order_id__in=bill.orders.numbers(bill.lines))
        | Q(id__in=[each["encumbrance"] for each in bill.shares if "encumbrance" in each])
    )
    drawn_on = [each for pair in own.values_list("awaited", "settled") for each in pair if each]
    fund_ids = {each["fundId"] for each in bill.shares} | bill.orders.fund_ids
    return Books(fund_ids, funds_of(related | Q(id__in=drawn_on)))


def approve(bill: Bill, books: Books, actor: Actor) -> None:
    invoice = bill.invoice
    adjustments.add_up(invoice, bill.lines)
    _check_ready(bill)
    for spent in books.load(drawn_by(invoice.id) & ~Q(kind=Kind.PENDING_PAYMENT) & ~Q(amount=0)):
        message = f"{spent} already settles this invoice, which would be paid twice. Delete or cancel that."
        raise Invalid("invoiceHasPayments", message, field="status", id=spent.id)
    invoice.document |= compact(approvalDate=now_text(), approvedBy=actor.user_id)
    encumbrances = charge(bill, books, actor)
    # The order's money on funds that the invoice does not use will never be drawn on.
    used = {(line.order_line_id, each["fundId"]) for line in bill.lines for each in line.distributions}
    for held in encumbrances:
        if (held.line_id, held.from_fund_id) not in used:
            held.set_status(EncumbranceStatus.RELEASED)


def _check_ready(bill: Bill) -> None:
    invoice, terms = bill.invoice, bill.invoice.document
    if not invoice.vendor.is_vendor:
        message = f"{invoice.vendor} is not marked as a vendor."
        raise BadRequest(
            "organizationIsNotVendor", message, field="vendorId", organizationId=invoice.vendor_id
        )
    if terms["exportToAccounting"] and not terms.get("accountingCode"):
        message = "An invoice that is exported to accounting needs an accountingCode."
        raise BadRequest(
            "accountingCodeNotPresent", message, field="accountingCode", exportToAccounting="true"
        )
    if (locked := terms.get("lockTotal", invoice.total)) != invoice.total:
        message = f"The invoice adds up to {invoice.total}, not to its lockTotal of {locked}."
        raise BadRequest("lockCalculatedTotalsMismatch", message, lockTotal=locked, total=invoice.total)
    if not bill.lines:
        raise BadRequest("genericError", "An invoice needs at least one line to be approved.")


def _parts(bill: Bill) -> Iterator[tuple[InvoiceLine | None, Decimal, list[Json]]]:
    """Each line and standalone adjustment, with its total and its distributions, which must cover it."""
    invoice = bill.invoice
    for line in bill.lines:
        if not line.distributions:
            message = f"Line {line} of the invoice names no fund."
            raise BadRequest("fundDistributionsNotPresent", message, invoiceLineId=line.id)
        check_total(line.distributions, line.total, invoice.currency, invoiceLineNumber=line.position)
        yield line, line.total, line.distributions
    for each in adjustments.standalone(invoice):
        if not each["fundDistributions"]:
            message = f"The adjustment {each['description']!r} is not prorated, so it must name a fund."
            raise BadRequest("adjustmentFundDistributionsNotPresent", message, adjustmentId=each["id"])
        total = rounded(adjustments.amount_of(each, invoice.sub_total), invoice.currency)
        check_total(each["fundDistributions"], total, invoice.currency)
        yield None, total, each["fundDistributions"]


def charge(bill: Bill, books: Books, actor: Actor) -> list[Transaction]:
    """Write the invoice's pending payments and voucher afresh. Returns its order lines' encumbrances."""
    invoice, parts = bill.invoice, list(_parts(bill))
    uses = Budgets(bill.shares).check(invoice, bill.shares)
    check_expense_classes(uses)
    year = uses[0][0].fiscal_year
    own_rate = invoice.rate if invoice.currency != year.currency else None
    invoice.rate = rate = Rates().get(invoice.currency, year.currency, own_rate)
    invoice.rate_mode = (own_rate and invoice.rate_mode) or "MULTIPLY"

    billed = {line.order_line_id for line in bill.lines if line.order_line_id}
    named = [each["encumbrance"] for each in bill.shares if "encumbrance" in each]
    encumbrances = books.load(
        Q(kind=Kind.ENCUMBRANCE, fiscal_year=year) & (Q(line_id__in=billed) | Q(id__in=named))
    )
    relink(bill.lines, year.id, encumbrances)
    fund_of = {each.id: each.from_fund_id for each in encumbrances}
    for stale in books.load(Q(invoice_id=invoice.id, kind=Kind.PENDING_PAYMENT)):
        books.remove(stale)

    pending = []
    for line, total, distributions in parts:
        converted = convert(total, rate, year.currency, invoice.rate_mode)
        for share, amount in zip(
            distributions, shares(distributions, total, converted, year.currency), strict=True
        ):
            payment = Transaction(
                kind=Kind.PENDING_PAYMENT,
                amount=amount,
                currency=year.currency,
                fiscal_year_id=year.id,
                from_fund_id=share["fundId"],
                expense_class_id=share.get("expenseClassId"),
                invoice_id=invoice.id,
                invoice_line_id=line.id if line else None,
                document={"source": "Invoice"},
            )
            if fund_of.get(share.get("encumbrance", "")) == share["fundId"]:
                payment.awaited_id, payment.releases = share["encumbrance"], bool(line and line.releases)
            else:
                share.pop("encumbrance", None)
            pending.append(books.add(payment))
    vouchers.write(invoice, pending, actor)
    return [each for each in encumbrances if each.line_id in billed]


def _standing(bill: Bill, books: Books) -> list[Transaction]:
    """The invoice's transactions, all of whose budgets must be active."""
    found = books.load(drawn_by(bill.invoice.id))
    for each in found:
        for fund_id in each.fund_ids:
            if not books.active(fund_id, each.fiscal_year_id):
                raise no_budget(books.budgets[fund_id, each.fiscal_year_id].fund, each.fiscal_year_id)
    return found


def pay(bill: Bill, books: Books, actor: Actor) -> None:
    """Each pending payment becomes a payment, or a credit if it is negative."""
    bill.invoice.document["paymentDate"] = now_text()
    for pending in _standing(bill, books):
        if pending.kind == Kind.PENDING_PAYMENT and not pending.is_cancelled:
            is_credit = pending.amount < 0
            books.remove(pending)
            books.add(
                Transaction(
                    kind=Kind.CREDIT if is_credit else Kind.PAYMENT,
                    amount=abs(pending.amount),
                    currency=pending.currency,
                    fiscal_year_id=pending.fiscal_year_id,
                    from_fund_id=None if is_credit else pending.from_fund_id,
                    to_fund_id=pending.from_fund_id if is_credit else None,
                    expense_class_id=pending.expense_class_id,
                    invoice_id=pending.invoice_id,
                    invoice_line_id=pending.invoice_line_id,
                    settled_id=pending.awaited_id,
                    document={"source": "Invoice"},
                )
            )
    vouchers.mark(bill.invoice, "Paid", actor)


def cancel(bill: Bill, books: Books, actor: Actor) -> None:
    for transaction in _standing(bill, books):
        transaction.void()
    vouchers.mark(bill.invoice, "Cancelled", actor)


def unrelease(line_ids: Collection[str], year_id: str, *, actor: Actor) -> None:
    """Hold again for these order lines what only cancelled invoices of the year had released.

    An encumbrance that the remaining invoices exceed has nothing to hold, and waits for a later cancellation.
    """
    releasing = InvoiceLine.objects.filter(
        order_line_id__in=line_ids, releases=True, invoice__fiscal_year=year_id
    )
    cancelled = releasing.filter(status=InvoiceStatus.CANCELLED)
    freed = cancelled.exclude(order_line_id__in=releasing.filter(status__in=CHARGED).values("order_line_id"))
    released = Q(
        line_id__in=freed.values("order_line_id"), fiscal_year=year_id, status=EncumbranceStatus.RELEASED
    )
    books = Books((), funds_of(released))
    for held in books.load(released):
        if not books.active(fund_id := held.fund_ids[0], year_id):
            raise no_budget(books.budgets[fund_id, year_id].fund, year_id)
        if not held.initial or held.invoiced <= held.initial:
            held.set_status(EncumbranceStatus.UNRELEASED)
    books.save(actor=actor)
