"""The routes of catalogues."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Literal

from core.actors import define_permission_set
from core.api import Call, Resource, Verb, endpoint
from core.documents import Document, Echoed, Name, RecordDocument
from core.errors import Invalid
from core.exchanges.api import ExchangeDocument, trust_route
from core.exchanges.routes import Address, OneLine, Port
from core.exchanges.schedules import Clock
from core.jsonio import Json
from receiving.catalogues import services
from receiving.catalogues.exchange_kinds import TO_EXPORT
from receiving.catalogues.models import Catalogue


class CatalogueDocument(RecordDocument):
    name: Name
    profile: Literal["standard", "koha"] = "standard"
    layout: str | None = None
    format: Literal["MARC", "MARCXML"] = "MARC"
    server: Address | None = None
    protocol: Literal["SFTP", "FTPS", "FTP"] | None = None
    port: Port | None = None
    username: OneLine | None = None
    password: OneLine | None = None
    folder: OneLine | None = None
    write_directly: bool = False
    is_scheduled: bool = False
    start_time: Clock | None = None
    weekdays: list[Literal["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"]] = []
    host_key: Echoed = None


class ExportRequest(Document):
    since: date | None = None


def _check_layout(catalogue: Catalogue) -> None:
    try:
        services.profile_of(catalogue)
    except Invalid as refusal:
        raise Invalid.of(replace(each, field="layout") for each in refusal.problems) from None


def _without_passwords(catalogues: Sequence[Catalogue]) -> list[Json]:
    return [each.as_json_with(None) for each in catalogues]


CATALOGUES = Resource(
    path="orders/catalogues",
    model=Catalogue,
    document=CatalogueDocument,
    collection_key="catalogues",
    permission_stem="orders.catalogues",
    present=_without_passwords,
    before_save=_check_layout,
)
define_permission_set(TO_EXPORT, map(CATALOGUES.permission, (Verb.LIST, Verb.READ)))


@endpoint(
    "POST",
    "orders/catalogues/{id}/export",
    TO_EXPORT,
    body=ExportRequest,
    answer=ExchangeDocument,
    status=201,
)
def export(call: Call) -> Json:
    """Send a catalogue what was ordered, received or cancelled since its last file, or since a day"""
    return services.send_now(call.id, call.body.get("since"), actor=call.actor).as_json()


ROUTES: list[Any] = [CATALOGUES, export, trust_route(CATALOGUES)]
