from django.contrib import admin

from core.actors import Actor
from core.documents import validate
from core.jsonio import Json
from core.locale.api import LocaleDocument, set_locale
from core.locale.models import Locale
from core.staff import Input, Section
from core.staff.settings import SettingsAdmin


@admin.register(Locale)
class LocaleAdmin(SettingsAdmin):
    title = "Currency and time zone"
    menu = ("Set-up", "language", 21)
    to_read = "locale.item.get"
    to_save = ["locale.item.put"]
    shape = LocaleDocument
    layout = [
        Section(
            "",
            [Input("currency", help="Such as USD"), Input("timezone", "Time zone", "Such as Europe/Berlin")],
        )
    ]

    def read(self) -> Json:
        return dict(Locale.current().document)

    def store(self, wanted: Json, present: Json, actor: Actor) -> None:
        set_locale(validate(LocaleDocument, wanted), actor=actor)
