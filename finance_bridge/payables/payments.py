"""The accounts office's answer: a sheet of the vouchers that it has paid."""

from typing import IO

from django.db.models import QuerySet

from acqunits.protection import readable
from core.errors import Invalid, Refusal
from core.exchanges import incoming
from core.exchanges.handlers import loads
from core.exchanges.models import Exchange
from core.files.entries import Entry
from core.files.limits import MB, checked_size, unreadable
from core.files.loading import SKIPPED, Load, Result
from core.files.sheets import Columns, Row, read_sheet
from core.files.uploads import Uploads
from core.files.values import read_code, read_date, read_signed_price
from core.jsonio import compact
from core.operations import operation
from core.records import group_by
from finance_bridge.invoices.api import INVOICES
from finance_bridge.invoices.bills import lock_bill
from finance_bridge.invoices.models import CHARGED, InvoiceStatus, Voucher
from finance_bridge.payables.exchange_kinds import PAYMENTS, TO_PAY

PAID = "paid"
COLUMNS = Columns(
    {
        "voucher": ("Voucher", "Voucher number"),
        "invoice": ("Invoice number", "Vendor invoice number"),
        "date": ("Date", "Payment date", "Paid on", "Date paid", "Paid", "Disbursement date", "Check date"),
        "reference": (
            "Reference",
            "Payment reference",
            "Ref",
            "Disbursement number",
            "Check number",
            "Cheque number",
        ),
        "amount": ("Amount paid", "Voucher amount", "Amount"),
    },
    keys=("voucher", "invoice"),
    prices=("amount",),
)


def import_payments(file: IO[bytes], load: Load, *, day_first: bool | None = None) -> None:
    load.actor.require(TO_PAY)
    checked_size(file, 20 * MB)
    source = read_sheet(file, COLUMNS, encoding=load.encoding, warnings=load.warnings)
    if "date" not in source.headings:
        raise unreadable("The sheet has no column with the heading 'Date', for the day of each payment.")
    paid: list[str] = []

    def take(entries: list[Entry[Row]]) -> list[Result]:
        results = [Result(entry) for entry in entries]
        rows = [each.content for each in entries if isinstance(each.content, dict)]
        seen = readable(Voucher.objects.all(), load.actor, "invoice__unit_ids")
        by_number = group_by(seen.filter(number__in=[_number(each) for each in rows]), "number")
        for result in results:
            try:
                row = result.entry.read()
                found = by_number.get(_number(row), []) if "voucher" in row else _of_invoice(row, seen)
                paid.extend(_pay(row, found, result, load, day_first))
            except Refusal as refusal:
                result.reject(refusal)
        return results

    load.run(source, take, done=PAID)
    incoming.log(PAYMENTS, file, load, party="Accounts office", about=paid, dayFirst=day_first)


UPLOADS = Uploads(import_payments, TO_PAY)


def _number(row: Row) -> str:
    """A spreadsheet may have written it as 1,024 or 1024.0."""
    text = row.get("voucher", "")
    return text.removesuffix(".0").removesuffix(".00").replace(",", "")


def _of_invoice(row: Row, vouchers: QuerySet[Voucher]) -> list[Voucher]:
    """Other vendors use the same numbers, so the amount must bear it out."""
    if not row.keys() >= {"invoice", "amount"}:
        raise Invalid("missingValue", "There is no voucher number, nor an invoice number with an amount.")
    number = read_code(row["invoice"], "invoice number")
    found = list(vouchers.filter(invoice__vendor_number=number, invoice__status__in=CHARGED)[:2])
    if len(found) != 1:
        message = f"{'Several approved invoices have' if found else 'No approved invoice has'} the number"
        raise Invalid("voucherNotFound", f"{message} {number[:60]!r}. Give the voucher's number.")
    return found


@operation()
def _pay(row: Row, vouchers: list[Voucher], result: Result, load: Load, day_first: bool | None) -> list[str]:
    """Returns the id of the invoice, if this has paid it."""
    number = vouchers[0].number if vouchers else _number(row)[:60]
    result.details = {"title": f"Voucher {number}", "voucherNumber": number}
    if len(vouchers) != 1:
        message = f"{'Several vouchers have' if vouchers else 'No voucher has'} the number {number!r}."
        raise Invalid("voucherNotFound", message)
    if "date" not in row:
        raise Invalid("missingValue", "There is no date, so it may not have been paid.")
    day, reference = (
        read_date(row["date"], "date", day_first),
        read_code(row.get("reference", ""), "reference"),
    )
    invoice = lock_bill(vouchers[0].invoice_id, with_funds=True).invoice
    voucher = Voucher.objects.find(vouchers[0].id)
    currency = voucher.document["systemCurrency"]
    result.details |= {
        "vendorInvoiceNo": invoice.vendor_number,
        "amount": voucher.amount,
        "currency": currency,
    }
    if invoice.status == InvoiceStatus.PAID:
        known = (invoice.document | voucher.document).get("disbursementNumber")
        if reference and known and reference != known:
            result.entry.warnings.append(f"It was paid under the reference {known}. Has it been paid twice?")
        result.settle(SKIPPED, message=f"The invoice {invoice} is already paid.")
        return []
    if invoice.status != InvoiceStatus.APPROVED:
        raise Invalid(
            "cannotPayInvoiceWithoutApproval", f"The invoice {invoice} is {invoice.status.lower()}."
        )
    if "amount" in row:
        said = read_signed_price(row["amount"], "amount", currency)
        if said not in ((voucher.amount, currency), (invoice.total, invoice.currency)):
            raise Invalid(
                "invalidValue", f"The voucher is for {voucher.amount} {currency}, not {row['amount']}."
            )
    payment = compact(status="Paid", disbursementDate=str(day), disbursementNumber=reference or None)
    try:
        INVOICES.update(invoice.id, invoice.as_json() | payment, actor=load.actor)
    except Refusal as refusal:
        if refusal.problems[0].code != "poLinePaymentStatusNotPresent":
            raise
        message = (
            f"The invoice {invoice} is of a past year. Pay it on its own page, which asks about its order."
        )
        raise Invalid(refusal.problems[0].code, message) from None
    result.settle(PAID, message=f"The invoice {invoice} was paid on {day}.", invoiceId=invoice.id)
    return [invoice.id]


@loads(PAYMENTS)
def _load_stored(file: IO[bytes], load: Load, exchange: Exchange) -> None:
    import_payments(file, load, day_first=exchange.document.get("dayFirst"))
