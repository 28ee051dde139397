"""What one row of a packing list, or one item of the API's JSON, says has come."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import IO, Any

from django.conf import settings

from core import jsonio
from core.documents import validate
from core.errors import Invalid
from core.files.entries import Entry, Layout, Source
from core.files.limits import checked_size
from core.files.loading import Load
from core.files.lookup import Lookup
from core.files.sheets import Columns, Row, read_delimited, read_sheet
from core.files.text import Text, folded, squeezed
from core.files.values import bad_value, read_code, read_count, read_isbn, suggestion
from core.files.workbooks import is_workbook
from core.ids import is_id
from core.jsonio import Json
from inventory_bridge.identifiers import ISBN_TYPE_ID, isbn_key, isbns_in, keys_of, scanned_number
from inventory_bridge.models import ItemStatus, Location
from receiving.arrivals import receipt_from
from receiving.documents import MAX_PIECES_AT_ONCE, PieceDetails, ReceiveRequest
from receiving.items import AWAITED

# The ways to name a piece, the most exact first, and what a message calls them.
NAMES = {
    "piece": "piece id",
    "line": "POL number",
    "order": "PO number",
    "reference": "vendor reference",
    "isbn": "ISBN",
}
_DETAILS = ("comment", "callNumber", "enumeration", "chronology", "copyNumber", "accessionNumber")
_FORMER_COLUMNS = Columns(
    {
        "piece": ("piece id", "piece", "piece UUID"),
        "line": ("POL number", "POL", "PO line number", "PO line", "order line number", "order line"),
        "order": ("PO number", "PO", "purchase order number", "purchase order", "order number", "order"),
        "reference": (
            "vendor reference",
            "vendor reference number",
            "vendor ref",
            "vendor item id",
            "reference",
        ),
        "isbn": ("ISBN", "ISBN-13", "EAN", "ISBN-10", "product id"),
        "barcode": ("barcode", "barcodes", "item barcode"),
        "quantity": (
            "quantity received",
            "qty received",
            "quantity shipped",
            "qty shipped",
            "quantity",
            "qty",
            "copies",
        ),
        "location": ("location", "location code", "location name"),
        "comment": ("comment", "comments", "note", "notes"),
        "callNumber": ("call number", "shelfmark"),
        "enumeration": ("enumeration", "volume", "vol"),
        "chronology": ("chronology",),
        "copyNumber": ("copy number", "copy"),
        "accessionNumber": ("accession number",),
        "itemStatus": ("item status",),
        "shipment": (
            "shipment",
            "shipment number",
            "packing slip",
            "packing list",
            "invoice number",
            "invoice",
        ),
        "title": ("title",),
    },
    keys=list(NAMES),
    amounts=["quantity"],
)
_CAME = ("received", "shipped", "delivered", "supplied", "dispatched", "despatched", "sent", "geliefert")
_COUNTS = [
    form.format(word)
    for word in _CAME
    for form in ("quantity {}", "qty {}", "{} quantity", "{} qty", "copies {}")
]
# What came goes before a plain quantity, which beside it is what was ordered.
_COLUMNS = replace(
    _FORMER_COLUMNS,
    headings={
        **_FORMER_COLUMNS.headings,
        "quantity": (*_COUNTS, "ship qty", *_CAME, *_FORMER_COLUMNS.headings["quantity"]),
    },
    if_counted=_CAME,
    former=_FORMER_COLUMNS,
)
_NONE = re.compile(r"0+(?:[.,]0+)?|[-\u2013\u2014]+")
_ARRIVED = {folded(each): each for each in ItemStatus.values if each not in AWAITED}


@dataclass
class Delivery:
    names: dict[str, str]
    # 0 says that none of the line's copies came.
    quantity: int = 1
    barcodes: list[str] = field(default_factory=list)
    details: Json = field(default_factory=dict)
    # None sends the pieces back to Expected.
    item_status: str | None = ItemStatus.IN_PROCESS.value
    shipment: str = ""
    # The API's JSON also names the piece's line, and the two must agree.
    line_id: str | None = None
    # Tells apart the volumes that share an ISBN.
    title: str = ""

    def key(self, name: str) -> str:
        """One of the row's names in the form that it is matched in."""
        return isbn_key(self.names[name]) if name == "isbn" else self.names[name].lower()

    def keys(self, name: str) -> set[str]:
        """The same, for a cell that may hold several ISBNs and their labels."""
        text = self.names[name]
        return (
            set(keys_of(ISBN_TYPE_ID, scanned_number(text) or text)) if name == "isbn" else {self.key(name)}
        )

    def essence(self) -> object:
        """What tells this delivery from another, however its sheet is saved."""
        said = [folded(self.details.get(name, "")) for name in _DETAILS]
        names = {name: self.key(name) for name in self.names}
        return [names, self.quantity, [each.lower() for each in self.barcodes], said, folded(self.shipment)]


def read_deliveries(file: IO[bytes], load: Load) -> Source[Any]:
    """Each entry is a `Row`, or from JSON a finished `Delivery`."""
    checked_size(file)
    if is_workbook(file):
        return read_sheet(file, _COLUMNS, encoding=None, warnings=load.warnings)
    text = Text(file, load.encoding, load.warnings)
    if not text.head().startswith("{"):
        return read_delimited(text, _COLUMNS, load.warnings)
    checked_size(file, settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
    request = validate(ReceiveRequest, jsonio.read_untrusted("".join(text.blocks()).encode()))
    return Source(Layout(".json", '{"toBeReceived": [\n', ",\n", "\n]}\n"), _items(request))


def _items(request: Json) -> Iterator[Entry[Delivery]]:
    pairs = ((line["poLineId"], item) for line in request["toBeReceived"] for item in line["receivedItems"])
    for position, (line_id, item) in enumerate(pairs, 1):
        receipt = receipt_from(line_id, item)
        delivery = Delivery(
            {"piece": receipt.piece_id}, 1, [], receipt.details, receipt.item_status, line_id=line_id
        )
        yield Entry(position, jsonio.encode({"poLineId": line_id, "receivedItems": [item]}), delivery)


def counts_blank_as_none(source: Source[Any], entry: Entry[Any]) -> bool:
    """A column that is there to say what came, or that says so in other rows, says none by a blank."""
    return "quantity" in entry.blanks or bool(
        re.search("|".join((*_CAME, "ship")), folded(source.headings.get("quantity", "")))
    )


def from_row(row: Row, locations: Lookup[Location], *, blank_is_none: bool = False) -> Delivery:
    names = {name: read_code(squeezed(row[name]), label) for name, label in NAMES.items() if name in row}
    if not names:
        raise Invalid("missingValue", f"The row needs one of these: {', '.join(NAMES.values())}.")
    if "piece" in names and not is_id(names["piece"]):
        raise bad_value("piece id", names["piece"], "is not a UUID")
    if "isbn" in names and len(isbns_in(names["isbn"])) < 2:
        names["isbn"] = read_isbn(names["isbn"])
    if "-" in names.get("order", ""):
        # Vendors call whatever the library gave them the PO number.
        names.setdefault("line", names.pop("order"))

    listed = filter(None, map(str.strip, re.split(r"[;|\n]", row.get("barcode", ""))))
    barcodes = [read_code(each, "barcode") for each in listed]
    limit = 1 if "piece" in names else MAX_PIECES_AT_ONCE
    count = row.get("quantity") or str(len(barcodes) or int(not blank_is_none))
    quantity = 0 if _NONE.fullmatch(count) else read_count(count, "quantity", limit)
    if barcodes and (len(barcodes) != quantity or "," in "".join(barcodes)):
        reason = f"is not {quantity} barcode(s). Give one for each copy, with semicolons between them"
        raise bad_value("barcode", row["barcode"], reason)
    for barcode in barcodes:
        validate(PieceDetails, {"barcode": barcode})

    details = {name: row[name] for name in _DETAILS if name in row}
    if "location" in row:
        details["locationId"] = locations.get(row["location"]).id
    status = row.get("itemStatus", ItemStatus.IN_PROCESS.value)
    if folded(status) not in _ARRIVED:
        message = (
            f"A received item cannot have the status {status[:60]!r}.{suggestion(status, _ARRIVED.values())}"
        )
        raise Invalid("invalidValue", message)
    return Delivery(
        names,
        quantity,
        barcodes,
        details,
        _ARRIVED[folded(status)],
        row.get("shipment", ""),
        title=row.get("title", ""),
    )
