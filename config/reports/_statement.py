"""A fund's statement: its cash balance as a period begins, each movement, and its balance at the end."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from heapq import merge
from itertools import chain, takewhile
from operator import itemgetter
from typing import Any

from django.db.models import Q, QuerySet

from config.reports._base import DayField, RecordField, Report
from config.reports._tables import Column, Table, Type
from core.batches import batched
from core.errors import BadRequest
from core.jsonio import Json
from core.records import Record
from finance_bridge.arithmetic import Figures, Kind, effects
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.models import Budget, FiscalYear, Fund, Transaction
from finance_bridge.vendors.models import Organization

_PROMISES = (Kind.ENCUMBRANCE, Kind.PENDING_PAYMENT)
# When it happened, the transaction, what it did to the balance, and whether it undoes the transaction.
_Movement = tuple[datetime, Transaction, Decimal, bool]


class Statement(Report):
    slug, title = "statement", "A fund's statement"
    about = "The cash balance of one fund, with each allocation, transfer, payment and credit."

    fundId = RecordField(Fund, "Fund", empty_label=None)
    fiscalYearId = RecordField(FiscalYear, "Fiscal year", empty_label="Every year of the period")
    fromDate = DayField("From")
    toDate = DayField("To")

    def defaults(self, given: Mapping[str, str]) -> dict[str, str]:
        """With no filters at all, the page opens on the first fund's latest budget."""
        budgets = self.reader.unhidden(Budget.objects.order_by("-fiscal_year__period_start", "fund__code"))
        begun = list(filter(self.calendar.has_begun, self.calendar.years))
        first = None if given else budgets.filter(fiscal_year__in=begun).first()
        return {"fundId": first.fund_id, "fiscalYearId": first.fiscal_year_id} if first else {}

    def clean(self) -> None:
        chosen = self.cleaned_data
        if chosen.get("fundId", "") is None:
            self.add_error("fundId", "Choose a fund.")
        if chosen.get("fromDate") and chosen.get("toDate") and chosen["toDate"] < chosen["fromDate"]:
            self.add_error("toDate", "The period ends before it begins.")

    def table(self) -> Table:
        chosen = self.cleaned_data
        budgets = self.reader.unhidden(Budget.objects.filter(fund=chosen["fundId"]))
        if year := chosen["fiscalYearId"]:
            budgets = budgets.filter(fiscal_year=year)
        listed = [
            each for each in budgets.order_by("fiscal_year__period_start") if year or self._is_in_period(each)
        ]
        columns = [
            Column("fiscalYear", "Fiscal year"),
            Column("day", "Day", Type.DAY),
            Column("type", "Movement"),
            Column("description", "For"),
            Column("vendor", "Vendor"),
            Column("invoice", "Invoice"),
            Column("amount", "Amount", Type.MONEY),
            Column("balance", "Balance", Type.MONEY),
        ]
        currencies = sorted({self.calendar.years[each.fiscal_year_id].currency for each in listed})
        if len(currencies) > 1:
            message = f"These years are kept in {' and '.join(currencies)}. Choose one year."
            raise BadRequest("badParameter", message, field="fiscalYearId")
        [currency] = currencies or [self.calendar.locale.currency]
        return Table(columns, (row for each in listed for row in self._rows(each)), currency)

    def _transactions(self, budget: Budget) -> QuerySet[Transaction]:
        own = Q(from_fund=budget.fund_id) | Q(to_fund=budget.fund_id)
        return Transaction.objects.filter(own, fiscal_year=budget.fiscal_year_id).exclude(kind__in=_PROMISES)

    def _is_in_period(self, budget: Budget) -> bool:
        """Money can also move in a year before it begins, or after it ends."""
        first, last = self.cleaned_data["fromDate"], self.cleaned_data["toDate"]
        year_id, moved = budget.fiscal_year_id, self._transactions(budget)
        if (not first or first <= self.calendar.last_day(year_id)) and (
            not last or self.calendar.first_day(year_id) <= last
        ):
            return True
        moved = moved.filter(updated_at__gte=self.start_of(first)) if first else moved
        return (moved.filter(created_at__lt=self.end_of(last)) if last else moved).exists()

    def _movements(self, budget: Budget) -> Iterator[_Movement]:
        """A cancelled invoice's payment stays on its day, and comes back on the day of the cancellation."""

        def change(transaction: Transaction) -> Decimal:
            if transaction.is_cancelled:
                transaction.amount = Decimal(transaction.document.get("voidedAmount", 0))
            own = (each.cash_balance for fund_id, each in effects(transaction) if fund_id == budget.fund_id)
            return sum(own, Decimal())

        rows = self._transactions(budget)
        cancelled = rows.filter(document__invoiceCancelled=True).order_by("updated_at", "id")
        made = (
            (each.created_at, each, change(each), False)
            for each in rows.order_by("created_at", "id").iterator()
        )
        undone = [(max(each.created_at, each.updated_at), each, -change(each), True) for each in cancelled]
        return (each for each in merge(made, undone, key=itemgetter(0)) if each[2])

    def _rows(self, budget: Budget) -> Iterator[Json]:
        first, last = self.cleaned_data["fromDate"], self.cleaned_data["toDate"]
        year = {"fiscalYear": self.calendar.years[budget.fiscal_year_id].code}
        balance = Figures.read(budget.brought_forward).cash_balance
        movements: Iterator[_Movement] = takewhile(
            lambda each: not last or self.day_of(each[0]) <= last, self._movements(budget)
        )
        for movement in movements:
            if not first or first <= self.day_of(movement[0]):
                movements = chain([movement], movements)
                break
            balance += movement[2]
        yield {**year, "day": first, "type": "Opening balance", "balance": balance}
        for batch in batched(movements, 1000):
            about = self._about([each[1] for each in batch], budget.fund_id)
            for at, transaction, amount, is_undone in batch:
                balance += amount
                kind = f"{transaction.kind} cancelled" if is_undone else transaction.kind
                yield {
                    **year,
                    "id": transaction.id,
                    "day": self.day_of(at),
                    "type": kind,
                    **about[transaction.id],
                    "amount": amount,
                    "balance": balance,
                }
        yield {**year, "day": last, "type": "Closing balance", "balance": balance}

    @cached_property
    def _fund_codes(self) -> dict[str, str]:
        return dict(self.reader.unhidden(Fund.objects.all()).values_list("id", "code"))

    def _about(self, transactions: list[Transaction], fund_id: str) -> dict[str, Json]:
        """What each was for, as far as the reader may see."""

        def seen(model: type[Record], ids: Iterable[str | None]) -> dict[str, Any]:
            rows = model.objects.filter(id__in=set(filter(None, ids)))
            return {each.id: each for each in self.reader.readable(rows)}

        invoices = seen(Invoice, (each.invoice_id for each in transactions))
        lines = seen(InvoiceLine, (each.invoice_line_id for each in transactions))
        vendors = seen(Organization, (each.vendor_id for each in invoices.values()))
        found = {}
        for each in transactions:
            about = found[each.id] = {"description": each.document.get("description")}
            if other := next((key for key in each.fund_ids if key != fund_id), None):
                code = self._fund_codes.get(other, "another fund")
                way = f"To {code}" if other == each.to_fund_id else f"From {code}"
                about["description"] = ": ".join(filter(None, [way, about["description"]]))
            if line := lines.get(each.invoice_line_id or ""):
                about["description"] = line.document.get("description")
            if invoice := invoices.get(each.invoice_id or ""):
                about |= {"invoiceId": invoice.id, "invoice": invoice.vendor_number}
                if vendor := vendors.get(invoice.vendor_id):
                    about |= {"vendorId": vendor.id, "vendor": vendor.name}
        return found
