"""Staff pages of accounts offices, and of loading their payments."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone

from core.actors import Actor
from core.documents import Document, Instant
from core.errors import Invalid
from core.exchanges.channel_admin import ChannelAdmin, Weekdays, schedule_section, server_section
from core.exchanges.models import Exchange
from core.exchanges.routes import described
from core.files.admin import DATES, UploadPage, day_first, offer
from core.jsonio import Json
from core.records import Record
from core.staff import Action, Input, Rows, Section, Table, link_to, money
from core.staff.requests import visible
from core.staff.tables import DASHBOARD_ROWS
from core.times import parse_instant
from finance_bridge.invoices.models import BatchGroup, Invoice, InvoiceStatus
from finance_bridge.invoices.vouchers import without_whole_voucher
from finance_bridge.payables import services
from finance_bridge.payables.api import CONFIGURATIONS
from finance_bridge.payables.documents import CSV, JSON, XML, ConfigurationPage
from finance_bridge.payables.exchange_kinds import TO_EXPORT
from finance_bridge.payables.models import ExportConfiguration
from finance_bridge.payables.payments import UPLOADS

_FORMATS = {CSV: "CSV", XML: "XML", JSON: "JSON"}
_SEPARATORS = {",": "Comma", ";": "Semicolon", "|": "Bar", "Tab": "Tab"}
_SHOWN_FOR = timedelta(days=30)

offer(
    UploadPage(
        slug="payments",
        title="Import payments",
        icon="price_check",
        formats="The accounts office's sheet, with the columns Voucher, Date and Reference",
        uploads=UPLOADS,
        inputs=[DATES],
        options=day_first,
        group="Exchanges",
    )
)


class _Weekdays(Weekdays):
    @staticmethod
    def spelled(day: str) -> str:
        return day.title()


class _Since(Document):
    since: Instant | None = None


def _export(configuration: ExportConfiguration, answers: Json, actor: Actor) -> Record:
    since = parse_instant(answers["since"]) if answers.get("since") else None
    export = services.export_waiting(configuration.batch_group_id, since=since, actor=actor)
    if export is None or export.batch_voucher_id is None:
        raise Invalid("nothingToSend", (export and export.remark) or "No voucher is waiting to go.")
    return Exchange.objects.find(export.batch_voucher_id)


@admin.register(ExportConfiguration)
class ConfigurationAdmin(ChannelAdmin):
    resource = replace(CONFIGURATIONS, document=ConfigurationPage)
    menu = ("Exchanges", "account_balance", 5)
    list_display = ("__str__", "how")
    searches = ()
    searches_through = {"batch_group": BatchGroup}
    record_actions = (
        Action(
            name="export",
            label="Send vouchers",
            done="Made the file for",
            permissions=[TO_EXPORT],
            question="Send the vouchers that have not gone yet?",
            inputs=[Input("since", "Approved since", "Leave it empty for all that are still unpaid")],
            shape=_Since,
            run=_export,
        ),
    )
    layout = (
        Section(
            "Vouchers",
            [
                Input("batchGroupId", help="The invoices whose vouchers go to this office"),
                Input("format", choices=list(_FORMATS.items()), default=CSV),
                Input("includeUnmarked", "Also unpaid invoices that are not marked to go to it"),
                Input("csvSeparator", "Between CSV columns", choices=list(_SEPARATORS.items())),
            ],
        ),
        Rows(
            "CSV columns, if not the usual ones",
            "csvColumns",
            [
                Input("value", "Column"),
                Input("heading", "Its heading, if another"),
                Input("text", "Fixed text"),
            ],
            "Add a column",
        ),
        server_section(
            server="uploadURI",
            protocol="ftpFormat",
            port="ftpPort",
            username="credentials.username",
            password="credentials.password",
            folder="uploadDirectory",
        ),
        schedule_section(
            Input("enableScheduledExport", "Send vouchers approved from now on, on a schedule"), _Weekdays
        ),
    )

    @admin.display
    def how(self, configuration: ExportConfiguration) -> str:
        return f"{_FORMATS[configuration.document['format']]}, {described(configuration.route())}"

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        return [each for each in (self._overtaken(request), self._incomplete(request)) if each.rows]

    def _incomplete(self, request: HttpRequest) -> Table:
        found = without_whole_voucher(visible(Invoice, request).filter(status=InvoiceStatus.APPROVED))
        rows = [
            (link_to(e), money(e.total, e.currency)) for e in found.order_by("created_at")[:DASHBOARD_ROWS]
        ]
        return Table(
            "Cancel and enter again: its voucher is missing or incomplete", ("Invoice", "Total"), rows
        )

    def _overtaken(self, request: HttpRequest) -> Table:
        recent = visible(Invoice, request).filter(updated_at__gt=timezone.now() - _SHOWN_FOR).values("id")
        found = services.overtaken().filter(invoice__in=recent).select_related("invoice", "exchange")
        rows = [
            (link_to(each.invoice), each.invoice.status, each.amount, link_to(each.exchange))
            for each in found.order_by("-id")[:DASHBOARD_ROWS]
        ]
        title = "Tell the accounts office: changed or cancelled after its voucher went"
        return Table(title, ("Invoice", "Status", "Sent for", "In"), rows)
