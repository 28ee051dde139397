"""A report's entries, added up or listed. With the opening balances they equal the budgets."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.db.models import Case, F, Q, QuerySet, Sum, When
from django.db.models.functions import Coalesce

from config.reports._base import NONE, OPENING, RESTRICTED, BudgetReport, choice_field, fund_ids, named
from config.reports._cuts import CUTS, Cut
from config.reports._tables import Column, Table, Type
from config.reports.models import Entry, PlacedEntry
from core.access import Reader
from core.cql.sql import Sql, text_at
from core.fields import AmountField
from core.ids import is_id
from core.jsonio import Json
from core.money import ZERO, minor_unit, rounded
from finance_bridge.arithmetic import Figures, Kind
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import Budget, FiscalYear
from finance_bridge.vendors.models import Organization
from orders.models import PurchaseOrder

FIGURES = {"encumbered": "Encumbered", "awaitingPayment": "Awaiting payment", "spent": "Spent"}
FIGURE_COLUMNS = [Column(key, label, Type.MONEY) for key, label in FIGURES.items()]
_FIGURE_OF: dict[str, str] = {
    Kind.ENCUMBRANCE: "encumbered",
    Kind.PENDING_PAYMENT: "awaitingPayment",
    Kind.PAYMENT: "spent",
    Kind.CREDIT: "spent",
}
# Rounding the running total, not each share, makes a line's shares add up to its amount.
_SHARE = "round({0} * {2}, greatest({3}, scale({0}))) - round({0} * {1}, greatest({3}, scale({0})))"


def used(figures: Figures) -> Json:
    return dict(
        zip(
            FIGURES,
            (figures.encumbered, figures.awaiting_payment, figures.expenditures - figures.credits),
            strict=True,
        )
    )


class _RowField(forms.CharField):
    """The id of one row of a cut. A record's code or name will do."""

    def __init__(self, cut: Cut) -> None:
        super().__init__(label=cut.label, required=False, widget=forms.HiddenInput)
        self.cut = cut

    def row_id(self, text: str, reader: Reader) -> str:
        cut = self.cut
        if text in (NONE, OPENING, RESTRICTED, *cut.choices):
            return text
        if cut.model:
            # Whoever may see a line sees the names of its location and material type, but not of its vendor.
            seen = reader.readable if cut.model is Organization else reader.unhidden
            if record := named(seen(cut.model.objects.all()), text):
                return str(record.id)
            if is_id(text) and not cut.model.objects.filter(id=text).exists():
                return text.lower()  # A line may name a material type or location that has been deleted.
            raise forms.ValidationError(f"There is no {cut.label.lower()} {text[:60]!r}.")
        if cut.choices:
            raise forms.ValidationError(f"Choose one of {', '.join(cut.choices)}.")
        if not re.fullmatch(r"[12][0-9]{3}-(0[1-9]|1[0-2])", text):
            raise forms.ValidationError("Write a month as 2026-03.")
        return text


class EntryReport(BudgetReport):
    """A report on entries. Each cut has a filter, which a click on one of its rows sets."""

    vendorId = _RowField(CUTS["vendor"])
    month = _RowField(CUTS["month"])
    materialTypeId = _RowField(CUTS["materialType"])
    locationId = _RowField(CUTS["location"])
    expenseClassId = _RowField(CUTS["expenseClass"])
    orderType = _RowField(CUTS["orderType"])
    orderFormat = _RowField(CUTS["orderFormat"])
    age = _RowField(CUTS["age"])

    def clean(self) -> None:
        self.rows_kept: list[tuple[Cut, str]] = []
        for name, field in self.fields.items():
            if isinstance(field, _RowField) and (text := self.cleaned_data.get(name)):
                try:
                    self.rows_kept.append((field.cut, field.row_id(text, self.reader)))
                except forms.ValidationError as error:
                    self.add_error(name, error)

    def narrowed_to(self) -> dict[str, str]:
        return {cut.parameter: cut.headings([key])[key]["name"] for cut, key in self.rows_kept}

    def _is_restricted(self) -> Q | None:
        """The entries whose order, invoice or vendor the reader may not see. Their money still counts."""
        found, reader = Q(), self.reader
        for path, model in (
            ("line__order", PurchaseOrder),
            ("invoice", Invoice),
            ("vendor", Organization),
        ):
            if not reader.may_read(model):
                found |= Q(**{f"{path}__isnull": False})
            elif reader.misses_some(model):
                rows = model.objects.all()
                found |= Q(**{f"{path}__in": rows.exclude(id__in=reader.unhidden(rows).values("id"))})
        return found or None

    def entries(self, year: FiscalYear, budgets: Sequence[Budget], cuts: Sequence[Cut] = ()) -> QuerySet[Any]:
        """Each can be asked for its `share` of the money, and whether it `is_restricted`."""
        rows: QuerySet[Any] = Entry.objects.alias(share=F("amount"))
        if CUTS["location"] in (*cuts, *(cut for cut, _ in self.rows_kept)):
            places = -int(minor_unit(year.currency).as_tuple().exponent)
            share = Sql(
                _SHARE, F("amount"), F("share_from"), F("share_to"), places, output_field=AmountField()
            )
            rows = PlacedEntry.objects.alias(share=share)
        restricted = self._is_restricted()
        rows = rows.filter(fiscal_year=year).alias(
            is_restricted=Case(*[When(restricted, then=True)] if restricted else [], default=False)
        )
        if len(budgets) < Budget.objects.filter(fiscal_year=year).count():
            rows = rows.filter(fund__in=fund_ids(budgets))
        for cut, key in self.rows_kept:
            rows = self._in_row(rows, cut, self.shifted(cut, key, self.year, year))
        return rows

    def _in_row(self, rows: QuerySet[Any], cut: Cut, row_id: str) -> QuerySet[Any]:
        if row_id == OPENING or (row_id == RESTRICTED and not cut.is_private):
            return rows.none()
        if cut.is_private:
            rows = rows.filter(is_restricted=row_id == RESTRICTED)
        if row_id == RESTRICTED:
            return rows
        name = f"{cut.parameter}_key"
        wanted = {f"{name}__isnull": True} if row_id == NONE else {name: cut.key_of(row_id)}
        rows = rows.alias(**{name: cut.key(self)})
        return rows.filter(**wanted)

    def shifted(self, cut: Cut, row_id: str, source: FiscalYear, target: FiscalYear) -> str:
        """The row that stands in another year where this one does: only a month's id differs."""
        if not cut.is_month or row_id in (NONE, OPENING, RESTRICTED):
            return row_id
        one, other = (self.calendar.first_day(each.id) for each in (source, target))
        year, month = map(int, row_id.split("-"))
        years, month = divmod(month - 1 + other.month - one.month, 12)
        return f"{year + years + other.year - one.year:04}-{month + 1:02}"

    def openings(self, budgets: Sequence[Budget]) -> Iterator[tuple[Budget, Json]]:
        """What was stated outright, which belongs to a fund but to no vendor, month or anything else."""
        if all(key == OPENING for _, key in self.rows_kept):
            for budget in budgets:
                if any((figures := used(Figures.read(budget.brought_forward))).values()):
                    yield budget, figures

    def sums(self, year: FiscalYear, cuts: Sequence[Cut]) -> dict[tuple[str, ...], Json]:
        """The figures of a year, by the row of each cut."""
        budgets = self.budgets(year)
        keys = {f"key_{at}": cut.key(self) for at, cut in enumerate(cuts)}
        flag = {"hidden": F("is_restricted")} if any(cut.is_private for cut in cuts) else {}
        found: dict[tuple[str, ...], Json] = defaultdict(
            lambda: dict.fromkeys(FIGURES, rounded(ZERO, year.currency))
        )
        for row in (
            self.entries(year, budgets, cuts).values("kind", **keys, **flag).annotate(total=Sum("share"))
        ):
            ids = (
                RESTRICTED if cut.is_private and row["hidden"] else cut.id_of(row[key])
                for key, cut in zip(keys, cuts, strict=True)
            )
            found[tuple(ids)][_FIGURE_OF[row["kind"]]] += row["total"]
        for budget, figures in self.openings(budgets):
            sums = found[tuple(budget.fund_id if cut is CUTS["fund"] else OPENING for cut in cuts)]
            for figure, amount in figures.items():
                sums[figure] += amount
        return dict(found)


class Entries(EntryReport):
    slug, title = "lines", "The lines behind the figures"
    about = "Each encumbrance, payment and credit, oldest first."

    figure = choice_field("Show", {"": "Everything", **FIGURES})

    def table(self) -> Table:
        figure = self.cleaned_data["figure"]
        shown = [each for each in FIGURE_COLUMNS if figure in ("", each.key)]
        sums = self.sums(self.year, ()).get((), dict.fromkeys(FIGURES, ZERO))
        columns = [
            Column("day", "Day", Type.DAY),
            Column("type", "Type"),
            Column("fund", "Fund"),
            Column("title", "Title"),
            Column("poLineNumber", "Order line"),
            Column("vendor", "Vendor"),
            Column("invoice", "Invoice"),
            *shown,
        ]
        total = {each.key: sums[each.key] for each in shown}
        return Table(columns, self._rows({each.key for each in shown}), self.year.currency, total)

    def _rows(self, figures: set[str]) -> Iterator[Json]:
        budgets = self.budgets(self.year)
        codes = {each.fund_id: each.fund.code for each in budgets}
        for budget, amounts in self.openings(budgets):
            if wanted := {key: amount for key, amount in amounts.items() if amount and key in figures}:
                yield {
                    "type": "Opening balance",
                    "fundId": budget.fund_id,
                    "fund": budget.fund.code,
                    **wanted,
                }
        private: dict[str, Any] = {
            "title": Coalesce("line__title", text_at("description", "invoice_line__document")),
            "poLineId": F("line__id"),
            "poLineNumber": F("line__number"),
            "vendorId": F("vendor_id"),
            "vendor": F("vendor__name"),
            "invoiceId": F("invoice_id"),
            "invoice": F("invoice__vendor_number"),
        }
        kinds = [kind for kind, figure in _FIGURE_OF.items() if figure in figures]
        rows = self.entries(self.year, budgets).filter(kind__in=kinds).order_by("created_at", "id")
        public: tuple[Any, ...] = ("id", "created_at", "kind", "fund_id", F("share"), F("is_restricted"))
        for key, at, kind, fund_id, amount, is_restricted, *rest in rows.values_list(
            *public, *private.values()
        ).iterator():
            yield {
                "id": key,
                "day": self.day_of(at),
                "type": kind,
                "fundId": fund_id,
                "fund": codes[fund_id],
                **({} if is_restricted else dict(zip(private, rest, strict=True))),
                _FIGURE_OF[kind]: amount,
            }
