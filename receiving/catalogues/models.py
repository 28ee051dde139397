from django.db import models

from core.exchanges.models import Channel, Exchange
from core.exchanges.routes import Route
from core.exchanges.schedules import WEEKDAYS, Schedule, read_clock
from core.fields import IdField
from core.locale.models import Locale
from core.times import local


class Catalogue(Channel):
    """A catalogue that is kept in another system, and how its files reach it."""

    name = models.TextField(unique=True)

    columns = {**Channel.columns, "name": "name"}
    password_path = "password"
    private = ("username", password_path)
    untold = (password_path,)

    def route(self) -> Route:
        said = self.document
        if not said.get("server"):
            return None
        return self.folder(
            said["server"],
            said.get("folder"),
            protocol=said.get("protocol"),
            port=said.get("port"),
            user=said.get("username"),
            is_direct=said.get("writeDirectly", False),
        )

    def schedule(self) -> Schedule | None:
        if not self.document.get("isScheduled"):
            return None
        zone, days = Locale.current().zone, frozenset(self.document.get("weekdays") or WEEKDAYS)
        start, at = local(self.created_at, zone).date(), read_clock(self.document.get("startTime"))
        return Schedule("WEEK", start, at, zone, weekdays=days)


class Feed(models.Model):
    """The files of one catalogue or, without one, those of the bare command."""

    catalogue = models.OneToOneField(Catalogue, models.CASCADE, null=True, related_name="+")
    # What happened before this is never news.
    began_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Feed of {self.catalogue or 'the command'}"


class Told(models.Model):
    """Says that a file gave a title or a piece as ordered, received or cancelled."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+", db_index=False)
    subject_id = IdField()
    state = models.TextField()
    exchange = models.ForeignKey(Exchange, models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["feed", "subject_id", "id"], name="told_by_subject")]

    def __str__(self) -> str:
        return f"{self.subject_id} {self.state}"
