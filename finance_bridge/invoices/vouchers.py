"""Vouchers: an approved invoice's charges, added up by external account."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from acqunits.protection import UnitsOf
from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, problem
from core.jsonio import Json, compact, pick
from core.money import ZERO
from core.operations import operation
from core.records import Record
from core.times import now_text
from finance_bridge.invoices import numbers
from finance_bridge.invoices.models import Invoice, Voucher, VoucherLine
from finance_bridge.models import ExpenseClass, Fund, Transaction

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
_PROTECTED = (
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
_ADDRESS = ("addressLine1", "addressLine2", "city", "stateRegion", "zipCode", "country")


def write(invoice: Invoice, pending: Sequence[Transaction], actor: Actor) -> None:
    voucher = Voucher.objects.filter(invoice=invoice).first() or Voucher(
        invoice=invoice,
        number=numbers.voucher_number(),
        status="Awaiting payment",
        document={"type": "Voucher", "voucherDate": now_text()},
    )
    voucher.document |= pick(invoice.content(), *_FROM_INVOICE)
    voucher.document |= {"invoiceCurrency": invoice.currency, "systemCurrency": pending[0].currency}
    voucher.amount = sum((each.amount for each in pending), ZERO)
    invoice.document["voucherNumber"] = voucher.number
    store.delete(VoucherLine.objects.filter(voucher=voucher.id), actor=actor)
    store.save([voucher, *_lines(voucher, pending)], actor=actor)


def _lines(voucher: Voucher, pending: Sequence[Transaction]) -> list[VoucherLine]:
    funds = Fund.objects.by_id(each.from_fund_id for each in pending)
    classes = ExpenseClass.objects.by_id(each.expense_class_id for each in pending)
    accounts: dict[str, list[Json]] = defaultdict(list)
    for each in pending:
        fund, kind = funds[each.fund_ids[0]], classes.get(each.expense_class_id or "")
        account = "-".join(filter(None, (fund.account_number, kind.account_extension if kind else "")))
        accounts[account].append(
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
        VoucherLine(
            voucher=voucher,
            amount=sum(share["value"] for share in shares),
            document={
                "externalAccountNumber": account,
                "fundDistributions": shares,
                "sourceIds": list(
                    dict.fromkeys(each["invoiceLineId"] for each in shares if "invoiceLineId" in each)
                ),
            },
        )
        for account, shares in accounts.items()
    ]


def mark(invoice: Invoice, status: str, actor: Actor) -> None:
    for voucher in Voucher.objects.filter(invoice=invoice):
        voucher.status = status
        store.save([voucher], actor=actor)


def with_address(voucher: Voucher) -> Json:
    addresses = voucher.invoice.vendor.document.get("addresses", ())
    primary = next((pick(each, *_ADDRESS) for each in addresses if each.get("isPrimary")), None)
    return {**voucher.as_json(), **compact(vendorAddress=primary)}


def refuse_changes(record: Record, data: Json, paths: Sequence[str]) -> None:
    """Refuse an edit of what approval fixed. A member that Quire derives may be left out."""
    stored = record.content()
    sent = {**pick(stored, *record.derived), **data}
    if changed := [path for path in paths if (sent.get(path) or None) != (stored.get(path) or None)]:
        message = f"These cannot change once the invoice is approved: {', '.join(changed)}."
        found = problem("protectedFieldChanging", message, field=changed[0])
        raise BadRequest.of([replace(found, extras=(("protectedAndModifiedFields", changed),))])


@operation()
def update_voucher(voucher_id: str, data: Json, *, actor: Actor) -> None:
    """Record a disbursement, or renumber the voucher."""
    invoice = Invoice.objects.find(Voucher.objects.find(voucher_id).invoice_id, lock=True)
    voucher = Voucher.objects.find(voucher_id)
    UnitsOf("invoice").check(Verb.UPDATE, voucher, actor)
    refuse_changes(voucher, data, _PROTECTED)
    voucher.revise(data)
    invoice.document["voucherNumber"] = voucher.number
    store.save([voucher, invoice], actor=actor)


def check_line_edit(line: VoucherLine) -> None:
    assert line.previous is not None
    refuse_changes(line.previous, line.content(), ("voucherId", "amount", "fundDistributions"))
