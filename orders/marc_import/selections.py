"""What a record or a row asks for, read without the database."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.errors import Invalid, Problem, problem
from core.files.marc import Marc
from core.files.sheets import Row
from core.files.text import folded, squeezed
from core.files.values import bad_value, read_code, read_count, read_date, read_isbn, read_price
from core.money import is_currency, minor_unit
from inventory_bridge.identifiers import isbn13, leading_isbn
from orders.documents import MAX_COPIES
from orders.marc_import import places
from orders.marc_import.profiles import Profile

ISBN, ISSN = "ISBN", "ISSN"
# By tag and subfield, the type of an identifier. $c and $q qualify it.
_IDENTIFIERS = {
    "020": {"a": ISBN, "z": "Invalid ISBN"},
    "022": {"a": ISSN, "l": "Linking ISSN", **dict.fromkeys("zyn", "Invalid ISSN")},
    "035": {"a": "System control number"},
}
_YES = {"yes", "y", "true", "x", "1"}
_ELECTRONIC_IN_SHEETS = {"ebook", "online", "electronicresource", "eresource", "digital", *_YES}
_GARBLED = re.compile("\ufffd|Ã[\xa0-\xbf]|â€")


class Identifier(NamedTuple):
    kind: str
    number: str
    # All that qualifies the number, and the part of that which has subfields of its own.
    qualifier: str = ""
    terms: str = ""


class Contributor(NamedTuple):
    name: str
    roles: list[str]
    is_primary: bool


class Link(NamedTuple):
    uri: str
    text: str | None


class Bill(NamedTuple):
    number: str
    day: date
    sub_total: Decimal | None


@dataclass
class Selection:
    """One title to order. `values` has the text of each of `places.VALUES` that was given."""

    values: Mapping[str, str]
    price: Decimal
    currency: str
    quantity: int
    is_electronic: bool
    is_rush: bool
    bill: Bill | None
    identifiers: list[Identifier] = field(default_factory=list)
    contributors: list[Contributor] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    marc: Marc | None = None

    @property
    def isbns(self) -> list[Identifier]:
        return [each for each in self.identifiers if each.kind == ISBN and leading_isbn(each.number)]

    def essence(self) -> object:
        """What stays the same about a row, however its sheet is saved."""
        named = ("title", "fund", "vendor", "vendorItemId", "location", "edition", "invoiceNumber")
        texts = [folded(self.values.get(name, "")) for name in named]
        amounts = [f"{self.price.normalize():f}", self.currency, self.quantity, self.is_electronic]
        return [texts, amounts, [folded(each.number) for each in self.identifiers]]


class Selector:
    """Reads records and rows as one profile says."""

    def __init__(self, profile: Profile, currency: str) -> None:
        self.profile, self.currency = profile, currency
        self.subfields = places.subfields(profile.fields)

    def found(self, marc: Marc, name: str) -> list[str]:
        """Each occurrence of a value. Where its place has several codes, a field's are joined."""
        for tag, codes in self.subfields[name]:
            fields = marc[tag]
            if not fields:
                continue
            if len(codes) > 1:
                texts = [text for each in fields if (text := each.joined(codes))]
            else:
                texts = [text for each in fields for text in each.values(codes)]
            if texts:
                return texts
        return []

    def from_marc(self, marc: Marc, warnings: list[str]) -> Selection:
        found = {name: texts for name in self.subfields if (texts := self.found(marc, name))}
        values = {name: texts[0] for name, texts in found.items()}
        if notes := found.get("note"):
            values["note"] = "\n".join(notes)
        if "currency" not in self.profile.fields and not is_currency(values.get("currency", "").upper()):
            # Vendors who were not asked for a currency there use the subfield for other things.
            values.pop("currency", None)
        if len(prices := list(dict.fromkeys(found.get("price", ())))) > 1:
            raise bad_value("price", " / ".join(prices), "is more than one price. Keep one")
        for name in ("fund", "quantity", "vendor"):
            if len(found.get(name, ())) > 1:
                warnings.append(
                    f"The {name} is given more than once. Only the first, {values[name]!r}, was used."
                )

        selection = self._select(values, warnings, marc)
        if self.subfields["isbn"] != [("020", "a")]:
            selection.identifiers += [_identifier(ISBN, text) for text in found.get("isbn", ())]
        for tag, kinds in _IDENTIFIERS.items():
            for each in marc[tag]:
                terms = each.joined("cq") if tag != "035" else ""
                selection.identifiers += [
                    _identifier(kind, text, terms)
                    for code, kind in kinds.items()
                    for text in each.values(code)
                ]
        selection.contributors += [
            Contributor(name.rstrip(" ,"), each.values("4"), each.tag == "100")
            for each in (*marc["100"], *marc["700"])
            if (name := each.joined("abcdq"))
        ]
        usual = self.profile.text_for_electronic_resources
        selection.links += [
            Link(uri, each.joined("z") or usual) for each in marc["856"] for uri in each.values("u")
        ]
        return _checked(selection, warnings)

    def from_row(self, row: Row, warnings: list[str]) -> Selection:
        values = {name: text if name == "note" else squeezed(text) for name, text in row.items()}
        selection = self._select(values, warnings, None)
        selection.is_electronic |= folded(selection.values.get("electronic", "")) in _ELECTRONIC_IN_SHEETS
        numbers = (read_isbn(text) for text in _listed(values.get("isbn", "")))
        selection.identifiers += [_identifier(ISBN, text) for text in numbers]
        read_code(values.get("vendorItemId", ""), "vendor item id")
        return _checked(selection, warnings)

    def _select(self, given: Mapping[str, str], warnings: list[str], marc: Marc | None) -> Selection:
        profile = self.profile
        values = {name: text for name, text in profile.defaults.items() if text} | dict(given)
        bills = profile.import_invoice and (profile.fail_if_no_invoice_data or "invoiceNumber" in values)
        required = ["title", "price", "fund", "vendor"]
        required += ["objectCode"] * profile.object_code_required + ["invoiceNumber", "invoiceDate"] * bills
        Invalid.raise_any(self._missing(name, marc) for name in required if name not in values)

        currency = values.get("currency", self.currency).upper()
        if not is_currency(currency):
            raise bad_value("currency", values["currency"], "is not a code such as EUR")
        price, priced_in = self._amount(values["price"], "price", currency)
        if priced_in != currency and "currency" in given:
            raise bad_value("price", values["price"], f"is not in the stated currency, {currency}")
        if priced_in != self.currency:
            warnings.append(
                f"The price is in {priced_in}, not {self.currency}, and is ordered in {priced_in}."
            )
        if profile.import_invoice and not bills and values.keys() & {"invoiceDate", "invoiceSubTotal"}:
            warnings.append("There is invoice data but no invoice number, so no invoice is made.")
        rush = folded(values.get("rush", ""))
        return Selection(
            values=values,
            price=price,
            currency=priced_in,
            quantity=read_count(values.get("quantity", "1"), "quantity", MAX_COPIES),
            is_electronic=folded(values.get("electronic", "")) == "electronic",
            is_rush=rush == "rush" or (marc is None and rush in _YES),
            bill=self._bill(values, priced_in) if bills else None,
            identifiers=[Identifier(ISSN, text) for text in _listed(values.get("issn", ""))],
            contributors=[
                Contributor(name, ["aut"], not index)
                for index, name in enumerate(_listed(values.get("author", "")))
            ],
            links=[Link(values["url"], profile.text_for_electronic_resources)] if "url" in values else [],
            marc=marc,
        )

    def _missing(self, name: str, marc: Marc | None) -> Problem:
        label = places.VALUES[name].label
        place = " or ".join(f"{tag} ${codes}" for tag, codes in self.subfields[name])
        where = f" in {place}" if marc and place else ""
        mend = " Give one, or set objectCodeRequired = false in the profile." if name == "objectCode" else ""
        return problem("missingValue", f"There is no {label}{where}.{mend}")

    def _amount(self, text: str, label: str, currency: str) -> tuple[Decimal, str]:
        amount, currency = read_price(text, label, currency, self.profile.decimal_mark)
        if not self.profile.prices_in_cents:
            return amount, currency
        if re.search("[.,]", text):
            raise bad_value(label, text, "is not a whole number, though the profile has prices in cents")
        return amount * minor_unit(currency), currency

    def _bill(self, values: Mapping[str, str], currency: str) -> Bill:
        sub_total = None
        if text := values.get("invoiceSubTotal"):
            sub_total, billed_in = self._amount(text, "sub total", currency)
            if billed_in != currency:
                raise bad_value("sub total", text, f"is not in the order's currency, {currency}")
        day = read_date(values["invoiceDate"], "invoice date", self.profile.day_first)
        return Bill(read_code(values["invoiceNumber"], "invoice number"), day, sub_total)


def _listed(text: str) -> list[str]:
    return [each.strip() for each in text.split(";") if each.strip()]


def _identifier(kind: str, text: str, terms: str = "") -> Identifier:
    number, rest = (leading_isbn(text) if ISBN in kind else None) or (text, "")
    return Identifier(kind, number, f"{rest.strip(' :;.')} {terms}".strip(" :;"), terms)


def _checked(selection: Selection, warnings: list[str]) -> Selection:
    for each in selection.identifiers:
        if each.kind == ISBN and not isbn13(each.number):
            warnings.append(f"The ISBN {each.number[:40]} has a wrong check digit or length.")
    if any(
        map(_GARBLED.search, (*selection.values.values(), *(each.name for each in selection.contributors)))
    ):
        warnings.append("Some of the text looks garbled by an earlier conversion. Check its accents.")
    return selection
