"""What approving, paying and cancelling an invoice do to the budgets."""

from collections.abc import Collection, Iterator
from decimal import Decimal

from django.db.models import Q

from core.actors import Actor
from core.errors import BadRequest, Invalid
from core.jsonio import Json
from core.times import now_text
from finance_bridge.arithmetic import Kind
from finance_bridge.books import DRAWS, Books, drawn_by, funds_of
from finance_bridge.distributions import check_expense_classes, check_total, shares
from finance_bridge.exchange import Rates, convert
from finance_bridge.invoices import _approval, adjustments, vouchers
from finance_bridge.invoices.bills import Bill, Budgets, Orders, no_budget, relink
from finance_bridge.invoices.models import InvoiceLine
from finance_bridge.invoices.signals import billing_changed
from finance_bridge.models import Transaction


def open_books(bill: Bill) -> Books:
    """Lock at once every budget that the invoice, or the orders that follow from it, may touch."""
    own = Transaction.objects.filter(invoice_id=bill.invoice.id)
    named = [each["encumbrance"] for each in bill.shares if "encumbrance" in each]
    drawn_on = [each for pair in own.values_list("awaited", "settled") for each in pair if each]
    related = Q(invoice_id=bill.invoice.id) | Q(id__in=[*named, *drawn_on])
    return Books((each["fundId"] for each in bill.shares), funds_of(related) | bill.orders.budgets)


def approve(bill: Bill, books: Books, actor: Actor) -> None:
    invoice, is_revising = bill.invoice, bill.is_revised
    adjustments.add_up(invoice, bill.lines)
    _check_ready(bill)
    for spent in books.load(drawn_by(invoice.id) & ~Q(kind=Kind.PENDING_PAYMENT) & ~Q(amount=0)):
        message = f"{spent} already settles this invoice, which would be paid twice. Delete or cancel that."
        raise Invalid("invoiceHasPayments", message, field="status", id=spent.id)
    _approval.sign(invoice, bill.lines, actor, is_revising=is_revising)
    charge(bill, books, actor)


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
    for each, total in adjustments.outside_lines(invoice, bill.lines):
        if not each["fundDistributions"]:
            message = f"The adjustment {each['description']!r} is not prorated, so it must name a fund."
            raise BadRequest("adjustmentFundDistributionsNotPresent", message, adjustmentId=each["id"])
        check_total(each["fundDistributions"], total, invoice.currency)
        yield None, total, each["fundDistributions"]


def charge(bill: Bill, books: Books, actor: Actor) -> list[Transaction]:
    """Write the invoice's pending payments and voucher afresh. Returns its order lines' encumbrances."""
    invoice, parts = bill.invoice, list(_parts(bill))
    uses = Budgets(bill.shares).check(invoice, bill.shares)
    check_expense_classes(uses)
    year = uses[0][0].fiscal_year
    own_rate = invoice.rate if invoice.currency != year.currency else None
    rates = Rates()
    invoice.rate = rate = rates.get(invoice.currency, year.currency, own_rate)
    rates.warn_if_old(actor)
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
            payment = Transaction.new(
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
    """The invoice's transactions. Their budgets must be active, or have closed while it awaited payment."""
    invoice_id = bill.invoice.id
    found = [
        each
        for each in books.including(drawn_by(invoice_id))
        if each.invoice_id == invoice_id and each.kind in DRAWS
    ]
    for each in found:
        if each.kind == Kind.PENDING_PAYMENT and books.is_closed(each):
            books.settle_in(each)
        elif not books.active(fund_id := each.fund_ids[0], each.fiscal_year_id):
            raise no_budget(books.budgets[fund_id, each.fiscal_year_id].fund, each.fiscal_year_id)
    return found


def note_releases(line: InvoiceLine, books: Books) -> None:
    """A line's pending payments repeat whether it releases its encumbrances."""
    for pending in books.load(Q(invoice_line_id=line.id, awaited__isnull=False)):
        pending.releases = line.releases


def pay(bill: Bill, books: Books, actor: Actor) -> None:
    """Each pending payment becomes a payment, or a credit if it is negative."""
    bill.invoice.document["paymentDate"] = now_text()
    for pending in _standing(bill, books):
        if pending.kind == Kind.PENDING_PAYMENT and not pending.is_cancelled:
            is_credit = pending.amount < 0
            books.remove(pending)
            books.add(
                Transaction.new(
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
    """Have these order lines hold what their invoices now leave, in this year and every other."""
    (orders := Orders()).lock(line_ids, with_funds=True)
    books = Books((), orders.budgets)
    billing_changed.send(InvoiceLine, line_ids=orders.lines, books=books, stated={}, actor=actor)
    books.save(actor=actor, may_release=True)
