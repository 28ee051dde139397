from typing import Any
from zoneinfo import ZoneInfo

from django.db import models
from django.dispatch import receiver

from core.exchanges.models import Channel, Exchange
from core.exchanges.routes import Folder, Mail, Route, mailboxes
from core.exchanges.schedules import Schedule, read_clock
from core.fields import DocumentField, IdField
from core.jsonio import Json
from core.locale.models import Locale
from core.records import Record, Stored
from core.times import local
from finance_bridge.vendors.models import Organization
from orders._senders import codes_wanted
from orders.models import PurchaseOrder
from orders.sending.documents import BY_DOWNLOAD, BY_MAIL, BY_SERVER, ORDERING, SETTINGS


class Integration(Channel):
    """How orders, or claims, reach some of a vendor's accounts: FOLIO's export configuration."""

    vendor = models.ForeignKey(Organization, models.CASCADE, related_name="integrations")
    name = models.TextField()
    type = models.TextField(default=ORDERING)

    columns = {
        **Channel.columns,
        f"{SETTINGS}.vendorId": "vendor_id",
        f"{SETTINGS}.configName": "name",
        "type": "type",
    }
    password_path = f"{SETTINGS}.ediFtp.password"
    private = untold = (password_path,)

    is_default = Stored[bool](f"{SETTINGS}.isDefaultConfig", False)
    file_format = Stored[str](f"{SETTINGS}.fileFormat", "EDI")
    stated_method = Stored[str | None](f"{SETTINGS}.transmissionMethod")
    accounts = Stored[list[str]](f"{SETTINGS}.ediConfig.accountNoList", [])
    method_ids = Stored[list[str]](f"{SETTINGS}.ediConfig.defaultAcquisitionMethods", [])
    edi = Stored[Json](f"{SETTINGS}.ediConfig", {})
    ftp = Stored[Json](f"{SETTINGS}.ediFtp", {})
    mail = Stored[Json](f"{SETTINGS}.ediEmail", {})
    timing = Stored[Json](f"{SETTINGS}.ediSchedule", {})

    class Meta:
        verbose_name = "vendor connection"

    @property
    def method(self) -> str:
        return self.stated_method or (BY_SERVER if self.ftp.get("serverAddress") else BY_DOWNLOAD)

    def route(self) -> Route:
        if self.method == BY_MAIL:
            to, bcc, senders = (mailboxes(self.mail.get(key)) for key in ("emailTo", "emailBcc", "emailFrom"))
            return Mail(to, bcc, senders[0] if senders else "")
        return self._folder("orderDirectory") if self.method == BY_SERVER else None

    def inbox(self) -> Folder | None:
        """Where the vendor leaves invoices, responses and quotes."""
        is_collected = self.edi.get("supportInvoice") and self.ftp.get("serverAddress")
        return self._folder("invoiceDirectory") if is_collected else None

    def _folder(self, key: str) -> Folder:
        ftp = self.ftp
        return self.folder(
            ftp["serverAddress"],
            ftp.get(key),
            protocol=ftp.get("ftpFormat"),
            port=ftp.get("ftpPort"),
            user=ftp.get("username"),
            is_passive=ftp.get("ftpConnMode") != "Active",
            is_direct=key == "orderDirectory" and ftp.get("writeDirectly", False),
        )

    def schedule(self) -> Schedule | None:
        if self.type != ORDERING or not self.timing.get("enableScheduledExport"):
            return None
        said = self.timing.get("scheduleParameters", {})
        zone = ZoneInfo(said["timeZone"]) if "timeZone" in said else Locale.current().zone
        return Schedule(
            said.get("schedulePeriod", "NONE"),
            start=local(said.get("schedulingDate") or self.created_at, zone).date(),
            at=read_clock(said.get("scheduleTime")),
            zone=zone,
            every=said.get("scheduleFrequency", 1),
            weekdays=frozenset(said.get("weekDays", ())),
            day_of_month=said.get("scheduleDay"),
        )


@receiver(codes_wanted)
def _edi_codes(**_: Any) -> list[tuple[str, str]]:
    return [
        (code, each.vendor_id)
        for each in Integration.objects.all()
        if (code := each.edi.get("vendorEdiCode"))
    ]


class Purpose(models.TextChoices):
    ORDER = "Order"
    COPY = "Copy"
    CHANGE = "Change"
    CANCELLATION = "Cancellation"
    CLAIM = "Claim"


class SentLine(models.Model):
    """What a vendor was told of a line, or said of it and staff accepted. It outlives the line."""

    order = models.ForeignKey(PurchaseOrder, models.CASCADE, related_name="+")
    line_id = IdField(db_index=True)
    vendor = models.ForeignKey(Organization, models.CASCADE, related_name="+")
    exchange = models.ForeignKey(Exchange, models.PROTECT, null=True, related_name="+")
    purpose = models.TextField(choices=Purpose)
    # An `_items.Item`.
    item = DocumentField()

    def __str__(self) -> str:
        return f"{self.purpose} {self.item['line']['number']}"


class ExportJob(Record):
    """A run as FOLIO's export manager shows it. It has the id of its exchange, if it has one."""

    status = models.TextField()

    columns = {"status": "status"}
    aliases = {"jsonb.": ""}
    unaudited = "It is a view of an exchange, which is audited."


class CollectedFile(models.Model):
    """A file on a vendor's server that need not be fetched again. One that could not be had has no digest."""

    integration = models.ForeignKey(Integration, models.CASCADE, related_name="collected")
    name = models.TextField()
    stamp = models.TextField()
    digest = models.TextField(default="")

    def __str__(self) -> str:
        return self.name
