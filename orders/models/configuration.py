"""What a library sets up before it orders."""

from django.db import models
from django.db.models.functions import Lower

from core.records import Record, Stored


class Named(Record):
    """A record known by a name that is unique whatever its case."""

    name = models.TextField()

    columns = {"name": "name"}

    class Meta:
        abstract = True
        constraints = [models.UniqueConstraint(Lower("name"), name="one_%(class)s_per_name")]


class AcquisitionMethod(Named):
    columns = {"value": "name"}
    source = Stored[str]("source")


class ClosureReason(Named):
    columns = {"reason": "name"}
    source = Stored[str]("source")


class Prefix(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "prefixes"


class Suffix(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "suffixes"


class TemplateCategory(Named):
    class Meta(Named.Meta):
        verbose_name_plural = "template categories"


class OrderTemplate(Named):
    columns = {"templateName": "name"}

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="one_ordertemplate_per_name",
                violation_error_code="templateNameNotUnique",
                violation_error_message="Another template is already named {value}.",
            )
        ]


class Setting(Record):
    key = models.TextField(unique=True)

    columns = {"key": "key"}
    value = Stored[str]("value", "")

    class Meta:
        verbose_name = "order setting"

    def __str__(self) -> str:
        return self.key


class CustomField(Record):
    """A field that a library adds to its orders or lines. Values are kept under its `ref_id`."""

    class Entity(models.TextChoices):
        ORDER = "purchase_order"
        LINE = "po_line"

    entity = models.TextField(choices=Entity)
    ref_id = models.TextField(unique=True)
    position = models.IntegerField(default=0)

    columns = {"entityType": "entity", "refId": "ref_id", "order": "position"}
    derived = ("refId",)

    name = Stored[str]("name")
    kind = Stored[str]("type")
