from django.db import models
from django.db.models import Q

from core.fields import AmountField, IdField
from core.jsonio import Json
from core.records import Record, Stored
from finance_bridge.models import FiscalYear, Fund, Ledger

COMMIT, PREVIEW = "Commit", "Preview"


class Stage(models.TextChoices):
    NOT_STARTED = "Not Started"
    IN_PROGRESS = "In Progress"
    SUCCESS = "Success"
    ERROR = "Error"


class Rollover(Record):
    ledger = models.ForeignKey(Ledger, models.PROTECT, related_name="rollovers")
    from_year = models.ForeignKey(FiscalYear, models.PROTECT, related_name="+")
    to_year = models.ForeignKey(FiscalYear, models.PROTECT, related_name="+")
    kind = models.TextField("type", choices=[(COMMIT, COMMIT), (PREVIEW, PREVIEW)], default=COMMIT)
    # It stopped as a whole and changed nothing, so the ledger may be rolled over again.
    has_failed = models.BooleanField(default=False, editable=False)
    ended_at = models.DateTimeField(null=True, editable=False)

    closes_budgets = Stored[bool]("needCloseBudgets", True)
    restricts_encumbrance = Stored[bool]("restrictEncumbrance", False)
    budget_rules = Stored[list[Json]]("budgetsRollover", [])
    encumbrance_rules = Stored[list[Json]]("encumbrancesRollover", [])

    columns = {
        "ledgerId": "ledger_id",
        "fromFiscalYearId": "from_year_id",
        "toFiscalYearId": "to_year_id",
        "rolloverType": "kind",
    }
    derived = ("currencyFactor",)
    relations = {"ledger": "ledger"}

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["ledger", "from_year"],
                condition=Q(kind=COMMIT, has_failed=False),
                name="one_commit_per_ledger_and_year",
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} of {self.ledger}, {self.from_year} to {self.to_year}"

    @property
    def is_commit(self) -> bool:
        return self.kind == COMMIT


# Selects the rollovers that have moved a ledger on.
COMMITTED = Q(
    kind=COMMIT, has_failed=False, ended_at__isnull=False, progress__overall__in=(Stage.SUCCESS, Stage.ERROR)
)


class Progress(Record):
    rollover = models.OneToOneField(Rollover, models.CASCADE, related_name="progress")
    overall = models.TextField(choices=Stage, default=Stage.NOT_STARTED)

    columns = {"ledgerRolloverId": "rollover_id", "overallRolloverStatus": "overall"}
    relations = {"ledgerFYRO": "rollover"}
    unaudited = "It reports on a rollover, whose own changes are audited."

    class Meta:
        verbose_name = "rollover progress"
        verbose_name_plural = "rollover progress"


class RolloverError(Record):
    rollover = models.ForeignKey(Rollover, models.CASCADE, related_name="errors")
    order_id = IdField(null=True, db_index=True)
    # Another ledger's rollover has since carried the order over.
    is_resolved = models.BooleanField(default=False, editable=False)

    columns = {"ledgerRolloverId": "rollover_id", "details.purchaseOrderId": "order_id"}
    relations = {"ledgerFYRO": "rollover"}
    unaudited = "It reports on a rollover, whose own changes are audited."


class NoticeKind(models.TextChoices):
    UNPAID = "Unpaid invoice"
    DROPPED = "Dropped commitment"


class RolloverNotice(Record):
    """Money on one fund that a rollover does not carry over, though nothing has gone wrong."""

    rollover = models.ForeignKey(Rollover, models.CASCADE, related_name="notices")
    kind = models.TextField("type", choices=NoticeKind)
    fund = models.ForeignKey(Fund, models.CASCADE, related_name="+")
    order_id = IdField(null=True)
    invoice_id = IdField(null=True)
    amount = AmountField()

    reason = Stored[str]("reason", "")

    columns = {
        "ledgerRolloverId": "rollover_id",
        "noticeType": "kind",
        "fundId": "fund_id",
        "purchaseOrderId": "order_id",
        "invoiceId": "invoice_id",
        "amount": "amount",
    }
    unaudited = "It reports on a rollover, whose own changes are audited."


class RolloverBudget(Record):
    """A budget as a rollover left it, or would leave it."""

    rollover = models.ForeignKey(Rollover, models.CASCADE, related_name="budgets")
    fund = models.ForeignKey(Fund, models.CASCADE, related_name="+")

    columns = {"ledgerRolloverId": "rollover_id", "fundId": "fund_id"}
    relations = {"ledgerFYRO": "rollover", "fund": "fund"}
    unaudited = "It reports on a rollover, whose own changes are audited."
