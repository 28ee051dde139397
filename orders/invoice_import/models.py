from django.db import models

from core.fields import IdField
from finance_bridge.invoices.models import Invoice


class ImportedInvoice(models.Model):
    """What an invoice came from. It commits with the invoice, and goes when the invoice is deleted."""

    invoice = models.OneToOneField(Invoice, models.CASCADE, primary_key=True, related_name="+")
    key = models.TextField()
    load_id = IdField()

    class Meta:
        indexes = [models.Index(fields=["key"], name="imported_invoice_by_key")]

    def __str__(self) -> str:
        return self.key
