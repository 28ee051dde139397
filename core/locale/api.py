from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator

from core import access, store
from core.actors import Actor
from core.api import Call, endpoint
from core.documents import Document, Name
from core.jsonio import Json
from core.locale.models import Locale
from core.money import Currency
from core.operations import lock_names, operation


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


access.declare(Locale, to_read=["locale.item.get"])

ROUTES = [read_locale, update_locale]
