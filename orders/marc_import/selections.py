"""What a record or a row asks for, read without the database."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from core.errors import Invalid, Problem, problem
from core.files.marc import Marc
from core.files.sheets import Row
from core.files.text import folded, squeezed
from core.files.values import bad_value, read_code, read_count, read_date, read_isbn, read_price
from core.jsonio import Json
from core.money import is_currency, minor_unit
from inventory_bridge.identifiers import (
    ISBN_TYPE_ID,
    ISSN_TYPE_ID,
    Book,
    isbn13,
    isbns_in,
    leading_isbn,
    valid_issn,
)
from orders.documents import MAX_COPIES
from orders.marc_import import _formats, places
from orders.marc_import._titles import title_of, unmarked
from orders.marc_import.profiles import Profile

ISBN, ISSN = "ISBN", "ISSN"
# By tag and subfield, the type of an identifier. $c and $q qualify it.
_IDENTIFIERS = {
    "020": {"a": ISBN, "z": "Invalid ISBN"},
    "022": {"a": ISSN, "l": "Linking ISSN", **dict.fromkeys("zyn", "Invalid ISSN")},
    "035": {"a": "System control number"},
}
# What a blank among filled cells is taken for, which is said.
_ASSUMED = {"quantity": "one copy is ordered", "currency": "the usual one is used"}
_UNREAD = re.compile(r"(?:\d-?){8}")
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
    is_serial: bool = False
    # From a quote: the number of copies by code of fund and of location, and its further words on the line.
    funds: Mapping[str, int] = field(default_factory=dict)
    locations: Mapping[str, int] = field(default_factory=dict)
    quoted: Json = field(default_factory=dict)

    @property
    def isbns(self) -> list[Identifier]:
        return [each for each in self.identifiers if each.kind == ISBN and leading_isbn(each.number)]

    @cached_property
    def book(self) -> Book:
        types = {ISBN: ISBN_TYPE_ID, ISSN: ISSN_TYPE_ID}
        numbers = [(types[each.kind], each.number, each.qualifier) for each in self.product_ids]
        return Book.of(self.values["title"], numbers, is_volume=not self.is_serial)

    @property
    def product_ids(self) -> list[Identifier]:
        """A book's ISSN is that of its series, and says nothing to a vendor who has its ISBN."""
        return self.isbns or [each for each in self.identifiers if each.kind == ISSN]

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
            if name == "title" and tag == "245":
                texts = [text for each in fields if (text := unmarked(title_of(each, codes)))]
            elif len(codes) > 1:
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
        other = values.get("currency", "")
        if other and "currency" not in self.profile.fields and not is_currency(other.upper()):
            # Vendors who were not asked for a currency there use the subfield for other things.
            del values["currency"]
            warnings.append(f"980 $k has {other[:40]!r}, which is no currency code and was not used.")
        if len(prices := list(dict.fromkeys(found.get("price", ())))) > 1:
            raise bad_value("price", " / ".join(prices), "is more than one price. Keep one")
        for name in ("fund", "quantity", "vendor", "currency", "electronic", "location", "invoiceNumber"):
            if name in values and len(found[name]) > 1:
                label = places.VALUES[name].label
                warnings.append(
                    f"The {label} is given more than once. Only the first, {values[name]!r}, was used."
                )

        selection = self._select(values, warnings, marc)
        if self.subfields["isbn"] != [("020", "a")]:
            selection.identifiers += [
                each for text in found.get("isbn", ()) for each in _identifiers(ISBN, text)
            ]
        for tag, kinds in _IDENTIFIERS.items():
            for each in marc[tag]:
                terms = each.joined("cq") if tag != "035" else ""
                selection.identifiers += [
                    identifier
                    for code, kind in kinds.items()
                    for text in each.values(code)
                    for identifier in _identifiers(kind, text, terms)
                ]
        selection.contributors += [
            Contributor(unmarked(name).rstrip(" ,"), each.values("4"), each.tag == "100")
            for each in (*marc["100"], *marc["700"])
            if (name := each.joined("abcdq"))
        ]
        usual = self.profile.text_for_electronic_resources
        selection.links += [
            Link(uri, each.joined("z") or usual) for each in marc["856"] for uri in each.values("u")
        ]
        return _checked(selection, warnings)

    def from_row(self, row: Row, warnings: list[str], blanks: Collection[str] = ()) -> Selection:
        """`blanks` are the values that it lacks although other rows give them."""
        values = {name: text if name == "note" else squeezed(text) for name, text in row.items()}
        if "title" in values:
            values["title"] = unmarked(values["title"])
        selection = self._select(values, warnings, None)
        for name, assumed in _ASSUMED.items():
            if name in blanks and name not in selection.values:
                warnings.append(f"The {name} is blank, so {assumed}.")
        numbers = (_restored(text) for text in _listed(re.sub(r"[\n|]", ";", row.get("isbn", ""))))
        selection.identifiers += [each for text in numbers for each in _identifiers(ISBN, text)]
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
        price, priced_in = self.amount(values["price"], "price", currency)
        if priced_in != currency and "currency" in given:
            raise bad_value("price", values["price"], f"is not in the stated currency, {currency}")
        if priced_in != self.currency:
            warnings.append(
                f"The price is in {priced_in}, not {self.currency}, and is ordered in {priced_in}."
            )
        if profile.import_invoice and not bills and values.keys() & {"invoiceDate", "invoiceSubTotal"}:
            warnings.append("There is invoice data but no invoice number, so no invoice is made.")
        return Selection(
            values=values,
            price=price,
            currency=priced_in,
            quantity=read_count(values.get("quantity", "1"), "quantity", MAX_COPIES),
            is_electronic=_is_electronic(values.get("electronic"), marc, warnings),
            is_rush=_is_rush(values.get("rush", ""), warnings),
            bill=self._bill(values, priced_in) if bills else None,
            identifiers=[Identifier(ISSN, text) for text in _listed(values.get("issn", ""))],
            contributors=[
                Contributor(name, ["aut"], not index)
                for index, name in enumerate(_listed(values.get("author", "")))
            ],
            links=[Link(values["url"], profile.text_for_electronic_resources)] if "url" in values else [],
            marc=marc,
            is_serial=profile.order_type == "Ongoing" or (marc is not None and marc.leader[7] in "si"),
        )

    def _missing(self, name: str, marc: Marc | None) -> Problem:
        label = places.VALUES[name].label
        place = " or ".join(f"{tag} ${codes[:3]}" for tag, codes in self.subfields[name])
        where = f" in {place}" if marc and place else ""
        advice = (
            " Give one, or set objectCodeRequired = false in the profile." if name == "objectCode" else ""
        )
        return problem("missingValue", f"There is no {label}{where}.{advice}")

    def amount(self, text: str, label: str, currency: str) -> tuple[Decimal, str]:
        amount, currency = read_price(text, label, currency, self.profile.decimal_mark)
        if not self.profile.prices_in_cents:
            return amount, currency
        if re.search("[.,]", text):
            raise bad_value(label, text, "is not a whole number, though the profile has prices in cents")
        return amount * minor_unit(currency), currency

    def _bill(self, values: Mapping[str, str], currency: str) -> Bill:
        sub_total = None
        if text := values.get("invoiceSubTotal"):
            sub_total, billed_in = self.amount(text, "sub total", currency)
            if billed_in != currency:
                raise bad_value("sub total", text, f"is not in the order's currency, {currency}")
        day = read_date(values["invoiceDate"], "invoice date", self.profile.day_first)
        return Bill(read_code(values["invoiceNumber"], "invoice number"), day, sub_total)


def _listed(text: str) -> list[str]:
    return [each.strip() for each in text.split(";") if each.strip()]


def _is_electronic(text: str | None, marc: Marc | None, warnings: list[str]) -> bool:
    answer = False if text is None else _formats.is_electronic(text)
    if text and answer is None:
        if marc is None:
            raise bad_value("format", text, "is not known. Write Print or Electronic")
        # The mapping allows any text in its subfield, and takes it for print.
        warnings.append(f"The format {text[:60]!r} is not known, so print is ordered.")
    return bool(answer)


def _is_rush(text: str, warnings: list[str]) -> bool:
    word = folded(text)
    if word in ("rush", "urgent", *_formats.YES):
        return True
    if word not in ("", "normal", "standard", "regular", *_formats.NO):
        warnings.append(f"The rush indicator {text[:60]!r} is not known, so the order is not rushed.")
    return False


def _restored(text: str) -> str:
    """A cell's ISBN with the digits that a spreadsheet took from it. Several stay apart."""
    return text if len(isbns_in(text)) > 1 else read_isbn(squeezed(text))


def _identifiers(kind: str, text: str, terms: str = "") -> list[Identifier]:
    found = isbns_in(text) if ISBN in kind else []
    if not found and kind == ISBN and (number := valid_issn(text)):
        return [Identifier(ISSN, number, terms, terms)]
    return [
        Identifier(kind, number, f"{rest.strip(' :;.')} {terms}".strip(" :;"), terms)
        for number, rest in found or [(text, "")]
    ]


def _checked(selection: Selection, warnings: list[str]) -> Selection:
    for each in selection.identifiers:
        if each.kind == ISBN and not isbn13(each.number):
            warnings.append(f"The ISBN {each.number[:40]} has a wrong check digit or length.")
        elif each.kind == ISBN and _UNREAD.search(each.qualifier.removesuffix(each.terms)):
            warnings.append(f"What follows the ISBN {each.number} may be another one, but could not be read.")
    if any(
        map(_GARBLED.search, (*selection.values.values(), *(each.name for each in selection.contributors)))
    ):
        warnings.append("Some of the text looks garbled by an earlier conversion. Check its accents.")
    return selection
