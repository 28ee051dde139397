"""Vouchers: an approved invoice's charges, added up by external account."""

from collections import defaultdict
from collections.abc import Sequence

from acqunits.protection import UnitsOf
from core import store
from core.actors import Actor
from core.api import Verb
from core.jsonio import Json, compact, pick
from core.money import ZERO
from core.operations import operation
from core.times import now_text
from finance_bridge.invoices import numbers, protected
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


@operation()
def update_voucher(voucher_id: str, data: Json, *, actor: Actor) -> None:
    """Record a disbursement, or renumber the voucher."""
    invoice = Invoice.objects.find(Voucher.objects.find(voucher_id).invoice_id, lock=True)
    voucher = Voucher.objects.find(voucher_id)
    UnitsOf("invoice").check(Verb.UPDATE, voucher, actor)
    protected.refuse_changes(voucher, data, protected.ON_VOUCHER)
    voucher.revise(data)
    invoice.document["voucherNumber"] = voucher.number
    store.save([voucher, invoice], actor=actor)


def check_line_edit(line: VoucherLine) -> None:
    assert line.previous is not None
    protected.refuse_changes(line.previous, line.content(), protected.ON_VOUCHER_LINE)
