"""Exchange rates."""

from django.db import models

from core.fields import AmountField, DocumentField
from core.records import Record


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
