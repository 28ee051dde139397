from typing import Annotated, Literal
from zoneinfo import available_timezones

from django.dispatch import Signal
from pydantic import AfterValidator

from core import access, store
from core.actors import Actor, define_permission_set
from core.api import Call, Resource, Verb, endpoint
from core.documents import Document, Name, RecordDocument
from core.errors import BadRequest
from core.jsonio import Json
from core.locale.models import Address, Locale
from core.money import Currency
from core.operations import lock_names, operation

# Sent with `address`. A layer above refuses if it still needs it.
deleting_address = Signal()


def _known_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError("expected a time zone such as Europe/Berlin")
    return name


class LocaleDocument(Document):
    locale: Name
    currency: Currency
    timezone: Annotated[str, AfterValidator(_known_zone)]
    numbering_system: Literal["latn", "arab"] | None = None


@operation()
def set_locale(data: Json, *, actor: Actor, library: Json | None = None) -> None:
    """The library's name and address are kept, unless `library` gives others."""
    actor.require("locale.item.put")
    lock_names("locale:")
    locale = Locale.current()
    library = locale.library if library is None else library
    locale.assign(data | {"library": library} if library else data)
    store.save([locale], actor=actor)


@endpoint("GET", "locale", "locale.item.get", answer=LocaleDocument)
def read_locale(call: Call) -> Json:
    """Read the library's language, currency and time zone"""
    return Locale.current().settings


@endpoint("PUT", "locale", "locale.item.put", body=LocaleDocument, status=201)
def update_locale(call: Call) -> None:
    """Set the library's language, currency and time zone"""
    set_locale(call.body, actor=call.actor)


class AddressDocument(RecordDocument):
    name: Name
    address: str


def _refuse_if_in_use(address: Address) -> None:
    library = Locale.current().library
    if address.id in (library.get("shipTo"), library.get("billTo")):
        raise BadRequest("recordInUse", f"{address} cannot be deleted while new orders start with it.")
    deleting_address.send(Address, address=address)


ADDRESSES = Resource(
    path="tenant-addresses",
    model=Address,
    document=AddressDocument,
    collection_key="addresses",
    permission_stem="tenant-addresses",
    before_delete=_refuse_if_in_use,
)

access.declare(Locale, to_read=["locale.item.get"])
define_permission_set("tenant-addresses.item.all", [ADDRESSES.permission(Verb.LIST)])

ROUTES = [read_locale, update_locale, ADDRESSES]
