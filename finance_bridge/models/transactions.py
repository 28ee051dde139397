"""Movements of money."""

from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from core.fields import AmountField, IdField
from core.money import ZERO
from core.records import Record, Stored
from finance_bridge.arithmetic import Kind, still_held
from finance_bridge.models.structure import ExpenseClass, FiscalYear, Fund


class EncumbranceStatus(models.TextChoices):
    UNRELEASED = "Unreleased"
    RELEASED = "Released"
    PENDING = "Pending"


class ReleasedBy(models.TextChoices):
    """Who released an encumbrance that its order and invoices would leave holding."""

    STAFF = "staff"
    # The rollover had no rule for the order, or the order was not to be encumbered again.
    ROLLOVER = "rollover"


def _present(field: str, name: str) -> models.Index:
    """Each kind of transaction has only some of the references, so their indexes leave out the rest."""
    return models.Index(fields=[field], name=name, condition=Q(**{f"{field}__isnull": False}))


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
    released_by = models.TextField(null=True, choices=ReleasedBy, editable=False)
    # Set when staff unrelease it: the final invoices that they overruled.
    held_despite = ArrayField(IdField(), null=True, editable=False)
    # For one that a change of funds added: when its line was first encumbered in this year.
    committed_at = models.DateTimeField(null=True, editable=False)
    # Its line came into this year by being opened or edited, not by a rollover.
    is_ordered_anew = models.BooleanField(null=True, editable=False)
    # For one that a rollover made of what remained, until its line is repriced: the percentage that it added.
    carried_increase = AmountField(null=True, editable=False)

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
            models.Index(fields=["created_at", "id"], name="transaction_by_age"),
            models.Index(fields=["kind", "created_at", "id"], name="transaction_by_kind"),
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
        """What this encumbrance would hold by itself. `_holding` decides an order line's together."""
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
