"""Staff pages of fiscal years, ledgers, funds and their lists."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from acqunits.admin import UNITS_INPUT
from core.api import Resource, Verb
from core.errors import Invalid
from core.jsonio import Json, compact
from core.operations import operation
from core.records import Record
from core.staff import Input, ResourceAdmin, Rows, Section, Table, VisibleFilter, actor_of
from core.staff.references import the_only, visible_name
from core.staff.requests import visible
from core.staff.tables import add_button
from core.staff.times import Day, shown_day
from core.staff.words import define_labels
from finance_bridge import models
from finance_bridge.admin import _funds
from finance_bridge.admin.budgets import budgets_table
from finance_bridge.api import resources
from finance_bridge.api.exchange import EXCHANGE_RATES
from finance_bridge.years import zone_of

define_labels({"periodStart": "First day", "periodEnd": "Last day", "fiscalYearOneId": "First fiscal year"})

_NAME_OR_CODE = ('name all "{}*" or code=="{}*"',)
_ABOUT = (UNITS_INPUT, Input("description", is_long=True))
_WRITTEN_YEAR = re.compile(r"([A-Za-z]*)[ -]?([0-9]{4})(?: ?[-/\u2013] ?([0-9]{4}|[0-9]{2}))?")


def _zone(bound: datetime | str | None) -> tzinfo:
    return zone_of(bound, timezone.get_current_timezone()) if bound else UTC


class _YearDay(Day):
    """A year's first or last day, as the calendar reads it."""

    @property
    def zone(self) -> tzinfo:  # type: ignore[override]
        return _zone(self.initial)


def _year_code(written: str) -> str:
    """A code is the letters of its series and one year, so `2026-27` is named for the year of its end."""
    if not (found := _WRITTEN_YEAR.fullmatch(written)):
        return written
    letters, first, last = found.groups()
    year = str(int(first) + 1) if last else first
    if last and not year.endswith(last):
        raise Invalid("invalidFiscalYearCode", f"{written} does not name two years in a row.", field="code")
    if not letters:
        series = set(models.FiscalYear.objects.values_list("series", flat=True)) or {"FY"}
        if len(series) > 1:
            message = f"There are several series of years. Put the letters of one first, as in FY{written}."
            raise Invalid("invalidFiscalYearCode", message, field="code")
        [letters] = series
    return f"{letters}{year}"


def _tell_code(request: HttpRequest, written: str, code: str) -> None:
    if code != written:
        messages.info(request, f"The year {written} has the code {code}.")


@admin.register(models.FiscalYear)
class FiscalYearAdmin(ResourceAdmin):
    resource = resources.FISCAL_YEARS
    menu = ("Set-up", "calendar_month", 3)
    list_display = ("code", "name", "first_day", "last_day", "currency")
    ordering = ("-period_start",)
    searches = _NAME_OR_CODE
    layout = (
        Section(
            "",
            [
                "name",
                Input("code", help="Such as FY2027 or 2026-27"),
                Input("periodStart", "First day", field=_YearDay),
                Input("periodEnd", "Last day", field=_YearDay),
                *_ABOUT,
            ],
        ),
    )

    def create(self, request: HttpRequest, payload: Json) -> Record:
        code = _year_code(payload["code"])
        year = super().create(request, payload | {"code": code})
        _tell_code(request, payload["code"], code)
        return year

    def update(self, request: HttpRequest, record: Any, payload: Json) -> None:
        code = record.code if payload["code"] == record.code else _year_code(payload["code"])
        super().update(request, record, payload | {"code": code})
        _tell_code(request, payload["code"], code)

    @admin.display(ordering="period_start")
    def first_day(self, year: models.FiscalYear) -> str:
        return shown_day(year.period_start, _zone(year.period_start))

    @admin.display(ordering="period_end")
    def last_day(self, year: models.FiscalYear) -> str:
        return shown_day(year.period_end, _zone(year.period_end))


@admin.register(models.Ledger)
class LedgerAdmin(ResourceAdmin):
    resource = resources.LEDGERS
    menu = ("Set-up", "account_balance", 4)
    list_display = ("code", "name", "status")
    ordering = ("code",)
    searches = _NAME_OR_CODE
    layout = (
        Section(
            "",
            [
                *("name", "code", Input("ledgerStatus", "Status", default="Active")),
                Input("fiscalYearOneId", "First fiscal year"),
                Input("restrictEncumbrance", "Refuse orders over budget"),
                Input("restrictExpenditures", "Refuse invoices over budget"),
                *_ABOUT,
            ],
        ),
    )


@admin.register(models.Fund)
class FundAdmin(ResourceAdmin):
    resource = resources.FUNDS
    # The API wraps a fund in a document with its groups. The form shows the two as one.
    shape = _funds.FundForm
    menu = ("Money", "savings", 2)
    add_from_picker = "Add fund"
    list_display = ("code", "name", "ledger_name", "status")
    list_filter = ("status", ("ledger", VisibleFilter))
    ordering = ("code",)
    search_help_text = "Name or code"
    searches = _NAME_OR_CODE
    layout = (
        Section(
            "",
            [
                *("name", "code", "ledgerId", Input("fundStatus", "Status", default="Active")),
                Input("fundTypeId", "Type"),
                Input("externalAccountNo", "Account in the accounts office", "Needed to approve an invoice"),
                Input("groupIds", "Groups", refers_to=models.Group, is_list=True),
                *_ABOUT,
            ],
        ),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        funds: QuerySet[Any] = (
            super()
            .get_queryset(request)
            .annotate(ledger_name=visible_name(models.Ledger, request, "ledger_id"))
        )
        return funds

    def get_list_display(self, request: HttpRequest) -> Any:
        sees_ledgers = actor_of(request).can(resources.LEDGERS.permission(Verb.LIST))
        return [each for each in self.list_display if each != "ledger_name" or sees_ledgers]

    @admin.display(description="Ledger", ordering="ledger_name")
    def ledger_name(self, fund: Any) -> str:
        return str(fund.ledger_name)

    def document_of(self, record: models.Fund) -> Json:
        composite = self.resource.render(record)
        return {**composite["fund"], "groupIds": composite["groupIds"]}

    def choice_labels(self, request: HttpRequest, records: Sequence[Any]) -> dict[str, str]:
        notes = _funds.balances(request, records)
        return {
            each.id: " · ".join(dict.fromkeys([each.code, each.name, *notes[each.id]])) for each in records
        }

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        if record or not actor_of(request).can(resources.BUDGETS.permission(Verb.CREATE)):
            return self.layout
        return [*self.layout, _funds.FIRST_BUDGET]

    def new_document(self, request: HttpRequest) -> Json:
        return super().new_document(request) | compact(ledgerId=the_only(models.Ledger, request))

    @operation()
    def create(self, request: HttpRequest, payload: Json) -> Record:
        groups, amount = payload.pop("groupIds", []), payload.pop("allocated", None)
        fund = resources.FUNDS.create({"groupIds": groups, "fund": payload}, actor=actor_of(request))
        if amount is not None:
            _funds.add_budget(fund, amount, actor_of(request))
        return fund

    def update(self, request: HttpRequest, record: Any, payload: Json) -> None:
        super().update(request, record, {"groupIds": payload.pop("groupIds", []), "fund": payload})

    def tables(self, request: HttpRequest, record: models.Fund) -> Sequence[Table]:
        adding = add_button(request, "Add a budget", models.Budget, fund=record.id)
        budgets = visible(models.Budget, request).filter(fund=record).order_by("-fiscal_year__period_start")
        return [budgets_table("Budgets", budgets, adding)]


@admin.register(models.FundType)
class FundTypeAdmin(ResourceAdmin):
    resource: ClassVar[Resource[Any]] = resources.FUND_TYPES
    menu = ("Lists", "category", 20)
    layout = (Section("", ["name"]),)
    list_display = ["name"]
    ordering = ("name",)


@admin.register(models.ExpenseClass)
class ExpenseClassAdmin(FundTypeAdmin):
    resource = resources.EXPENSE_CLASSES
    menu = ("Lists", "sell", 21)
    layout = (Section("", ["name", "code", Input("externalAccountNumberExt", "Account extension")]),)
    list_display = ["name", "code"]


@admin.register(models.Group)
class GroupAdmin(FundTypeAdmin):
    resource = resources.GROUPS
    menu = ("Lists", "workspaces", 22)
    layout = (Section("", ["name", "code", Input("status", default="Active"), *_ABOUT]),)
    list_display = ["name", "code", "status"]


@admin.register(models.ExchangeRate)
class ExchangeRateAdmin(ResourceAdmin):
    resource = EXCHANGE_RATES
    menu = ("Lists", "currency_exchange", 23)
    layout = (Section("", ["from", "to", Input("exchangeRate", "Rate", "What one unit of the first buys")]),)
    list_display = ("__str__", "rate")
    ordering = ("source", "target")
    searches = ('from=="{}*" or to=="{}*"',)
