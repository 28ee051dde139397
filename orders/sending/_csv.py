"""Lines as a sheet that a vendor can load."""

from collections.abc import Callable, Sequence

from core.csv_export import csv_lines
from orders.sending._items import Item, Letter
from orders.sending.models import Purpose

_Columns = dict[str, Callable[[Item, Letter], object]]

_OF_ALL: _Columns = {
    "Message": lambda item, letter: letter.purpose.value,
    "PO number": lambda item, letter: letter.order.number,
    "PO line number": lambda item, letter: item.line.number,
    "Vendor account": lambda item, letter: item.account,
    "Vendor reference": lambda item, letter: "; ".join(item.line.references),
    "Title": lambda item, letter: item.line.title,
    "Author": lambda item, letter: "; ".join(item.line.authors),
    "Publication": lambda item, letter: item.line.imprint,
    "ISBN": lambda item, letter: "; ".join(item.isbns),
    "ISSN": lambda item, letter: "; ".join(item.issns),
    "Quantity": lambda item, letter: item.quantity,
}
_OF_ORDERS: _Columns = {
    "Format": lambda item, letter: "; ".join(
        "Electronic" if e.is_electronic else "Print" for e in item.line.copies
    ),
    "List price": lambda item, letter: item.list_price,
    "Discount": lambda item, letter: item.line.discount,
    "Line total": lambda item, letter: item.line.total,
    "Currency": lambda item, letter: item.currency,
    "Rush": lambda item, letter: "Yes" * item.line.is_rush,
    "Instructions": lambda item, letter: item.line.instructions,
    "Ship to": lambda item, letter: ", ".join(letter.order.ship_to),
    "Bill to": lambda item, letter: ", ".join(letter.order.bill_to),
}
_OF_CLAIMS: _Columns = {
    "Summary": lambda item, letter: item.issue and item.issue.summary,
    "Enumeration": lambda item, letter: item.issue and item.issue.enumeration,
    "Chronology": lambda item, letter: item.issue and item.issue.chronology,
    "Expected": lambda item, letter: item.issue and item.issue.expected,
    "Note": lambda item, letter: item.issue and item.issue.note,
}


def write(letters: Sequence[Letter]) -> bytes:
    columns = _OF_ALL | (_OF_CLAIMS if letters[0].purpose is Purpose.CLAIM else _OF_ORDERS)
    rows = ([cell(item, letter) for cell in columns.values()] for letter in letters for item in letter.items)
    return "".join(csv_lines([list(columns), *rows])).encode()
