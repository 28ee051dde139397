"""Fiscal years, ledgers, funds and expense classes."""

from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from acqunits.models import UnitProtected
from core.records import Record, Stored
from finance_bridge.arithmetic import FIGURE_PATHS


class Status(models.TextChoices):
    ACTIVE = "Active"
    FROZEN = "Frozen"
    INACTIVE = "Inactive"


def unique(entity: str, field: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(
        Lower(field),
        name=f"one_{entity.lower()}_per_{field}",
        violation_error_code=f"uniqueField{entity}{field.title()}Error",
        violation_error_message=f"The {field} {{value}} is already in use. Choose another.",
    )


class Coded(UnitProtected):
    name = models.TextField()
    code = models.TextField()

    columns = {"name": "name", "code": "code", "acqUnitIds": "unit_ids"}

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.code


class FiscalYear(Coded):
    series = models.TextField()
    currency = models.TextField()
    period_start = models.DateTimeField()
    period_end = models.DateTimeField()

    columns = {
        **Coded.columns,
        "series": "series",
        "currency": "currency",
        "periodStart": "period_start",
        "periodEnd": "period_end",
    }
    derived = ("financialSummary",)
    relations = {"groupFundFY": "group_links", "budget": "budgets"}

    class Meta:
        constraints = [
            unique("FiscalYear", "code"),
            models.CheckConstraint(
                condition=Q(period_start__lt=models.F("period_end")),
                name="fiscal_year_starts_before_it_ends",
                violation_error_code="fiscalYearInvalidPeriod",
                violation_error_message="A fiscal year's periodStart must be before its periodEnd.",
            ),
        ]


class Ledger(Coded):
    status = models.TextField(choices=Status, default=Status.ACTIVE)
    first_year = models.ForeignKey(FiscalYear, models.PROTECT, related_name="ledgers")
    restrict_encumbrance = models.BooleanField(default=True)
    restrict_expenditures = models.BooleanField(default=True)

    columns = {
        **Coded.columns,
        "ledgerStatus": "status",
        "fiscalYearOneId": "first_year_id",
        "restrictEncumbrance": "restrict_encumbrance",
        "restrictExpenditures": "restrict_expenditures",
    }
    derived = FIGURE_PATHS
    relations = {"fund": "funds"}
    aliases = {"groupFundFY.": "fund.groupFundFY.", "budget.": "fund.budget."}

    class Meta:
        constraints = [unique("Ledger", "code"), unique("Ledger", "name")]


class FundType(Record):
    name = models.TextField()

    columns = {"name": "name"}
    is_vocabulary = True

    class Meta:
        constraints = [unique("FundType", "name")]


class Fund(Coded):
    status = models.TextField(choices=Status, default=Status.ACTIVE)
    ledger = models.ForeignKey(Ledger, models.PROTECT, related_name="funds")
    fund_type = models.ForeignKey(FundType, models.PROTECT, null=True, blank=True)

    account_number = Stored[str | None]("externalAccountNo")
    allocated_from = Stored[list[str]]("allocatedFromIds", [])
    allocated_to = Stored[list[str]]("allocatedToIds", [])

    columns = {**Coded.columns, "fundStatus": "status", "ledgerId": "ledger_id", "fundTypeId": "fund_type_id"}
    relations = {
        "ledger": "ledger",
        "fundType": "fund_type",
        "budget": "budgets",
        "groupFundFY": "group_links",
    }

    class Meta:
        constraints = [unique("Fund", "code")]


class ExpenseClass(Record):
    name = models.TextField()
    code = models.TextField()

    account_extension = Stored[str]("externalAccountNumberExt", "")

    columns = {"name": "name", "code": "code"}
    relations = {"budgetExpenseClass": "budget_links"}

    class Meta:
        verbose_name_plural = "expense classes"
        constraints = [unique("ExpenseClass", "code"), unique("ExpenseClass", "name")]
