from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from acqunits.models import UnitProtected
from core.fields import AmountField, DocumentField, IdField
from core.jsonio import Json
from core.money import ZERO
from core.records import Record, Stored
from finance_bridge.arithmetic import FIGURE_COLUMNS, FIGURE_PATHS, Figures, Kind, still_held


class Status(models.TextChoices):
    ACTIVE = "Active"
    FROZEN = "Frozen"
    INACTIVE = "Inactive"


class BudgetStatus(models.TextChoices):
    ACTIVE = "Active"
    FROZEN = "Frozen"
    INACTIVE = "Inactive"
    PLANNED = "Planned"
    CLOSED = "Closed"


class EncumbranceStatus(models.TextChoices):
    UNRELEASED = "Unreleased"
    RELEASED = "Released"
    PENDING = "Pending"


def _unique(entity: str, field: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(
        Lower(field),
        name=f"one_{entity.lower()}_per_{field}",
        violation_error_code=f"uniqueField{entity}{field.title()}Error",
        violation_error_message=f"The {field} {{value}} is already in use. Choose another.",
    )


def _present(field: str, name: str) -> models.Index:
    """Each kind of transaction has only some of the references, so their indexes leave out the rest."""
    return models.Index(fields=[field], name=name, condition=Q(**{f"{field}__isnull": False}))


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

    class Meta:
        constraints = [
            _unique("FiscalYear", "code"),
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

    class Meta:
        constraints = [_unique("Ledger", "code"), _unique("Ledger", "name")]


class FundType(Record):
    name = models.TextField()

    columns = {"name": "name"}

    class Meta:
        constraints = [_unique("FundType", "name")]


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
        constraints = [_unique("Fund", "code")]


class ExpenseClass(Record):
    name = models.TextField()
    code = models.TextField()

    account_extension = Stored[str]("externalAccountNumberExt", "")

    columns = {"name": "name", "code": "code"}
    relations = {"budgetExpenseClass": "budget_links"}

    class Meta:
        verbose_name_plural = "expense classes"
        constraints = [_unique("ExpenseClass", "code"), _unique("ExpenseClass", "name")]


_THROUGH_FUND = {f"ledger.{path}": f"fund.ledger.{path}" for path in ("id", *Ledger.columns)}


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
        for name, value in self.figures.plus(change)._asdict().items():
            setattr(self, name, value)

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
        constraints = [_unique("Group", "code"), _unique("Group", "name")]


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


class Transaction(Record):
    """A movement of money. The locks of its budgets cover it; write it through `Books`."""

    kind = models.TextField("type", choices=Kind)
    amount = AmountField(default=ZERO)
    currency = models.TextField()
    fiscal_year = models.ForeignKey(FiscalYear, models.PROTECT, related_name="+", db_index=False)
    from_fund = models.ForeignKey(Fund, models.PROTECT, null=True, related_name="+", db_index=False)
    to_fund = models.ForeignKey(Fund, models.PROTECT, null=True, related_name="+", db_index=False)
    expense_class = models.ForeignKey(
        ExpenseClass, models.PROTECT, null=True, related_name="+", db_index=False
    )
    # A budget's first allocation from outside is its initial allocation.
    is_initial = models.BooleanField(default=False, editable=False)

    # Encumbrances
    order_id = IdField(null=True)
    line_id = IdField(null=True)
    status = models.TextField(null=True, choices=EncumbranceStatus)
    order_status = models.TextField(null=True)
    initial = AmountField(null=True)
    awaiting = AmountField(null=True)
    expended = AmountField(null=True)
    credited = AmountField(null=True)

    # Pending payments, payments and credits
    invoice_id = IdField(null=True)
    invoice_line_id = IdField(null=True)
    awaited = models.ForeignKey("self", models.DO_NOTHING, null=True, related_name="+", db_index=False)
    settled = models.ForeignKey("self", models.DO_NOTHING, null=True, related_name="+", db_index=False)

    releases = Stored[bool]("awaitingPayment.releaseEncumbrance", False)
    is_cancelled = Stored[bool]("invoiceCancelled", False)
    rate = Stored[Decimal | None]("encumbrance.exchangeRate")

    columns = {
        "transactionType": "kind",
        "amount": "amount",
        "currency": "currency",
        "fiscalYearId": "fiscal_year_id",
        "fromFundId": "from_fund_id",
        "toFundId": "to_fund_id",
        "expenseClassId": "expense_class_id",
        "encumbrance.sourcePurchaseOrderId": "order_id",
        "encumbrance.sourcePoLineId": "line_id",
        "encumbrance.status": "status",
        "encumbrance.orderStatus": "order_status",
        "encumbrance.initialAmountEncumbered": "initial",
        "encumbrance.amountAwaitingPayment": "awaiting",
        "encumbrance.amountExpended": "expended",
        "encumbrance.amountCredited": "credited",
        "sourceInvoiceId": "invoice_id",
        "sourceInvoiceLineId": "invoice_line_id",
        "awaitingPayment.encumbranceId": "awaited_id",
        "paymentEncumbranceId": "settled_id",
    }
    relations = {
        "fromFund": "from_fund",
        "toFund": "to_fund",
        "fiscalYear": "fiscal_year",
        "expenseClass": "expense_class",
    }

    class Meta:
        indexes = [
            models.Index(fields=["from_fund", "fiscal_year"], name="transaction_by_source_budget"),
            _present("to_fund", "transaction_by_target_fund"),
            _present("order_id", "transaction_by_order"),
            _present("invoice_id", "transaction_by_invoice"),
            _present("invoice_line_id", "transaction_by_invoice_line"),
            _present("awaited", "transaction_by_awaited"),
            _present("settled", "transaction_by_settled"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["line_id", "fiscal_year", "from_fund", "expense_class"],
                condition=Q(line_id__isnull=False),
                nulls_distinct=False,
                name="one_encumbrance_per_share",
                violation_error_code="encumbranceAlreadyExists",
                violation_error_message="The order line already has an encumbrance on this fund, expense "
                "class and fiscal year. Update that one.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"

    @property
    def fund_ids(self) -> list[str]:
        return [fund_id for fund_id in (self.from_fund_id, self.to_fund_id) if fund_id]

    @property
    def encumbrance_id(self) -> str | None:
        """The encumbrance that a pending payment, payment or credit draws on."""
        return self.awaited_id if self.kind == Kind.PENDING_PAYMENT else self.settled_id

    def draw_on(self, encumbrance_id: str | None) -> None:
        setattr(self, "awaited_id" if self.kind == Kind.PENDING_PAYMENT else "settled_id", encumbrance_id)

    @property
    def net_expended(self) -> Decimal:
        return (self.expended or ZERO) - (self.credited or ZERO)

    @property
    def invoiced(self) -> Decimal:
        return (self.awaiting or ZERO) + self.net_expended

    @property
    def amount_due(self) -> Decimal:
        """What this encumbrance should hold."""
        if self.status != EncumbranceStatus.UNRELEASED:
            return ZERO
        return still_held(self.initial or ZERO, self.invoiced)

    def set_status(self, status: EncumbranceStatus) -> None:
        self.status = status
        self.amount = self.amount_due

    def void(self) -> None:
        """Keep the record of a cancelled invoice's transaction, without its effect."""
        if not self.is_cancelled:
            self.document |= {"invoiceCancelled": True, "voidedAmount": self.amount}
            self.amount = ZERO


class ExchangeRate(Record):
    """A rate that staff keep: one unit of `source` buys `rate` units of `target`."""

    source = models.TextField("from")
    target = models.TextField("to")
    rate = AmountField()

    columns = {"from": "source", "to": "target", "exchangeRate": "rate"}

    class Meta:
        constraints = [models.UniqueConstraint(fields=["source", "target"], name="one_rate_per_pair")]

    def __str__(self) -> str:
        return f"{self.source} to {self.target}"


class PublishedRates(models.Model):
    """One day's euro reference rates, by currency."""

    day = models.DateField(primary_key=True)
    per_euro = DocumentField()

    class Meta:
        verbose_name_plural = "published rates"

    def __str__(self) -> str:
        return f"Reference rates of {self.day}"


class FundUpdateLog(UnitProtected):
    """The record of one edit of many funds and budgets at once."""

    job_number = models.IntegerField(null=True)

    columns = {"jobNumber": "job_number", "acqUnitIds": "unit_ids"}


class Report(Record):
    """A row of a database view, which joins several tables into one document that CQL can search."""

    class Meta:
        abstract = True
        managed = False

    def as_json(self) -> Json:
        return dict(self.document)


class FundReport(Report):
    fund = models.ForeignKey(Fund, models.DO_NOTHING, related_name="+")

    class Meta(Report.Meta):
        abstract = True


class FinanceData(FundReport):
    """Each fund in each year of its series, with its budget if it has one."""

    class Meta(Report.Meta):
        verbose_name_plural = "finance data"


class YearHierarchy(FundReport):
    """Each budget with its ledger, fund and expense classes, once for each of its groups."""

    class Meta(Report.Meta):
        verbose_name_plural = "budgets by ledger and group"


class TransactionTotal(Report):
    """Allocations, but for the initial ones, and transfers, added up by year and pair of funds."""

    from_fund = models.ForeignKey(Fund, models.DO_NOTHING, null=True, related_name="+")
    to_fund = models.ForeignKey(Fund, models.DO_NOTHING, null=True, related_name="+")
