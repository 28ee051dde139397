from typing import Any, ClassVar

from django.apps import apps
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import Q

from core.credentials import ENTER_AGAIN, WithPassword
from core.exchanges.routes import Folder, Route, split_address
from core.exchanges.schedules import Schedule
from core.fields import IdField
from core.records import Record, Stored
from core.transfers import Server, TransferError

DOWNLOAD = "Download"


class Status(models.TextChoices):
    WAITING = "Waiting"
    # The last step has begun, after which the other side may have the file.
    SENDING = "Sending"
    SENT = "Sent"
    READY = "Ready to download", "Ready to download"
    LOADED = "Loaded"
    PARTLY_LOADED = "Partly loaded", "Partly loaded"
    FAILED = "Failed"
    IN_DOUBT = "In doubt", "In doubt"
    GIVEN_UP = "Given up", "Given up"


UNDER_WAY = (Status.WAITING, Status.SENDING)
TROUBLED = (Status.FAILED, Status.IN_DOUBT, Status.PARTLY_LOADED)


class Channel(WithPassword):
    """Where one party's files go, and when."""

    host_key = models.TextField(default="", editable=False)
    # What the server showed when it was not trusted, for staff to accept.
    offered_key = models.TextField(default="", editable=False)
    ran_at = models.DateTimeField(null=True, editable=False)

    columns: ClassVar[Any] = {"hostKey": "host_key"}
    derived: ClassVar[tuple[str, ...]] = ("hostKey",)

    class Meta:
        abstract = True

    def route(self) -> Route:
        raise NotImplementedError

    def schedule(self) -> Schedule | None:
        raise NotImplementedError

    def folder(
        self,
        address: str,
        path: str | None,
        *,
        protocol: str | None,
        port: int | None,
        user: str | None,
        is_passive: bool = True,
        is_direct: bool = False,
    ) -> Folder:
        """An address that names a secure protocol is never reached by plain FTP."""
        scheme, host, own_port, own_path = split_address(address)
        protocol = (
            scheme if scheme in ("SFTP", "FTPS") and protocol != "SFTP" else protocol or scheme or "SFTP"
        )
        server = Server(
            protocol,
            host,
            port or own_port,
            user or "",
            self.password or "",
            self.host_key,
            is_passive,
            settings.QUIRE_EXCHANGE_TIMEOUT,
        )
        return Folder(server, path or own_path, is_direct)

    def check_usable(self, folder: Folder) -> None:
        allowed = settings.QUIRE_EXCHANGE_HOSTS
        if allowed and folder.server.host not in allowed:
            message = f"{folder.server.host} is not among the servers that Quire's operator allows."
            raise TransferError(message, is_refusal=True)
        if self.password is None:
            raise TransferError(ENTER_AGAIN, is_refusal=True)


class Exchange(Record):
    """One sending or one arrival."""

    kind = models.TextField()
    is_incoming = models.BooleanField("incoming", default=False)
    status = models.TextField(choices=Status, default=Status.WAITING.value)
    party = models.TextField("with")
    name = models.TextField("file")
    channel_model = models.TextField(null=True)
    channel_id = IdField(null=True, db_index=True)
    # The orders, invoices and vendors that it tells of. It is for those who may see them all.
    subject_ids = ArrayField(IdField(), default=list)

    method = Stored[str]("method", "")
    address = Stored[str]("address", "")
    outcome = Stored[str]("outcome", "")
    details = Stored[list[str]]("details", [])
    attempts = Stored[int]("attempts", 0)
    ended_at = Stored[str | None]("endedDate")
    subject = Stored[str]("subject", "")
    body = Stored[str]("body", "")

    columns = {
        "kind": "kind",
        "incoming": "is_incoming",
        "status": "status",
        "party": "party",
        "fileName": "name",
    }

    class Meta:
        indexes = [
            GinIndex(fields=["subject_ids"], name="exchange_by_subject"),
            models.Index(fields=["created_at", "id"], name="exchange_by_age"),
            models.Index(fields=["created_at"], condition=Q(status__in=TROUBLED), name="exchange_in_trouble"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def channel(self) -> Channel | None:
        if self.channel_model is None:
            return None
        found: Channel | None = apps.get_model(self.channel_model).objects.filter(id=self.channel_id).first()
        return found

    def go_by(self, channel: Channel | None) -> None:
        self.channel_model, self.channel_id = (channel._meta.label, channel.id) if channel else (None, None)


class File(models.Model):
    """Exactly what went or came."""

    exchange = models.ForeignKey(Exchange, models.CASCADE, related_name="files")
    name = models.TextField()
    content = models.BinaryField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name
