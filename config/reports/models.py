"""Read-only views of the transactions, joined to the records that they are about."""

from typing import Any

from django.db import models

from core.fields import AmountField, IdField
from finance_bridge.arithmetic import Kind
from finance_bridge.invoices.models import Invoice, InvoiceLine
from finance_bridge.models import ExpenseClass, FiscalYear, Fund
from finance_bridge.vendors.models import Organization
from orders.models import OrderLine


def _link(model: type[models.Model]) -> Any:
    """Nullable, so that it is an outer join, which PostgreSQL drops where nothing reads it."""
    return models.ForeignKey(model, models.DO_NOTHING, null=True, related_name="+")


class _Entry(models.Model):
    id = IdField(primary_key=True)
    kind = models.TextField(choices=Kind)
    created_at = models.DateTimeField()
    fiscal_year = _link(FiscalYear)
    fund = _link(Fund)
    expense_class = _link(ExpenseClass)
    # The order line that it is for, that its invoice line bills, or whose encumbrance it draws on.
    line = _link(OrderLine)
    # The invoice's, or else the order's.
    vendor = _link(Organization)
    invoice = _link(Invoice)
    invoice_line = _link(InvoiceLine)
    # Negative for a credit.
    amount = AmountField()

    class Meta:
        abstract = True
        managed = False

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"


class Entry(_Entry):
    """An encumbrance, pending payment, payment or credit, if it is not of nothing."""

    class Meta(_Entry.Meta):
        verbose_name = "report"


class PlacedEntry(_Entry):
    """An entry, once for each location of its line's copies."""

    location_id = IdField(null=True)
    # The fraction of the line's copies that go to earlier locations, and to those and this one.
    share_from = AmountField()
    share_to = AmountField()
