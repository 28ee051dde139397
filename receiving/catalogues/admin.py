"""The staff page of the catalogues that are told of orders."""

from datetime import date

from django.contrib import admin

from core.actors import Actor
from core.documents import Document, Instant
from core.exchanges.channel_admin import ChannelAdmin, schedule_section, server_section
from core.exchanges.routes import described
from core.jsonio import Json
from core.records import Record
from core.staff import Action, Input, Section
from core.times import local
from receiving.catalogues import services
from receiving.catalogues._profile import SHIPPED
from receiving.catalogues.api import CATALOGUES
from receiving.catalogues.exchange_kinds import TO_EXPORT
from receiving.catalogues.models import Catalogue


class _Since(Document):
    since: Instant | None = None


def _export(catalogue: Catalogue, answers: Json, actor: Actor) -> Record:
    since: date | None = local(answers["since"]).date() if answers.get("since") else None
    return services.send_now(catalogue.id, since, actor=actor)


@admin.register(Catalogue)
class CatalogueAdmin(ChannelAdmin):
    resource = CATALOGUES
    menu = ("Exchanges", "library_books", 6)
    list_display = ("name", "how")
    searches = ('name=="*{}*"',)
    record_actions = (
        Action(
            name="export",
            label="Export records",
            done="Made the file for",
            permissions=[TO_EXPORT],
            question="Export what has been ordered, received or cancelled?",
            inputs=[Input("since", "Since", "Leave it empty for what the catalogue has not had yet")],
            shape=_Since,
            run=_export,
        ),
    )
    layout = (
        Section(
            "Records",
            [
                "name",
                Input("profile", help="Which fields carry holdings and items", choices=list(SHIPPED.items())),
                Input("format", choices=[("MARC", "MARC"), ("MARCXML", "MARCXML")]),
                Input("layout", "Changes to the profile", "Your own codes or fields, in TOML", is_long=True),
            ],
        ),
        server_section(
            server="server",
            protocol="protocol",
            port="port",
            username="username",
            password="password",
            folder="folder",
        ),
        schedule_section(Input("isScheduled", "Export on a schedule")),
    )

    @admin.display
    def how(self, catalogue: Catalogue) -> str:
        return f"{SHIPPED[catalogue.document['profile']]}, {described(catalogue.route())}"
