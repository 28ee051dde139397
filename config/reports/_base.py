"""A report is a form of filters that gives a table. The page, the API and the command bind the same one."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.http import urlencode

from config.reports._tables import Column, Table
from core.access import Reader
from core.actors import Actor
from core.errors import BadRequest, Forbidden, problem
from core.ids import is_id
from core.jsonio import Json
from core.records import Record
from core.staff import admin_url
from core.times import local
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import Budget, FiscalYear, Fund, Group, GroupFund, Ledger
from finance_bridge.vendors.models import Organization
from finance_bridge.years import Calendar
from orders.models import OrderLine

# The ids of rows that stand for no record.
NONE, OPENING, RESTRICTED = "none", "opening", "restricted"
RESTRICTED_NAME = "Not open to you"
# Columns that name a record in any report, and where the row has its id.
_RECORD_COLUMNS: dict[str, tuple[type[Record], str]] = {
    "poLineNumber": (OrderLine, "poLineId"),
    "invoice": (Invoice, "invoiceId"),
    "vendor": (Organization, "vendorId"),
}


def named(rows: QuerySet[Any], text: str) -> Any:
    """The record with this id or code, or with this name if its kind has no codes."""
    if "\0" in text:
        return None
    by = "code" if hasattr(rows.model, "code") else "name"
    return rows.filter(Q(id=text) if is_id(text) else Q(**{f"{by}__iexact": text})).first()


class RecordField(forms.ModelChoiceField[Any]):
    """One of the records that the reader may see."""

    def __init__(self, model: type[Record], label: str, *, empty_label: str | None = "All") -> None:
        rows = model.objects.order_by("code")
        super().__init__(rows, label=label, required=False, empty_label=empty_label)
        self.noun = model._meta.verbose_name

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.name} ({obj.code})"

    def bound_data(self, data: Any, initial: Any) -> Any:
        """The box shows the record that a code in the address chose."""
        return named(self.queryset, data) if data and self.queryset is not None else data

    def to_python(self, value: Any) -> Any:
        if not value:
            return None
        assert self.queryset is not None
        if (record := named(self.queryset, value)) is None:
            raise forms.ValidationError(f"There is no {self.noun} {value[:60]!r}.")
        return record


class DayField(forms.DateField):
    def __init__(self, label: str) -> None:
        widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        super().__init__(label=label, required=False, widget=widget, input_formats=["%Y-%m-%d"])

    def validate(self, value: date | None) -> None:
        if value and not 1900 < value.year < 9999:
            raise forms.ValidationError("Enter a day between the years 1901 and 9998.")


def choice_field(label: str, choices: Mapping[str, str]) -> forms.ChoiceField:
    field = forms.ChoiceField(label=label, choices=list(choices.items()), required=False)
    field.error_messages["invalid_choice"] = f"Choose one of {', '.join(filter(None, choices))}."
    return field


class Report(forms.Form):
    """Subclasses declare their filters as fields, named as the API names them, and give `table`."""

    slug: ClassVar[str]
    title: ClassVar[str]
    about: ClassVar[str]
    # The kinds of record that its reader must be allowed to read, and the permission of its route.
    needs: ClassVar[tuple[type[Record], ...]] = (Budget,)
    permission: ClassVar[str] = "finance.transactions.collection.get"
    # The report that lists the lines behind its figures, and whether the page shows their start.
    details: ClassVar["type[Report] | None"] = None
    shows_details: ClassVar[bool] = False

    def __init__(self, filters: Mapping[str, str], actor: Actor) -> None:
        actor.require(self.permission)
        self.reader, self.calendar = Reader(actor), Calendar()
        for model in self.needs:
            if not self.reader.may_read(model):
                message = f"This report shows {model._meta.verbose_name_plural}, which you may not read."
                raise Forbidden("userHasNoPermission", message)
        self.zone, self.today = self.calendar.locale.zone, self.calendar.today
        given = {key: value for key, value in filters.items() if value}
        super().__init__(self.defaults(given) | given)
        for field in self.fields.values():
            if isinstance(field, RecordField) and field.queryset is not None:
                is_implied = field.queryset.model in (FiscalYear, Fund)  # A budget names these.
                field.queryset = (self.reader.unhidden if is_implied else self.reader.readable)(
                    field.queryset
                )

    @classmethod
    def is_open_to(cls, actor: Actor) -> bool:
        return actor.can(cls.permission) and all(map(Reader(actor).may_read, cls.needs))

    def defaults(self, given: Mapping[str, str]) -> dict[str, str]:
        return {}

    def table(self) -> Table:
        raise NotImplementedError

    def narrowed_to(self) -> dict[str, str]:
        """In words, the filters that a click has set and that the page has no box for, by field."""
        return {}

    def link(self, row: Json, column: Column) -> str:
        """The staff page behind a cell, if there is one."""
        if column.key in _RECORD_COLUMNS:
            model, key = _RECORD_COLUMNS[column.key]
            return admin_url(model, "change", row[key]) if row.get(key) else ""
        return ""

    def checked_table(self) -> Table:
        """For a script, whose mistyped filter must not give the whole library's figures in silence."""
        known = ", ".join(self.fields)
        messages = {
            **dict.fromkeys(self.data, f"There is no such filter. There are {known}."),
            **dict.fromkeys(self.fields, ""),
            **{name: " ".join(map(str, errors)) for name, errors in self.errors.items()},
        }
        BadRequest.raise_any(
            problem("badParameter", f"{name[:60]}: {message}", field=name[:60])
            for name, message in messages.items()
            if message
        )
        return self.table()

    def address(self, report: "type[Report] | None" = None, **changes: object) -> str:
        """This or another report's page, with the filters that the two share."""
        report = report or type(self)
        kept = {key: value for key, value in self.data.items() if key in report.base_fields}
        query = urlencode({key: str(value) for key, value in (kept | changes).items() if value})
        return f"{reverse(f'admin:reports_entry_{report.slug}')}?{query}"

    def day_of(self, instant: datetime | str) -> date:
        return local(instant, self.zone).date()

    def start_of(self, day: date) -> datetime:
        return datetime.combine(day, time.min, self.zone)

    def end_of(self, day: date) -> datetime:
        return self.start_of(day + timedelta(days=1))


class YearReport(Report):
    fiscalYearId = RecordField(FiscalYear, "Fiscal year", empty_label=None)

    def defaults(self, given: Mapping[str, str]) -> dict[str, str]:
        """The latest year that has begun; one with budgets, if any has."""
        years = self.reader.unhidden(FiscalYear.objects.order_by("period_start"))
        budgets = self.reader.unhidden(Budget.objects.all())
        for candidates in (years.filter(id__in=budgets.values("fiscal_year")), years):
            if ids := list(candidates.values_list("id", flat=True)):
                return {"fiscalYearId": [ids[0], *filter(self.calendar.has_begun, ids)][-1]}
        return {}

    def clean_fiscalYearId(self) -> FiscalYear:
        year: FiscalYear | None = self.cleaned_data["fiscalYearId"]
        if year is None:
            raise forms.ValidationError("The library has no fiscal year yet.")
        return year

    @property
    def year(self) -> FiscalYear:
        year: FiscalYear = self.cleaned_data["fiscalYearId"]
        return year

    @cached_property
    def earlier_years(self) -> list[FiscalYear]:
        """Those that can be compared with it, latest first."""
        year = self.year
        alike = FiscalYear.objects.filter(series=year.series, currency=year.currency)
        earlier = alike.filter(period_start__lt=year.period_start)
        return list(self.reader.unhidden(earlier).order_by("-period_start"))


class BudgetReport(YearReport):
    """A report on some of one year's budgets."""

    ledgerId = RecordField(Ledger, "Ledger")
    groupId = RecordField(Group, "Group")
    fundId = RecordField(Fund, "Fund")

    def budgets(self, year: FiscalYear) -> list[Budget]:
        rows, chosen = Budget.objects.filter(fiscal_year=year), self.cleaned_data
        if ledger := chosen["ledgerId"]:
            rows = rows.filter(fund__ledger=ledger)
        if group := chosen["groupId"]:
            rows = rows.filter(
                fund__in=GroupFund.objects.filter(group=group, fiscal_year=year).values("fund")
            )
        if fund := chosen["fundId"]:
            rows = rows.filter(fund=fund)
        return list(self.reader.unhidden(rows).select_related("fund").order_by("fund__code"))


def fund_ids(budgets: Iterable[Budget]) -> list[str]:
    return [each.fund_id for each in budgets]
