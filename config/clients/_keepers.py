"""Where an entry is kept. A setting that Quire obeys is kept once, in Quire's own record of it.

Changing such an entry takes the permission for that record, and passes its checks.
"""

from dataclasses import dataclass
from typing import Any

from config.clients import models
from core import jsonio, store
from core.actors import Actor
from core.api import Resource
from core.documents import validate
from core.errors import BadRequest, Invalid
from core.jsonio import Json
from core.locale.api import ADDRESSES, LocaleDocument, set_locale
from core.locale.models import DEFAULTS, Locale
from core.records import Record
from finance_bridge.invoices.api import SETTINGS as INVOICE_SETTINGS
from orders.api.configuration import SETTINGS as ORDER_SETTINGS


@dataclass(frozen=True)
class Keeper:
    """Keeps any entry, as it was sent."""

    model: type[Record]

    def keeps(self, entry: Json) -> bool:
        return True

    def show(self, record: Any) -> Json:
        return dict(record.as_json())

    def create(self, entry: Json, actor: Actor) -> Record:
        record = self.model.build(entry)
        store.save([record], actor=actor)
        return record

    def update(self, record: Record, entry: Json, actor: Actor) -> None:
        record.revise(entry)
        store.save([record], actor=actor)

    def delete(self, record: Record, actor: Actor) -> None:
        store.delete([record], actor=actor)


@dataclass(frozen=True)
class _Obeyed(Keeper):
    # The members that mark an entry as one of these.
    marks: tuple[str, ...]

    def _marked(self) -> Json:
        return {name: self.model.computed[name].value for name in self.marks}

    def keeps(self, entry: Json) -> bool:
        is_for_all = entry.get("enabled", True) and "userId" not in entry
        return is_for_all and jsonio.pick(entry, *self.marks) == self._marked()

    def _entry(self, record: Record, **members: Any) -> Json:
        return jsonio.pick(record.as_json(), "id", "metadata") | self._marked() | jsonio.compact(**members)


@dataclass(frozen=True)
class _ModuleSetting(_Obeyed):
    resource: Resource[Any]

    def keeps(self, entry: Json) -> bool:
        return super().keeps(entry) and "code" not in entry

    def show(self, record: Any) -> Json:
        return self._entry(record, configName=record.key, value=record.content().get("value"), enabled=True)

    def _document(self, entry: Json) -> Json:
        return {"key": entry["configName"], **jsonio.pick(entry, "id", "value")}

    def create(self, entry: Json, actor: Actor) -> Record:
        created: Record = self.resource.create(self._document(entry), actor=actor)
        return created

    def update(self, record: Record, entry: Json, actor: Actor) -> None:
        self.resource.update(record.id, self._document(entry), actor=actor)

    def delete(self, record: Record, actor: Actor) -> None:
        self.resource.delete(record.id, actor=actor)


class _Address(_ModuleSetting):
    def keeps(self, entry: Json) -> bool:
        return _Obeyed.keeps(self, entry)

    def show(self, record: Any) -> Json:
        value = jsonio.encode({"name": record.name, "address": record.text}).decode()
        return self._entry(record, value=value, enabled=True)

    def _document(self, entry: Json) -> Json:
        return jsonio.pick(_members(entry), "name", "address") | jsonio.pick(entry, "id")


class _Locale(_Obeyed):
    def show(self, record: Any) -> Json:
        if "scope" in self.marks:
            return self._entry(record, value=record.settings)
        return self._entry(record, value=jsonio.encode(record.settings).decode(), enabled=True)

    def create(self, entry: Json, actor: Actor) -> Record:
        # A front end sends an empty text for a choice that was left open.
        given = {name: value for name, value in _members(entry).items() if value}
        kept = jsonio.pick(Locale.current().settings, *DEFAULTS)
        set_locale(validate(LocaleDocument, kept | given), actor=actor)
        return Locale.current()

    def update(self, record: Record, entry: Json, actor: Actor) -> None:
        self.create(entry, actor)

    def delete(self, record: Record, actor: Actor) -> None:
        raise Invalid(
            "validationError", "The library's language, currency and time zone can only be changed."
        )


def _members(entry: Json) -> Json:
    value = entry.get("value")
    try:
        members = jsonio.read_untrusted(value.encode()) if isinstance(value, str) else value
    except BadRequest:
        members = None
    if not isinstance(members, dict):
        raise Invalid("validationError", "The value of this entry must be a JSON object.", field="value")
    return members


# The first that keeps an entry gets it.
OF_SETTINGS = (_Locale(models.LocaleAsEntry, ("scope", "key")), Keeper(models.SettingEntry))
OF_CONFIGURATION = (
    _Locale(models.LocaleAsEntry, ("module", "configName")),
    _Address(models.AddressAsEntry, ("module", "configName"), ADDRESSES),
    _ModuleSetting(models.OrderSettingAsEntry, ("module",), ORDER_SETTINGS),
    _ModuleSetting(models.InvoiceSettingAsEntry, ("module",), INVOICE_SETTINGS),
    Keeper(models.ConfigurationEntry),
)
