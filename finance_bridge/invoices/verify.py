"""Invoices, their lines, vouchers, voucher lines and transactions, each against the next and back.

Stored figures are compared with one another. No invoice is totalled again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef
from django.db.models.functions import Lower

from core.audit.history import events_of
from core.audit.models import Action
from core.batches import batched
from core.jsonio import Json
from core.money import ZERO, is_priced_whole
from core.records import group_by
from core.verify import CHUNK, Findings
from finance_bridge._doubles import doubles_set_aside
from finance_bridge.arithmetic import Kind
from finance_bridge.books import DRAWS
from finance_bridge.distributions import shares
from finance_bridge.exchange import convert
from finance_bridge.invoices import _evidence, adjustments
from finance_bridge.invoices.models import DRAFT, Invoice, InvoiceLine, InvoiceStatus, Voucher
from finance_bridge.invoices.vouchers import AWAITING, without_whole_voucher
from finance_bridge.models import ExpenseClass, Fund, Transaction

# Fewer than `CHUNK`, since each comes with its lines and transactions.
_INVOICES_AT_ONCE = 200


class _Charge(NamedTuple):
    """What an amount is for, and what bears it. An adjustment with funds of its own has no line."""

    line_id: str | None
    fund_id: str
    class_id: str | None

    def __str__(self) -> str:
        fund = Fund.objects.filter(id=self.fund_id).first() or self.fund_id
        kind = self.class_id and (ExpenseClass.objects.filter(id=self.class_id).first() or self.class_id)
        what = f"the line {self.line_id}" if self.line_id else "adjustments"
        return f"{what} on the fund {fund}{f' in {kind}' if kind else ''}"


_Sums = dict[_Charge, Decimal]


def invoices_match_lines() -> Findings:
    for invoice in Invoice.objects.prefetch_related("lines").iterator(_INVOICES_AT_ONCE):
        lines = list(invoice.lines.all())
        extras = sum(amount for _, amount in adjustments.outside_lines(invoice, lines))
        if (total := sum((line.total for line in lines), ZERO) + extras) != invoice.total:
            yield invoice, f"Its total is {invoice.total}, but its lines and adjustments come to {total}."
        elif (sub_total := sum(line.sub_total for line in lines)) != invoice.sub_total:
            yield invoice, f"Its subtotal is {invoice.sub_total}, but its lines come to {sub_total}."
        for line in lines:
            if line.status != invoice.status:
                yield line, f"It is {line.status}, but its invoice is {invoice.status}."
            if not adjustments.explains(line, invoice.currency):
                yield line, f"Its total is {line.total}, which is not {line.sub_total} with its adjustments."


def invoices_match_vouchers() -> Findings:
    """Cancelling is the fix for a voucher that was deleted, so such an invoice is then passed over."""
    fixed = without_whole_voucher(Invoice.objects.filter(status=InvoiceStatus.CANCELLED)).values("id")
    invoices = Invoice.objects.select_related("voucher").prefetch_related("lines", "voucher__lines")
    for invoice in invoices.exclude(id__in=fixed).iterator(_INVOICES_AT_ONCE):
        if (voucher := getattr(invoice, "voucher", None)) is None:
            if invoice.status not in DRAFT:
                yield invoice, f"It is {invoice.status} but has no voucher."
            continue
        yield from _voucher_faults(voucher, invoice)
        currency = voucher.document["systemCurrency"]
        # Such a currency's parts may have been rounded to whole units, and one unit moved among them.
        leeway = Decimal(2 if is_priced_whole(currency) else 0)
        for charge, due, stated in _differences(_billed(invoice, currency), _vouched(voucher), leeway):
            if charge.line_id or not _is_cancelled_overcharge(invoice):
                yield invoice, f"It bills {due} {currency} for {charge}, but its voucher has {stated}."


def _is_cancelled_overcharge(invoice: Invoice) -> bool:
    """Quire 0.1 charged an adjustment that is only a note to its funds. Cancelling puts that right."""
    charged = adjustments.standalone(invoice)
    return invoice.status == InvoiceStatus.CANCELLED and any(
        each["fundDistributions"] for each in invoice.adjustments if each not in charged
    )


def _was_edited_apart(voucher: Voucher) -> bool:
    """Quire 0.1, whose vouchers have no first event, let either one's `accountNo` be edited alone."""
    if events_of(Voucher, voucher.id).filter(action=Action.CREATE).exists():
        return False
    states = events_of(Invoice, voucher.invoice_id).values_list("snapshot", flat=True)
    earlier = (_account(each) for each in states if each["status"] not in DRAFT)
    return voucher.version > 1 or _account(voucher.document) in earlier


def _account(document: Json) -> str:
    return document.get("accountNo") or "none"


def _voucher_faults(voucher: Voucher, invoice: Invoice) -> Findings:
    stated, terms = voucher.content(), invoice.content()
    expected = {
        "status": AWAITING if invoice.status == InvoiceStatus.APPROVED else invoice.status,
        "voucherNumber": terms.get("voucherNumber"),
        "vendorId": invoice.vendor_id,
        "invoiceCurrency": invoice.currency,
        "exchangeRate": invoice.rate,
    }
    for path, value in expected.items():
        if stated.get(path, value) != value:
            yield voucher, f"Its {path} is {stated[path]}, but its invoice has {value}."
    if _account(stated) != _account(terms) and not _was_edited_apart(voucher):
        yield voucher, f"Its accountNo is {_account(stated)}, but its invoice has {_account(terms)}."
    lines = voucher.lines.all()
    if (total := sum(line.amount for line in lines)) != voucher.amount:
        yield voucher, f"It is for {voucher.amount}, but its lines come to {total}."
    for line in lines:
        if (total := sum(each["value"] for each in line.document["fundDistributions"])) != line.amount:
            yield line, f"It is for {line.amount}, but its funds come to {total}."


def _billed(invoice: Invoice, currency: str) -> _Sums:
    lines: Sequence[InvoiceLine] = list(invoice.lines.all())
    parts: list[tuple[str | None, Decimal, list[Json]]] = [
        *((line.id, line.total, line.distributions) for line in lines),
        *(
            (None, total, each["fundDistributions"])
            for each, total in adjustments.outside_lines(invoice, lines)
        ),
    ]
    return _added(
        (_Charge(line_id, each["fundId"], each.get("expenseClassId")), amount)
        for line_id, total, funds in parts
        for converted in [convert(total, Decimal(invoice.rate or 1), currency, invoice.rate_mode)]
        for each, amount in zip(funds, shares(funds, total, converted, currency), strict=True)
    )


def _vouched(voucher: Voucher) -> _Sums:
    return _added(
        (_Charge(each.get("invoiceLineId"), each["fundId"], each.get("expenseClassId")), each["value"])
        for line in voucher.lines.all()
        for each in line.document["fundDistributions"]
    )


def invoices_match_transactions() -> Findings:
    """An approved invoice's voucher all awaits payment, a paid one's is all spent, a cancelled one's void."""
    vouchers = Voucher.objects.select_related("invoice").prefetch_related("lines")
    for batch in batched(vouchers.iterator(_INVOICES_AT_ONCE), _INVOICES_AT_ONCE):
        draws = Transaction.objects.filter(kind__in=DRAWS, invoice_id__in=[each.invoice_id for each in batch])
        by_invoice = group_by(draws.exclude(amount=0), "invoice_id")
        for voucher in batch:
            yield from _transaction_faults(voucher, by_invoice.get(voucher.invoice_id, []))


def _transaction_faults(voucher: Voucher, draws: Sequence[Transaction]) -> Findings:
    invoice = voucher.invoice
    for each in draws:
        if each.fiscal_year_id != invoice.fiscal_year_id:
            yield each, f"It is in another fiscal year than its invoice, {invoice}."
    pending = [each for each in draws if each.kind == Kind.PENDING_PAYMENT]
    spent = [each for each in draws if each.kind != Kind.PENDING_PAYMENT]
    for status, name, found in (
        (InvoiceStatus.APPROVED, "pending payments", pending),
        (InvoiceStatus.PAID, "payments and credits", spent),
    ):
        charged = _added(map(_charge_of, found))
        for charge, due, amount in _differences(
            _vouched(voucher) if invoice.status == status else {}, charged
        ):
            yield (
                invoice,
                f"It is {invoice.status}, and its {name} come to {amount}, not {due}, for {charge}.",
            )


def _charge_of(draw: Transaction) -> tuple[_Charge, Decimal]:
    is_credit = draw.kind == Kind.CREDIT
    fund_id = draw.to_fund_id if is_credit else draw.from_fund_id
    charge = _Charge(draw.invoice_line_id, fund_id or "", draw.expense_class_id)
    return charge, -draw.amount if is_credit else draw.amount


def _added(charges: Iterable[tuple[_Charge, Decimal]]) -> _Sums:
    sums: _Sums = defaultdict(Decimal)
    for charge, amount in charges:
        sums[charge] += amount
    return sums


def _differences(
    due: _Sums, found: _Sums, leeway: Decimal = ZERO
) -> Iterator[tuple[_Charge, Decimal, Decimal]]:
    for charge in {**due, **found}:
        one, other = due.get(charge, ZERO), found.get(charge, ZERO)
        if abs(one - other) > leeway:
            yield charge, one, other


def charges_have_their_invoice() -> Findings:
    """Ahead of approval, a client may write pending payments, or itself pay just what an invoice totals."""
    draws = Transaction.objects.filter(kind__in=DRAWS).exclude(amount=0)
    invoice = Invoice.objects.filter(id=OuterRef("invoice_id"))
    for each in draws.filter(~Exists(invoice)).iterator(CHUNK):
        yield each, f"It is for {each.amount}, and its invoice {each.invoice_id} does not exist."
    unvouched = invoice.filter(status=InvoiceStatus.CANCELLED, voucher=None)
    for each in draws.filter(Exists(unvouched)).iterator(CHUNK):
        yield each, f"It is for {each.amount}, and its invoice {each.invoice_id} is Cancelled."
    early = draws.filter(Exists(invoice.filter(status__in=DRAFT))).exclude(kind=Kind.PENDING_PAYMENT)
    by_invoice = group_by(early, "invoice_id")
    for draft in Invoice.objects.filter(id__in=by_invoice):
        paid = by_invoice[draft.id]
        is_settled = sum(amount for _, amount in map(_charge_of, paid)) == draft.total
        is_settled &= paid[0].currency == draft.currency and "approvalDate" not in draft.document
        for each in () if is_settled else paid:
            yield each, f"It is for {each.amount}, and its invoice {each.invoice_id} is not approved."


def no_voucher_number_is_doubled() -> Findings:
    numbered = Voucher.objects.annotate(key=Lower("number"))
    doubled = numbered.values("key").annotate(copies=Count("id")).filter(copies__gt=1).values("key")
    for _, *later in group_by(numbered.filter(key__in=doubled).order_by("created_at"), "key").values():
        for voucher in later:
            yield voucher, "An earlier voucher has the same number. Give this one another."


CHECKS = [
    invoices_match_lines,
    invoices_match_vouchers,
    invoices_match_transactions,
    charges_have_their_invoice,
    no_voucher_number_is_doubled,
    doubles_set_aside,
    *_evidence.CHECKS,
]
