from django.contrib import admin

from core.actors import Actor
from core.documents import Document, Id, Name, validate
from core.jsonio import Json
from core.locale._inputs import REGION
from core.locale.api import ADDRESSES, LocaleDocument, set_locale
from core.locale.models import Address, Locale
from core.staff import Input, ResourceAdmin, Section
from core.staff.settings import SettingsAdmin


class _Library(Document):
    name: Name | None = None
    address: str | None = None
    email: str | None = None
    phone: str | None = None
    ship_to: Id | None = None
    bill_to: Id | None = None


class _Page(LocaleDocument):
    library: _Library | None = None


@admin.register(Locale)
class LocaleAdmin(SettingsAdmin):
    title = "The library"
    menu = ("Set-up", "language", 21)
    to_read = "locale.item.get"
    to_save = ["locale.item.put"]
    shape = _Page
    layout = [
        Section(
            "As vendors see it",
            [
                *("library.name", Input("library.address", is_long=True)),
                *("library.email", Input("library.phone", "Telephone")),
            ],
        ),
        Section("Money and time", REGION),
        Section(
            "New orders start with",
            [
                Input(f"library.{path}", help="Left empty, it is the address above", refers_to=Address)
                for path in ("shipTo", "billTo")
            ],
        ),
    ]

    def read(self) -> Json:
        return dict(Locale.current().document)

    def store(self, wanted: Json, present: Json, actor: Actor) -> None:
        settings = validate(self.shape, wanted)
        library = settings.pop("library", {})
        set_locale(settings, actor=actor, library=library)


@admin.register(Address)
class AddressAdmin(ResourceAdmin):
    resource = ADDRESSES
    menu = ("Set-up", "local_shipping", 22)
    layout = (Section("", [Input("name", help="Such as Loading dock"), Input("address", is_long=True)]),)
    add_from_picker = "Add address"
    list_display = ("name", "address")
    ordering = ("name",)

    @admin.display
    def address(self, record: Address) -> str:
        return ", ".join(record.text.splitlines())
