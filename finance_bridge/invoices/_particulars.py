"""What an approver answers for, in words: an invoice's payee, rate, funds and adjustments."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from core.access import Reader
from core.jsonio import Json
from core.locale.models import Locale
from core.money import ZERO
from core.staff import money
from core.staff.times import shown_day, shown_number
from finance_bridge.exchange import Rates, convert
from finance_bridge.invoices import adjustments
from finance_bridge.invoices.models import DRAFT, Invoice, InvoiceLine
from finance_bridge.models import ExpenseClass, Fund

_RELATIONS = {
    "In addition to": "added to the total",
    "Included in": "included in the total",
    "Separate from": "separate from the total, and not paid",
}


class Particulars:
    def __init__(self, invoice: Invoice, reader: Reader) -> None:
        self.invoice, self.lines = invoice, list(invoice.lines.order_by("position"))
        shares = [
            *(share for line in self.lines for share in line.distributions),
            *(share for each in adjustments.standalone(invoice) for share in each["fundDistributions"]),
        ]
        self._names = {
            record.id: str(record)
            for model, path in ((Fund, "fundId"), (ExpenseClass, "expenseClassId"))
            for record in reader.readable(
                model.objects.filter(id__in={each[path] for each in shares if path in each})
            )
        }

    def facts(self) -> Iterator[tuple[str, object]]:
        yield from self._conversion()
        yield "Payee's account", self.invoice.document.get("accountNo") or "None given"
        yield "Accounting code", self.invoice.document.get("accountingCode") or "None given"
        charged = adjustments.standalone(self.invoice)
        for each in self.invoice.adjustments:
            funds = f", from {self.funds(each['fundDistributions'])}" if each in charged else ""
            yield each["description"], self._adjustment(each) + funds

    def _conversion(self) -> Iterator[tuple[str, object]]:
        """Each part is converted by itself, as it is when it is charged."""
        invoice, year = self.invoice, self.invoice.fiscal_year
        own, kept = invoice.currency, year.currency if year else Locale.current().currency
        if own == kept:
            return
        rates = Rates()
        if (rate := rates.find(own, kept, invoice.rate)) is None:
            yield "Rate", f"There is none from {own} to {kept}"
            return
        mode = invoice.rate_mode if invoice.rate else None
        one, other = (kept, own) if mode == "DIVIDE" else (own, kept)
        is_floating = invoice.status in DRAFT and not invoice.rate
        yield "Rate if approved now" if is_floating else "Rate", f"1 {one} = {shown_number(rate)} {other}"
        if rates.used_day:
            yield (
                "Reference rates of",
                shown_day(rates.used_day) + (", which is old" if rates.are_old else ""),
            )
        parts: Sequence[Decimal] = [
            *(line.total for line in self.lines),
            *(amount for _, amount in adjustments.outside_lines(invoice, self.lines)),
        ]
        total = sum((convert(each, rate, kept, mode) for each in parts), ZERO)
        voucher = getattr(invoice, "voucher", None)
        yield f"Total in {kept}", money(voucher.amount if voucher else total, kept)

    def funds(self, shares: Sequence[Json]) -> str:
        return ", ".join(map(self._share, shares)) or "no fund"

    def _share(self, share: Json) -> str:
        fund = self._names.get(share["fundId"], "A fund that you may not see")
        kind = self._names.get(share.get("expenseClassId", ""))
        size = self._size(share["value"], is_percentage=share.get("distributionType") != "amount")
        return f"{fund} ({kind}) {size}" if kind else f"{fund} {size}"

    def adjustments_of(self, line: InvoiceLine) -> str:
        return "; ".join(f"{each['description']} {self._adjustment(each)}" for each in line.adjustments)

    def _adjustment(self, adjustment: Json) -> str:
        size = self._size(adjustment["value"], is_percentage=adjustment["type"] == "Percentage")
        return f"{size}, {_RELATIONS[adjustment['relationToTotal']]}"

    def _size(self, value: Decimal | int, *, is_percentage: bool) -> str:
        if is_percentage:
            return f"{shown_number(Decimal(value).normalize())}%"
        return money(value, self.invoice.currency)
