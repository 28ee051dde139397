from django.conf import settings
from django.db import models

from core.jsonio import Json
from core.records import Record, Stored
from orders.models import OrderLine


class System(models.TextChoices):
    GOBI = "GOBI", "GOBI"
    MOSAIC = "MOSAIC", "Mosaic"
    EBSCONET = "EBSCONET", "EBSCONET"


class ApiKey(Record):
    """Lets one vendor's system act as a user, on that system's routes alone."""

    name = models.TextField()
    system = models.TextField(choices=System)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    digest = models.TextField(unique=True, editable=False)
    used_at = models.DateTimeField("last used", null=True, editable=False)

    columns = {"name": "name", "type": "system", "userId": "user_id"}
    derived = ("ending", "revokedDate")

    ending = Stored[str]("ending", "")
    revoked_date = Stored[str | None]("revokedDate")
    # The key itself, which only the instance that has just been issued knows.
    secret = ""

    class Meta:
        verbose_name = "vendor key"


class GobiMapping(Record):
    """A library's own way from one type of GOBI order to an order here."""

    order_type = models.TextField(unique=True)

    columns = {"orderType": "order_type"}

    mappings = Stored[list[Json]]("mappings", [])

    class Meta:
        verbose_name = "GOBI mapping"

    def __str__(self) -> str:
        return self.order_type


class MosaicConfiguration(Record):
    """There is at most one."""

    template_id = Stored[str]("defaultTemplateId")

    class Meta:
        verbose_name = "Mosaic configuration"

    def __str__(self) -> str:
        return "Mosaic"


class PlacedOrder(models.Model):
    """What a system's order is known by if it comes again, for as long as its line exists."""

    key = models.TextField(primary_key=True)
    line = models.ForeignKey(OrderLine, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return self.key
