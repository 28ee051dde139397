"""What Quire 0.1.0 knew a row by. What it imported is known again by this, so keep it."""

from core.files.sheets import Row
from core.files.text import folded, squeezed
from core.files.values import read_count, read_isbn
from inventory_bridge.identifiers import leading_isbn
from orders.documents import MAX_COPIES
from orders.marc_import.selections import Selector

_NAMED = ("title", "fund", "vendor", "vendorItemId", "location", "edition", "invoiceNumber")
_ELECTRONIC = {"electronic", "ebook", "online", "electronicresource", "eresource", "digital"}
_ELECTRONIC |= {"yes", "y", "true", "x", "1"}


def essence_of(row: Row, selector: Selector) -> object:
    given = {name: squeezed(text) for name, text in row.items()}
    values = {name: text for name, text in selector.profile.defaults.items() if text} | given
    price, currency = selector.amount(
        values.get("price", ""), "price", values.get("currency", selector.currency).upper()
    )
    quantity = read_count(values.get("quantity", "1"), "quantity", MAX_COPIES)
    isbns = [read_isbn(each) for each in _listed(given.get("isbn", ""))]
    numbers = [*_listed(values.get("issn", "")), *((leading_isbn(each) or (each,))[0] for each in isbns)]
    return [
        [folded(values.get(name, "")) for name in _NAMED],
        [f"{price.normalize():f}", currency, quantity, folded(values.get("electronic", "")) in _ELECTRONIC],
        [folded(each) for each in numbers],
    ]


def _listed(text: str) -> list[str]:
    return [each.strip() for each in text.split(";") if each.strip()]
