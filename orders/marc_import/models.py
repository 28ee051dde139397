from django.db import models
from django.db.models.functions import Lower

from core.fields import IdField
from core.records import Record
from orders.models import PurchaseOrder


class ImportProfile(Record):
    """A profile kept under a name. Its document is a `profiles.ProfileDocument`."""

    name = models.TextField()

    columns = {"name": "name"}

    class Meta:
        constraints = [models.UniqueConstraint(Lower("name"), name="one_import_profile_per_name")]


class ImportedRecord(models.Model):
    """The record that an order came from. It commits with the order, and goes when the order is deleted."""

    order = models.OneToOneField(PurchaseOrder, models.CASCADE, primary_key=True, related_name="+")
    key = models.TextField()
    load_id = IdField()

    class Meta:
        indexes = [models.Index(fields=["key"], name="imported_record_by_key")]

    def __str__(self) -> str:
        return self.key
