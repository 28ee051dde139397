from django.db import models
from django.db.models import Q, Value

from core.accounts.models import User
from core.locale.models import Address, Locale
from core.records import Record
from finance_bridge.invoices.models import InvoiceSetting
from orders.models import Setting


class Department(Record):
    name = models.TextField(unique=True)
    code = models.TextField(unique=True)

    columns = {"name": "name", "code": "code"}
    is_vocabulary = True


class SettingEntry(Record):
    """A client's setting, for everyone or for one user."""

    scope = models.TextField()
    key = models.TextField()
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="setting_entries")

    columns = {"scope": "scope", "key": "key", "userId": "user_id"}

    class Meta:
        verbose_name_plural = "setting entries"
        constraints = [
            models.UniqueConstraint(
                fields=["scope", "key", "user"], nulls_distinct=False, name="one_setting_entry_per_key"
            )
        ]

    def __str__(self) -> str:
        return f"{self.scope} {self.key}"


class ConfigurationEntry(Record):
    """A client's setting in FOLIO's older form."""

    module = models.TextField()
    name = models.TextField()
    code = models.TextField(null=True)
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="configuration_entries")

    columns = {"module": "module", "configName": "name", "code": "code", "userId": "user_id"}
    # Clients keep passwords here too.
    untold = ("value",)

    class Meta:
        verbose_name_plural = "configuration entries"
        constraints = [
            models.UniqueConstraint(
                fields=["module", "name", "code", "user"],
                condition=Q(document__enabled=True),
                nulls_distinct=False,
                name="one_configuration_entry_per_name",
            )
        ]


# Quire's own settings, searched as if they were entries. `computed` is what all entries of a kind share.


def _fixed(**members: str) -> dict[str, Value]:
    return {name: Value(text, models.TextField()) for name, text in members.items()}


class OrderSettingAsEntry(Setting):
    computed = _fixed(module="ORDERS", enabled="true")
    aliases = {"configName": "key"}

    class Meta:
        proxy = True


class InvoiceSettingAsEntry(InvoiceSetting):
    computed = _fixed(module="INVOICE", enabled="true")
    aliases = {"configName": "key"}

    class Meta:
        proxy = True


class AddressAsEntry(Address):
    computed = _fixed(module="TENANT", configName="tenant.addresses", enabled="true")
    aliases = {"value": "name"}

    class Meta:
        proxy = True


class LocaleAsEntry(Locale):
    computed = _fixed(
        module="ORG",
        configName="localeSettings",
        enabled="true",
        scope="stripes-core.prefs.manage",
        key="tenantLocaleSettings",
    )

    class Meta:
        proxy = True
