"""The value that a mapping gives each field of one GOBI order."""

from collections.abc import Sequence
from decimal import Decimal
from math import prod
from typing import Any

from acqunits.models import Unit
from core.access import Reader
from core.actors import Actor
from core.jsonio import Json
from core.locale.models import Address
from finance_bridge.models import ExpenseClass, Fund
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import ContributorNameType, IdentifierType, Location, MaterialType
from orders.models import AcquisitionMethod, OrderLine, Prefix, Suffix
from orders.vendor_systems._gobi_xml import GobiOrder

ANY = "*"
# The model, and the column that has the text.
_LOOKUPS: dict[str, tuple[Any, str]] = {
    "lookupAcquisitionMethodIds": (AcquisitionMethod, "name"),
    "lookupAcquisitionUnitIdsByName": (Unit, "name"),
    "lookupConfigAddress": (Address, "name"),
    "lookupContributorNameTypeId": (ContributorNameType, "name"),
    "lookupExpenseClassId": (ExpenseClass, "code"),
    "lookupFundId": (Fund, "code"),
    "lookupLinkedPackage": (OrderLine, "number"),
    "lookupLocationId": (Location, "code"),
    "lookupMaterialTypeId": (MaterialType, "name"),
    "lookupOrganization": (Organization, "code"),
    "lookupPrefix": (Prefix, "name"),
    "lookupProductIdType": (IdentifierType, "name"),
    "lookupSuffix": (Suffix, "name"),
}
# What FOLIO's standard mappings ask for, and take any other for if the library lacks it.
_USUAL = {(MaterialType, "unspecified"), (ContributorNameType, "personal name")}


class Values:
    """`notes` tells staff of each thing that was not found or was guessed."""

    def __init__(self, order: GobiOrder, mappings: Sequence[Json], actor: Actor) -> None:
        self._order, self._reader = order, Reader(actor)
        self.notes: dict[str, None] = {}
        self.found: Json = {}
        for each in mappings:
            if (value := self._resolve(each.get("dataSource", {}))) is not None:
                self.found[each["field"]] = value

    def _resolve(self, source: Json) -> Any:
        translation = source.get("translation", "")
        if (text := self._text(source)) and (value := self.translate(translation, text)) is not None:
            return value
        if "default" in source:
            default = source["default"] or None
        elif "fromOtherField" in source:
            default = self.found.get(source["fromOtherField"])
        else:
            default = (
                self._resolve(nested)
                if (nested := source.get("defaultMapping", {}).get("dataSource"))
                else None
            )
        if default is not None and source.get("translateDefault"):
            return self.translate(translation, str(default))
        return default

    def _text(self, source: Json) -> str:
        if not source.get("from"):
            return ""
        texts = self._order.texts(source["from"], everywhere="combinator" in source)
        if texts and source.get("combinator") == "multiply":
            try:
                return str(prod(map(Decimal, texts)))
            except ArithmeticError:
                raise ValueError(f"What {source['from']} finds cannot be multiplied.") from None
        return "".join(texts).strip()

    def translate(self, translation: str, text: str) -> Any:
        """Numbers and dates stay text, which is checked with the order."""
        if translation in _LOOKUPS:
            model, column = _LOOKUPS[translation]
            code = text.partition(":")[0] if model is Fund else text
            found = self._look_up(model, column, code.strip())
            return found and (found.name if model in (Prefix, Suffix) else found.id)
        words = text.split(maxsplit=1) or [""]
        match translation:
            case "truncateISBNQualifier":
                return words[0]
            case "separateISBNQualifier":
                return words[1] if words[1:] else None
            case "toBoolean":
                return text.lower() == "true"
        return text

    def _look_up(self, model: Any, column: str, text: str) -> Any:
        rows, noun = (
            self._reader.unhidden(model.objects.order_by("created_at", "id")),
            model._meta.verbose_name,
        )
        if model is Unit:
            rows = rows.filter(is_deleted=False)
        if found := rows.filter(**{f"{column}__lower": text.lower()}).first():
            return found
        if (text == ANY or (model, text.lower()) in _USUAL) and (first := list(rows[:2])):
            if first[1:]:
                self.notes[f"GOBI named no {noun} of this library, so {first[0]} was taken."] = None
            return first[0]
        self.notes[f"GOBI's order has the {noun} “{text[:100]}”, which was not found."] = None
        return None
