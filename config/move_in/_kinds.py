"""The kinds of record that are moved, each after those that it refers to."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from core.api import Resource
from core.discovery import offered
from core.documents import Document
from core.jsonio import Json
from core.locale.api import LocaleDocument
from core.locale.models import LOCALE_ID, Locale
from finance_bridge.invoices.documents import AttachmentDocument
from finance_bridge.invoices.models import Attachment
from inventory_bridge.api.types import PLACES, TYPES
from inventory_bridge.documents.types import HridSettingsDocument
from inventory_bridge.hrids import SETTINGS_ID
from inventory_bridge.models import HridSettings

# Each invoice has a list of its own.
DOCUMENTS = "invoice/invoices/documents"
LOCALE, HRIDS = "locale", "hrid-settings-storage/hrid-settings"
INVENTORY = ("instance-storage/instances", "holdings-storage/holdings", "item-storage/items")


def _under(module: str, names: str) -> list[str]:
    return [f"{module}/{name}" for name in names.split()]


# By the route that lists them, which FOLIO and Quire have in common.
_PATHS = [
    *(LOCALE, HRIDS, "groups", "addresstypes", "departments", "users", "tags", "tenant-addresses"),
    *_under("acquisitions-units-storage", "units memberships"),
    *(each.path for each in (*TYPES, *PLACES)),
    *_under("organizations-storage", "categories organization-types contacts privileged-contacts interfaces"),
    *_under("organizations-storage", "organizations banking-account-types banking-information settings"),
    *_under("finance-storage", "fiscal-years ledgers fund-types funds expense-classes groups budgets"),
    *_under("finance-storage", "budget-expense-classes group-fund-fiscal-years transactions"),
    *_under("finance-storage", "ledger-rollovers ledger-rollovers-progress"),
    # A line's payment status rests on its invoices, so they come first.
    "batch-group-storage/batch-groups",
    *_under("invoice-storage", "settings adjustment-presets invoices invoice-lines"),
    *_under("voucher-storage", "vouchers voucher-lines"),
    DOCUMENTS,
    *INVENTORY,
    "custom-fields",
    *_under("orders-storage/configuration", "prefixes suffixes reasons-for-closure"),
    *_under("orders-storage", "acquisition-methods settings order-template-categories order-templates"),
    *_under("orders-storage", "alerts reporting-codes purchase-orders po-lines titles pieces routing-lists"),
    "orders-storage/order-invoice-relns",
    *("note-types", "notes"),
]
# What FOLIO's own folders of sample data call some of them.
_FOLDER_NAMES = {
    "acquisitions-units-storage/units": "acquisitions-units",
    "acquisitions-units-storage/memberships": "acquisitions-units-memberships",
    "orders-storage/pieces": "pieces-batch",
}
# No other record needs these, so a move goes on if the source will not give them.
_OPTIONAL = {
    *(DOCUMENTS, LOCALE, HRIDS, "departments"),
    *("tags", "tenant-addresses", "custom-fields", "note-types", "notes", "invoice-storage/settings"),
    *_under(
        "organizations-storage", "privileged-contacts banking-account-types banking-information settings"
    ),
}


def plain(name: str) -> str:
    """`organization_types-4.3.0`, `organization-types` and `organizationTypes` are one name."""
    return "".join(filter(str.isalpha, name.lower()))


@dataclass(frozen=True, eq=False)
class Kind:
    path: str
    model: Any
    shape: type[Document]
    collection_key: str
    # If a library has just one of these, its id.
    only_id: str = ""

    @property
    def label(self) -> str:
        return str(self.model._meta.verbose_name_plural)

    @property
    def is_optional(self) -> bool:
        return self.path in _OPTIONAL

    @property
    def names(self) -> set[str]:
        """What a file or a folder of these may be called."""
        path = self.path
        names = (path, path.rpartition("/")[2], self.collection_key, _FOLDER_NAMES.get(path, path))
        return set(map(plain, names))

    def fits(self, document: Json) -> bool:
        fields = self.shape.model_fields.values()
        return all(each.alias in document for each in fields if each.is_required())


class Arrival(NamedTuple):
    """One record from a source, or the reason why what stands there is no record."""

    document: Json
    place: str = ""
    fault: str = ""
    raw: bytes = b""


@cache
def all_kinds() -> dict[str, Kind]:
    routes = (each for listed in offered("api", "ROUTES") for each in listed)
    resources = {each.path: each for each in routes if isinstance(each, Resource)}
    kinds = {path: Kind(path, e.model, e.document, e.collection_key) for path, e in resources.items()}
    kinds[DOCUMENTS] = Kind(DOCUMENTS, Attachment, AttachmentDocument, "documents")
    kinds[LOCALE] = Kind(LOCALE, Locale, LocaleDocument, "locale", LOCALE_ID)
    kinds[HRIDS] = Kind(HRIDS, HridSettings, HridSettingsDocument, "hridSettings", SETTINGS_ID)
    return {path: kinds[path] for path in _PATHS}


@cache
def kind_of(model: Any) -> Kind:
    return next(each for each in all_kinds().values() if each.model is model)
