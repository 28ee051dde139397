"""Vouchers: an approved invoice's charges, added up by fund account and expense class extension."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from acqunits.protection import UnitsOf
from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid, NotFound
from core.jsonio import Json, compact, pick, put
from core.money import ZERO
from core.operations import operation
from core.records import Record
from core.times import now_text
from finance_bridge import _history
from finance_bridge.invoices import _approval, numbers, protected
from finance_bridge.invoices.models import Invoice, Voucher, VoucherLine
from finance_bridge.models import ExpenseClass, Fund, Transaction

AWAITING = "Awaiting payment"
_FROM_INVOICE = (
    "accountingCode",
    "accountNo",
    "acqUnitIds",
    "batchGroupId",
    "enclosureNeeded",
    "exchangeRate",
    "exportToAccounting",
    "operationMode",
    "vendorId",
)
_ADDRESS = ("addressLine1", "addressLine2", "city", "stateRegion", "zipCode", "country")


def write(invoice: Invoice, pending: Sequence[Transaction], actor: Actor) -> None:
    voucher = Voucher.objects.filter(invoice=invoice).first()
    if voucher is None:
        voucher = Voucher(
            invoice=invoice, status=AWAITING, document={"type": "Voucher", "voucherDate": now_text()}
        )
        voucher.number = numbers.voucher_number(voucher.id)
    if invoice.previous and "accountNo" in invoice.previous.document:
        voucher.document.pop("accountNo", None)
    voucher.document |= pick(invoice.content(), *_FROM_INVOICE)
    voucher.document |= {"invoiceCurrency": invoice.currency, "systemCurrency": pending[0].currency}
    voucher.amount = sum((each.amount for each in pending), ZERO)
    invoice.document["voucherNumber"] = voucher.number
    store.delete(VoucherLine.objects.filter(voucher=voucher.id), actor=actor)
    store.save([voucher, *_lines(voucher, pending)], actor=actor)


def follow_invoice(invoice: Invoice, actor: Actor) -> None:
    """For a change that leaves the amounts alone."""
    for voucher in Voucher.objects.filter(invoice=invoice):
        voucher.document |= pick(invoice.content(), *_FROM_INVOICE)
        store.save([voucher], actor=actor)


def _lines(voucher: Voucher, pending: Sequence[Transaction]) -> list[VoucherLine]:
    funds = Fund.objects.by_id(each.from_fund_id for each in pending)
    classes = ExpenseClass.objects.by_id(each.expense_class_id for each in pending)
    accounts: dict[tuple[str | None, str], list[Json]] = defaultdict(list)
    for each in pending:
        fund, kind = funds[each.fund_ids[0]], classes.get(each.expense_class_id or "")
        accounts[fund.account_number, kind.account_extension if kind else ""].append(
            compact(
                code=f"{fund.code}-{kind.code}" if kind else fund.code,
                fundId=fund.id,
                expenseClassId=each.expense_class_id,
                encumbrance=each.awaited_id,
                invoiceLineId=each.invoice_line_id,
                distributionType="amount",
                value=each.amount,
            )
        )
    return [
        VoucherLine.new(
            voucher=voucher,
            amount=sum(share["value"] for share in shares),
            document={
                "externalAccountNumber": "-".join(filter(None, account)),
                "fundDistributions": shares,
                "sourceIds": list(
                    dict.fromkeys(each["invoiceLineId"] for each in shares if "invoiceLineId" in each)
                ),
            },
        )
        for account, shares in accounts.items()
    ]


def without_whole_voucher(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Those whose voucher was deleted, wholly or in part. They can be cancelled, but not paid or exported."""
    lines = VoucherLine.objects.filter(voucher__invoice=OuterRef("id")).values("voucher__amount")
    return invoices.filter(~Exists(lines.annotate(due=Sum("amount")).filter(due=F("voucher__amount"))))


def mark(invoice: Invoice, status: str, actor: Actor) -> None:
    found = list(Voucher.objects.filter(invoice=invoice))
    if status == "Paid" and without_whole_voucher(Invoice.objects.filter(id=invoice.id)).exists():
        message = (
            f"The voucher of the invoice {invoice} is missing or incomplete. Cancel it and enter it again."
        )
        raise NotFound("voucherNotFound", message, invoiceId=invoice.id)
    for voucher in found:
        voucher.status = status
    store.save(found, actor=actor)


def with_address(voucher: Voucher) -> Json:
    addresses = voucher.invoice.vendor.document.get("addresses", ())
    primary = next((pick(each, *_ADDRESS) for each in addresses if each.get("isPrimary")), None)
    return {**voucher.as_json(), **compact(vendorAddress=primary)}


@operation()
def update_voucher(voucher_id: str, data: Json, *, actor: Actor) -> None:
    """Record a disbursement, or renumber the voucher."""
    voucher = _lock(voucher_id)
    UnitsOf("invoice").check(Verb.UPDATE, voucher, actor)
    fixed = protected.ON_VOUCHER if voucher.status == AWAITING else protected.ON_SETTLED_VOUCHER
    data = {**pick(voucher.content(), "vendorId", "operationMode"), **data}
    protected.refuse_changes(voucher, data, fixed)
    payee = voucher.document.get("accountNo")
    voucher.revise(data)
    if voucher.column_has_changed("number"):
        numbers.renumber(voucher)
    protected.check_history(voucher, actor)
    if (account := voucher.document.get("accountNo") or None) != (payee or None):
        _approval.sign(voucher.invoice, (), actor, is_revising=True)
        put(voucher.invoice.document, "accountNo", account)
    voucher.invoice.document["voucherNumber"] = voucher.number
    store.save([voucher, voucher.invoice], actor=actor)


def _lock(voucher_id: str) -> Voucher:
    invoice = Invoice.objects.find(Voucher.objects.find(voucher_id).invoice_id, lock=True)
    voucher = Voucher.objects.find(voucher_id)
    voucher.invoice = invoice
    return voucher


@operation()
def update_line(line_id: str, data: Json, *, actor: Actor) -> None:
    """The account that a line is charged to is part of what was approved."""
    voucher = _lock(VoucherLine.objects.find(line_id).voucher_id)
    UnitsOf("invoice").check(Verb.UPDATE, voucher, actor)
    line = VoucherLine.objects.find(line_id)
    line.revise(data)
    check_line_edit(line)
    if not line.keeps("externalAccountNumber"):
        _approval.sign(voucher.invoice, (), actor, is_revising=True)
    store.save([line, voucher.invoice], actor=actor)


def check_line_edit(line: VoucherLine) -> None:
    assert line.previous is not None
    is_awaiting = line.previous.voucher.status == AWAITING
    fixed = protected.ON_VOUCHER_LINE if is_awaiting else protected.ON_SETTLED_VOUCHER_LINE
    protected.refuse_changes(line.previous, line.content(), fixed)


@operation()
def delete_voucher(voucher_id: str, *, actor: Actor) -> None:
    voucher = _lock(voucher_id)
    _delete([*voucher.lines.all(), voucher], voucher, actor)


@operation()
def delete_line(line_id: str, *, actor: Actor) -> None:
    voucher = _lock(VoucherLine.objects.find(line_id).voucher_id)
    _delete([VoucherLine.objects.find(line_id)], voucher, actor)


def _delete(records: Sequence[Record], voucher: Voucher, actor: Actor) -> None:
    UnitsOf("invoice").check(Verb.DELETE, voucher, actor)
    if voucher.status != AWAITING:
        message = f"The voucher {voucher} is {voucher.status}, so it and its lines stay on record."
        raise Invalid("protectedFieldChanging", message)
    message = f"Without the whole of its voucher, the invoice {voucher.invoice} cannot be paid."
    _history.check([_history.rewrite(voucher.invoice, message)], actor)
    store.delete(records, actor=actor)
