from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.fields import IdField
from core.records import Record


class Unit(Record):
    """A group of staff. Each protection keeps one verb on the unit's records to its members."""

    name = models.TextField(unique=True)
    is_deleted = models.BooleanField("deleted", default=False)
    protect_create = models.BooleanField(default=True)
    protect_read = models.BooleanField(default=False)
    protect_update = models.BooleanField(default=True)
    protect_delete = models.BooleanField(default=True)

    columns = {
        "name": "name",
        "isDeleted": "is_deleted",
        "protectCreate": "protect_create",
        "protectRead": "protect_read",
        "protectUpdate": "protect_update",
        "protectDelete": "protect_delete",
    }

    class Meta:
        verbose_name = "acquisition unit"


class Membership(Record):
    unit = models.ForeignKey(Unit, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")

    columns = {"acquisitionsUnitId": "unit_id", "userId": "user_id"}
    relations = {"unit": "unit", "user": "user"}

    def __str__(self) -> str:
        return f"{self.user} in {self.unit}"


class UnitProtected(Record):
    """A record that can be assigned to units. Its `columns` must map `acqUnitIds` to `unit_ids`."""

    unit_ids = ArrayField(IdField(), default=list, blank=True, verbose_name="acquisition units")

    class Meta:
        abstract = True
