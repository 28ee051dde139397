from django.db import models

from core.exchanges.models import Channel, Exchange
from core.exchanges.routes import Route
from core.exchanges.schedules import WEEKDAYS, Schedule, read_clock
from core.fields import AmountField
from core.jsonio import Json
from core.locale.models import Locale
from core.records import Record, Stored
from core.times import local
from finance_bridge.invoices.models import BatchGroup, Invoice


class ExportConfiguration(Channel):
    """How one batch group's vouchers reach its accounts office."""

    batch_group = models.OneToOneField(BatchGroup, models.CASCADE, related_name="export_configuration")

    columns = {**Channel.columns, "batchGroupId": "batch_group_id"}
    password_path = "credentials.password"
    private = ("credentials",)
    untold = (password_path,)

    credentials = Stored[Json]("credentials", {})

    class Meta:
        verbose_name = "accounts office"

    def __str__(self) -> str:
        return str(self.batch_group)

    def assign(self, data: Json) -> None:
        """The API has a route of its own for the credentials."""
        super().assign({"credentials": self.credentials, **data} if self.credentials else data)

    def route(self) -> Route:
        said = self.document
        if not said.get("uploadURI"):
            return None
        return self.folder(
            said["uploadURI"],
            said.get("uploadDirectory"),
            protocol=said.get("ftpFormat"),
            port=said.get("ftpPort"),
            user=self.credentials.get("username"),
            is_direct=said.get("writeDirectly", False),
        )

    def schedule(self) -> Schedule | None:
        if not self.document.get("enableScheduledExport"):
            return None
        zone, days = Locale.current().zone, [each.upper() for each in self.document.get("weekdays", ())]
        start, at = local(self.created_at, zone).date(), read_clock(self.document.get("startTime"))
        return Schedule("WEEK", start, at, zone, weekdays=frozenset(days or WEEKDAYS))


class BatchVoucher(Record):
    """What went to the accounts office, in FOLIO's shape. It has the id of its exchange."""

    unaudited = "It is itself the log of a file that was made."


class VoucherExport(Record):
    """One request for a period's vouchers."""

    batch_group = models.ForeignKey(BatchGroup, models.PROTECT, related_name="exports")
    batch_voucher = models.ForeignKey(BatchVoucher, models.PROTECT, null=True, related_name="exports")
    status = models.TextField(default="Pending")

    left_out = Stored[list[str] | None]("leftOutInvoiceIds")

    columns = {"batchGroupId": "batch_group_id", "batchVoucherId": "batch_voucher_id", "status": "status"}
    derived = ("batchVoucherId", "status", "leftOutInvoiceIds")
    audit_kind = "batch-voucher-export"

    class Meta:
        verbose_name = "batch voucher export"

    @property
    def remark(self) -> str:
        """It names no invoice, since a unit may hide one from whoever reads it."""
        if not self.left_out:
            return ""
        return (
            f"{len(self.left_out)} invoice(s) were left out, since their vouchers are missing or incomplete. "
            "The dashboard lists them: cancel each and enter it again."
        )


class SentVoucher(models.Model):
    """Says that an invoice's voucher was in a file, and for how much. It stays when the export is deleted."""

    invoice = models.ForeignKey(Invoice, models.CASCADE, related_name="+")
    exchange = models.ForeignKey(Exchange, models.PROTECT, related_name="+")
    amount = AmountField()
    # A client asked for it again.
    is_repeat = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.invoice} in {self.exchange}"
