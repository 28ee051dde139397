"""What the staff pages of channels share."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.api import Verb
from core.credentials import ENTER_AGAIN
from core.errors import Refusal
from core.exchanges import channels
from core.exchanges.admin import exchanges_table
from core.exchanges.models import Channel, Exchange
from core.exchanges.routes import Folder
from core.exchanges.schedules import WEEKDAYS
from core.jsonio import Json
from core.records import Record
from core.staff import Action, Input, ResourceAdmin, Section, Table, admin_url
from core.staff.requests import visible
from core.staff.tables import DASHBOARD_ROWS
from core.staff.times import moment


class Weekdays(forms.MultipleChoiceField):
    """FOLIO writes them in capitals in one place, and not in another."""

    def __init__(self, **options: Any) -> None:
        super().__init__(choices=[(self.spelled(each), each.title()) for each in WEEKDAYS], **options)

    @staticmethod
    def spelled(day: str) -> str:
        return day


def server_section(
    *, server: str, protocol: str, port: str, username: str, password: str, folder: str
) -> Section:
    """Each argument is the path at which a channel's document has that detail."""
    return Section(
        "Its server, unless staff download the file",
        [
            Input(server, "Server", "Such as files.example.org"),
            Input(protocol, "Protocol", default="SFTP"),
            Input(port, "Port", "Leave it empty for the usual one"),
            Input(username, "User name"),
            Input(password, help="Leave it empty to keep the saved one", is_secret=True),
            Input(folder, "Folder"),
            Input("writeDirectly", "The server does not allow renaming a file"),
        ],
    )


def schedule_section(switch: Input, weekdays: type[Weekdays] = Weekdays) -> Section:
    return Section(
        "Schedule",
        [
            switch,
            Input("startTime", "At", "Such as 18:00"),
            Input("weekdays", "Days of the week", "Choose none for every day", field=weekdays),
        ],
    )


class ChannelAdmin(ResourceAdmin):
    """Adds "Test connection", "Trust the server" and the latest exchanges to a channel's form."""

    def further_folders(self, channel: Any) -> Sequence[Folder | None]:
        return ()

    def document_of(self, record: Channel) -> Json:
        return record.as_json_with(None)

    def all_actions(self) -> Sequence[Action]:
        to_edit = [self.resource.permission(Verb.UPDATE)]
        test = Action(name="test", label="Test connection", done="", permissions=to_edit, run=lambda *_: None)
        trust = Action(
            name="trust",
            label="Trust the server",
            done="Trusted the server of",
            permissions=to_edit,
            applies_to=lambda channel: bool(channel.offered_key),
            question="Is this the fingerprint that the server's owner gave you?",
            further_inputs=lambda channel: [
                Input(
                    "fingerprint",
                    choices=[(channel.offered_key,) * 2],
                    default=channel.offered_key,
                    required=True,
                )
            ],
            run=lambda channel, answers, actor: channels.trust(
                self.resource, channel.id, answers["fingerprint"], actor=actor
            ),
        )
        return [test, trust, *super().all_actions()]

    def act(self, request: HttpRequest, action: Action, records: list[Record]) -> HttpResponse:
        """A test has something of its own to say."""
        if action.name != "test" or request.method != "POST" or not records:
            return super().act(request, action, records)
        tested: list[Any] = records[:DASHBOARD_ROWS]
        for channel in tested:
            try:
                messages.success(
                    request, f"{channel}: {channels.test(channel, *self.further_folders(channel))}"
                )
            except Refusal as refusal:
                messages.error(request, f"{channel}: {refusal}")
        return redirect(admin_url(self.model, "change", tested[0].id))

    def facts(self, request: HttpRequest, record: Channel) -> Sequence[tuple[str, object]]:
        password = record.password
        return [
            ("Password", ENTER_AGAIN if password is None else password and "Saved"),
            ("Trusted fingerprint", record.host_key),
            ("Fingerprint to check", record.offered_key),
            ("Last run on schedule", record.ran_at and moment(record.ran_at)),
        ]

    def tables(self, request: HttpRequest, record: Channel) -> Sequence[Table]:
        latest = visible(Exchange, request).filter(channel_id=record.id)[:DASHBOARD_ROWS]
        return [exchanges_table("Latest exchanges", list(latest))]
