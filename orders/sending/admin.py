"""Staff pages of vendor connections."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.dispatch import receiver
from django.http import HttpRequest

from core.actors import Actor
from core.errors import Invalid
from core.exchanges.channel_admin import ChannelAdmin, Weekdays
from core.exchanges.models import Exchange
from core.exchanges.routes import Folder, described
from core.jsonio import Json, put
from core.records import Record
from core.staff import Action, Input, Section, Table, link_to
from core.staff.requests import visible
from core.staff.tables import add_button
from finance_bridge.vendors.admin import vendor_tables_wanted
from finance_bridge.vendors.models import Organization
from orders.models import AcquisitionMethod
from orders.sending import (
    _order_page,  # noqa: F401 (it adds to the pages of orders)
    collecting,
    services,
)
from orders.sending.api import INTEGRATIONS
from orders.sending.documents import BY_DOWNLOAD, BY_MAIL, BY_SERVER, CLAIMING, ORDERING, SETTINGS
from orders.sending.exchange_kinds import COLLECTING, TO_SEND
from orders.sending.models import Integration

_TYPES = {ORDERING: "Orders, and claims unless they have their own", CLAIMING: "Claims only"}
_METHODS = {BY_MAIL: "By e-mail", BY_SERVER: "To the vendor's server", BY_DOWNLOAD: "Staff download it"}
_FORMATS = {"PDF": "PDF and CSV", "EDI": "EDIFACT", "CSV": "CSV"}
_PERIODS = {"DAY": "Days", "HOUR": "Hours", "WEEK": "Weeks", "MONTH": "Months"}
_WHEN = "ediSchedule.scheduleParameters"


def _input(path: str, label: str, help: str = "", **options: Any) -> Input:
    return Input(f"{SETTINGS}.{path}", label, help, **options)


def _run(integration: Integration, answers: Json, actor: Actor) -> Record:
    for job in services.send_waiting(integration.id, actor=actor):
        return Exchange.objects.find(job.id)
    raise Invalid("nothingToSend", "No order line is waiting to go this way.")


@admin.register(Integration)
class IntegrationAdmin(ChannelAdmin):
    resource = INTEGRATIONS
    menu = ("Exchanges", "cable", 4)
    list_display = ("name", "vendor", "how")
    ordering = ("name",)
    searches = (f'{SETTINGS}.configName all "{{}}*"',)
    searches_through = {"vendor": Organization}
    prefilled = {"vendor": f"{SETTINGS}.vendorId"}
    record_actions = (
        Action(
            name="run",
            label="Send what is waiting",
            done="Queued what was waiting for",
            permissions=[TO_SEND],
            applies_to=lambda integration: integration.type == ORDERING,
            question="Send now what the schedule would send?",
            run=_run,
        ),
        Action(
            name="collect",
            label="Collect now",
            done="Began collecting for",
            permissions=[COLLECTING.to_handle],
            applies_to=lambda integration: integration.inbox() is not None,
            run=lambda integration, answers, actor: collecting.collect_now(integration, actor=actor),
        ),
    )
    layout = (
        Section(
            "What goes this way",
            [
                _input("vendorId", "Vendor"),
                _input("configName", "Name", "Such as Firm orders"),
                Input("type", "For", choices=list(_TYPES.items()), default=ORDERING),
                _input("transmissionMethod", "How", choices=list(_METHODS.items()), default=BY_MAIL),
                _input("fileFormat", "As", choices=list(_FORMATS.items()), default="PDF"),
                _input(
                    "ediConfig.accountNoList", "Accounts", "One number to a line. Leave it empty for all."
                ),
                _input("isDefaultConfig", "Also for accounts that no other connection lists"),
            ],
        ),
        Section(
            "E-mail",
            [
                _input("ediEmail.emailTo", "To", "Put commas between several"),
                _input("ediEmail.emailBcc", "Blind copy to"),
                _input("ediEmail.emailFrom", "From", "Leave it empty for the library's usual sender"),
            ],
        ),
        Section(
            "The vendor's server",
            [
                _input("ediFtp.serverAddress", "Server", "Such as files.example.org"),
                _input("ediFtp.ftpFormat", "Protocol", default="SFTP"),
                _input("ediFtp.ftpPort", "Port", "Leave it empty for the usual one"),
                _input("ediFtp.username", "User name"),
                _input("ediFtp.password", "Password", "Leave it empty to keep the saved one", is_secret=True),
                _input("ediFtp.orderDirectory", "Folder for what we send"),
                _input("ediFtp.writeDirectly", "The server does not allow renaming a file"),
                _input("ediConfig.supportInvoice", "Collect invoices, responses and quotes every hour"),
                _input("ediFtp.invoiceDirectory", "Folder to collect from"),
            ],
        ),
        Section(
            "EDIFACT",
            [
                _input("ediConfig.libEdiCode", "The library's code"),
                _input("ediConfig.libEdiType", "Kind of the library's code"),
                _input(
                    "ediConfig.vendorEdiCode", "The vendor's code", "Its files are also recognised by this"
                ),
                _input("ediConfig.vendorEdiType", "Kind of the vendor's code"),
                _input(
                    "ediConfig.ediNamingConvention", "File name", "Only if the vendor asks, such as ORD.edi"
                ),
            ],
        ),
        Section(
            "Schedule",
            [
                _input(
                    "ediSchedule.enableScheduledExport", "Send new orders and cancellations on a schedule"
                ),
                _input(
                    "ediSchedule.allNewPurchases",
                    "Take all orders opened from now on",
                    "Otherwise only lines that are marked for automatic export",
                    default=True,
                ),
                _input(
                    "ediConfig.defaultAcquisitionMethods",
                    "Acquisition methods",
                    "Leave it empty for purchases",
                    refers_to=AcquisitionMethod,
                ),
                _input(f"{_WHEN}.scheduleFrequency", "Every", default=1),
                _input(f"{_WHEN}.schedulePeriod", "Period", choices=list(_PERIODS.items()), default="DAY"),
                _input(f"{_WHEN}.scheduleTime", "At", "Such as 18:00"),
                _input(f"{_WHEN}.weekDays", "Days of the week", "For a weekly schedule", field=Weekdays),
            ],
        ),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("vendor")

    def new_document(self, request: HttpRequest) -> Json:
        document: Json = {}
        for path, value in super().new_document(request).items():
            put(document, path, value)
        return document

    def further_folders(self, channel: Integration) -> Sequence[Folder | None]:
        return [channel.inbox()]

    @admin.display
    def how(self, integration: Integration) -> str:
        return _how(integration)


def _how(integration: Integration) -> str:
    return f"{_FORMATS[integration.file_format]}, {described(integration.route())}"


@receiver(vendor_tables_wanted)
def _connections_of_vendor(request: HttpRequest, vendor: Organization, **_: Any) -> Table | None:
    if not admin.site.get_model_admin(Integration).has_view_permission(request):
        return None
    rows = [
        (link_to(each), ", ".join(each.accounts) or "All", _how(each))
        for each in visible(Integration, request).filter(vendor=vendor)
    ]
    adding = add_button(request, "Add a connection", Integration, vendor=vendor.id)
    return Table("How it gets orders and claims", ("Connection", "Accounts", "How"), rows, adding)
