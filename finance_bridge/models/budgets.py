"""Budgets, their expense classes, and the groups that they are totalled in."""

from django.db import models

from acqunits.models import UnitProtected
from core.fields import AmountField, DocumentField, IdField
from core.jsonio import Json
from core.money import ZERO
from core.records import Record
from finance_bridge.arithmetic import FIGURE_COLUMNS, FIGURE_PATHS, Figures
from finance_bridge.models.structure import Coded, ExpenseClass, FiscalYear, Fund, Ledger, Status, unique

_THROUGH_FUND = {f"ledger.{path}": f"fund.ledger.{path}" for path in ("id", *Ledger.columns)}


class BudgetStatus(models.TextChoices):
    ACTIVE = "Active"
    FROZEN = "Frozen"
    INACTIVE = "Inactive"
    PLANNED = "Planned"
    CLOSED = "Closed"


class Budget(UnitProtected):
    """A fund's money in one fiscal year. Only `Books` moves its figures, under its lock."""

    name = models.TextField()
    status = models.TextField(choices=BudgetStatus, default=BudgetStatus.ACTIVE)
    fund = models.ForeignKey(Fund, models.PROTECT, related_name="budgets", db_index=False)
    fiscal_year = models.ForeignKey(FiscalYear, models.PROTECT, related_name="budgets")
    allowable_encumbrance = AmountField(null=True, blank=True)
    allowable_expenditure = AmountField(null=True, blank=True)

    initial_allocation = AmountField(default=ZERO, editable=False)
    allocation_to = AmountField(default=ZERO, editable=False)
    allocation_from = AmountField(default=ZERO, editable=False)
    net_transfers = AmountField(default=ZERO, editable=False)
    encumbered = AmountField(default=ZERO, editable=False)
    awaiting_payment = AmountField(default=ZERO, editable=False)
    expenditures = AmountField(default=ZERO, editable=False)
    credits = AmountField(default=ZERO, editable=False)
    # The part of the figures that a client stated outright, so that no transaction stands behind it.
    brought_forward = DocumentField(default=dict, editable=False)
    # The fiscal year whose rollover has funded this budget, so that none does so twice.
    rolled_from = IdField(null=True, editable=False)

    columns = {
        "name": "name",
        "budgetStatus": "status",
        "fundId": "fund_id",
        "fiscalYearId": "fiscal_year_id",
        "allowableEncumbrance": "allowable_encumbrance",
        "allowableExpenditure": "allowable_expenditure",
        "acqUnitIds": "unit_ids",
        **FIGURE_COLUMNS,
    }
    derived = (*FIGURE_PATHS, "statusExpenseClasses")
    relations = {"fund": "fund", "fiscalYear": "fiscal_year", "groupFundFY": "group_links"}
    aliases = _THROUGH_FUND
    unaudited_columns = Figures._fields

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["fund", "fiscal_year"],
                name="one_budget_per_fund_and_year",
                violation_error_code="notUnique",
                violation_error_message="This fund already has a budget for this fiscal year.",
            )
        ]

    @property
    def figures(self) -> Figures:
        return Figures(*(getattr(self, name) for name in Figures._fields))

    def add(self, change: Figures) -> None:
        for name, amount in zip(Figures._fields, change, strict=True):
            if amount is not ZERO:
                setattr(self, name, getattr(self, name) + amount)

    def content(self) -> Json:
        return {**super().content(), **self.figures.as_json()}


class BudgetExpenseClass(Record):
    budget = models.ForeignKey(Budget, models.CASCADE, related_name="class_links", db_index=False)
    expense_class = models.ForeignKey(ExpenseClass, models.PROTECT, related_name="budget_links")
    status = models.TextField(default=Status.ACTIVE)

    columns = {"budgetId": "budget_id", "expenseClassId": "expense_class_id", "status": "status"}
    relations = {"budget": "budget", "expenseClass": "expense_class"}

    class Meta:
        verbose_name_plural = "budget expense classes"
        constraints = [
            models.UniqueConstraint(fields=["budget", "expense_class"], name="class_once_per_budget")
        ]


class Group(Coded):
    status = models.TextField(choices=Status, default=Status.ACTIVE)

    columns = {**Coded.columns, "status": "status"}
    relations = {"groupFundFY": "fund_links"}

    class Meta:
        verbose_name = "fund group"
        constraints = [unique("Group", "code"), unique("Group", "name")]


class GroupFund(Record):
    """A fund's place in a group, for one fiscal year."""

    group = models.ForeignKey(Group, models.PROTECT, related_name="fund_links", db_index=False)
    fund = models.ForeignKey(Fund, models.CASCADE, related_name="group_links")
    fiscal_year = models.ForeignKey(FiscalYear, models.PROTECT, related_name="group_links")
    budget = models.ForeignKey(Budget, models.SET_NULL, null=True, editable=False, related_name="group_links")

    columns = {
        "groupId": "group_id",
        "fundId": "fund_id",
        "fiscalYearId": "fiscal_year_id",
        "budgetId": "budget_id",
    }
    relations = {"group": "group", "fund": "fund", "fiscalYear": "fiscal_year", "budget": "budget"}
    aliases = {**_THROUGH_FUND, **{f"groupFundFY.{path}": path for path in columns}}

    class Meta:
        verbose_name = "group membership"
        constraints = [
            models.UniqueConstraint(
                fields=["group", "fund", "fiscal_year"], name="fund_once_per_group_and_year"
            )
        ]


class FundUpdateLog(UnitProtected):
    """The record of one edit of many funds and budgets at once."""

    job_number = models.IntegerField(null=True)

    columns = {"jobNumber": "job_number", "acqUnitIds": "unit_ids"}
