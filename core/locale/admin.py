from django.contrib import admin

from core.actors import Actor
from core.documents import Document, Name, validate
from core.jsonio import Json
from core.locale._inputs import REGION
from core.locale.api import LocaleDocument, set_locale
from core.locale.models import Locale
from core.staff import Input, Section
from core.staff.settings import SettingsAdmin


class _Library(Document):
    name: Name | None = None
    address: str | None = None


class _Page(LocaleDocument):
    library: _Library | None = None


@admin.register(Locale)
class LocaleAdmin(SettingsAdmin):
    title = "Currency and time zone"
    menu = ("Set-up", "language", 21)
    to_read = "locale.item.get"
    to_save = ["locale.item.put"]
    shape = _Page
    layout = [
        Section("", REGION),
        Section("The library", ["library.name", Input("library.address", is_long=True)]),
    ]

    def read(self) -> Json:
        return dict(Locale.current().document)

    def store(self, wanted: Json, present: Json, actor: Actor) -> None:
        settings = validate(self.shape, wanted)
        library = settings.pop("library", {})
        set_locale(settings, actor=actor, library=library)
