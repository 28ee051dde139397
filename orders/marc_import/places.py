"""Where each value of an order is found: in which MARC subfield, or under which heading of a sheet."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from core.files.sheets import Columns


class Value(NamedTuple):
    label: str
    subfield: str
    headings: tuple[str, ...]


def _value(label: str, subfield: str = "", synonyms: str = "") -> Value:
    return Value(label, subfield, (label, *filter(None, synonyms.split(", "))))


VALUES = {
    "title": _value("title", "245$abcfgknps", "book title, title or package, titel, titre"),
    "price": _value("price", "980$m", "unit price, net price, list price, cost, unit cost, preis, prix"),
    "currency": _value("currency", "980$k", "currency code"),
    "quantity": _value("quantity", "980$q", "qty, copies, number of copies, quantity ordered"),
    "fund": _value("fund", "980$b", "fund code, budget, budget code"),
    "vendor": _value("vendor", "980$v", "vendor code, supplier, supplier code"),
    "electronic": _value("format", "980$z", "electronic, electronic indicator, order format"),
    "location": _value("location", "", "location code, location name"),
    "expenseClass": _value("expense class", "", "expense class code"),
    "objectCode": _value("object code", "980$o"),
    "projectCode": _value("project code", "980$r", "project"),
    "note": _value("note", "980$n", "notes, comment, comments"),
    "vendorItemId": Value(
        "vendor reference", "980$c", ("vendor item id", "vendor reference", "vendor ref", "reference number")
    ),
    "referenceType": _value("reference number type", "980$u", "reference type"),
    "vendorAccount": _value("vendor account", "980$g", "account, account number"),
    "selector": _value("selector", "980$f"),
    "requester": _value("requester", "", "requested by"),
    "donor": _value("donor", "980$p"),
    "rush": _value("rush", "980$w", "rush indicator"),
    "invoiceNumber": _value("invoice number", "980$h", "vendor invoice number, invoice"),
    "invoiceDate": _value("invoice date", "980$i"),
    "invoiceSubTotal": _value("sub total", "980$j", "invoice sub total"),
    "edition": _value("edition", "250$a"),
    "publisher": _value("publisher", "264$b 260$b"),
    "published": _value("publication date", "264$c 260$c", "year, published, publication year, pub year"),
    "isbn": _value("ISBN", "020$a", "ISBN-13, EAN, ISBN-10"),
    # MARC has rules of its own for these.
    "issn": _value("ISSN"),
    "author": _value("author", "", "authors, contributor, creator"),
    "url": _value("URL", "", "link, URI"),
}
# Headings that Quire 0.1.0 did not know or prefer. Beside a unit price, a price may be for all copies.
_PREFERRED = {"price": ("unit price", "unit cost")}
_FURTHER = {
    "quantity": ("order quantity", "order qty", "qty ordered", "no. of copies", "menge", "anzahl", "quantité")
}
_FILLED_DOWN = (
    *("fund", "vendor", "vendorAccount", "location", "expenseClass", "objectCode", "projectCode"),
    *("selector", "invoiceNumber", "invoiceDate", "invoiceSubTotal"),
)

_SUBFIELD = re.compile(r"(\w{3}) ?\$ ?([0-9a-zA-Z]+)|(00\d)", re.ASCII)


def _subfields(text: str) -> list[tuple[str, str]]:
    return [(tag or control, codes) for tag, codes, control in _SUBFIELD.findall(text)]


def names_subfields(text: str) -> bool:
    return not _SUBFIELD.sub("", text).strip(" ,")


def looks_like_subfields(text: str) -> bool:
    return bool(re.match(r"\d{3}|\$", text))


def subfields(moved: Mapping[str, str]) -> dict[str, list[tuple[str, str]]]:
    """Each value's tags and codes. A value loses its usual subfield if the profile puts another there."""
    chosen = {name: _subfields(text) for name, text in moved.items() if names_subfields(text)}
    taken = {place for places in chosen.values() for place in places}
    usual = {name: [p for p in _subfields(each.subfield) if p not in taken] for name, each in VALUES.items()}
    return usual | chosen


def columns(moved: Mapping[str, str]) -> Columns:
    chosen = {name: (text,) if text else () for name, text in moved.items() if not looks_like_subfields(text)}
    taken = {text.casefold() for text in moved.values()}

    def free(*headings: str) -> list[str]:
        return [each for each in headings if each.casefold() not in taken]

    former = Columns({**{name: free(*each.headings) for name, each in VALUES.items()}, **chosen}, ["title"])
    usual = {
        name: free(*_PREFERRED.get(name, ()), *each.headings, *_FURTHER.get(name, ()))
        for name, each in VALUES.items()
    }
    return replace(
        former,
        headings={**usual, **chosen},
        amounts=["price", "quantity"],
        prices=["price", "invoiceSubTotal"],
        filled_down=_FILLED_DOWN,
        former=former,
    )
