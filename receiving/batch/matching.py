"""Which order line a row means, and which of its pieces."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from django.db.models import Q, QuerySet
from django.db.models.functions import Lower

from acqunits.protection import readable
from core.actors import Actor
from core.errors import Invalid
from core.files.text import folded
from core.records import group_by
from inventory_bridge.identifiers import same_title
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import Workflow
from orders.works import book_of, isbn_keys
from receiving.batch.deliveries import NAMES, Delivery
from receiving.models import SETTLED, Piece, PieceStatus

_PRODUCT_IDS, _REFERENCES = "document__details__productIds", "document__vendorDetail__referenceNumbers"


def _keys(
    product_ids: list[dict[str, str]] | None, references: list[dict[str, str]] | None
) -> dict[str, set[str]]:
    numbers = {" ".join(each.get("refNumber", "").lower().split()) for each in references or ()}
    return {"isbn": isbn_keys(product_ids), "reference": numbers - {""}}


class Finder:
    """Finds the lines that rows may mean, among those that the actor may see."""

    def __init__(self, actor: Actor, *, with_closed: bool) -> None:
        self.lines: QuerySet[OrderLine] = readable(OrderLine.objects.all(), actor, "order__unit_ids")
        self.statuses = [Workflow.OPEN, Workflow.CLOSED] if with_closed else [Workflow.OPEN]

    @cached_property
    def _by_content(self) -> dict[tuple[str, str], list[str]]:
        """No index knows every spelling of an ISBN, so the open lines are read once, if a row needs them."""
        found = defaultdict(list)
        rows = self.lines.filter(order__status__in=self.statuses).values_list("id", _PRODUCT_IDS, _REFERENCES)
        for line_id, product_ids, references in rows.iterator():
            for name, keys in _keys(product_ids, references).items():
                for key in keys:
                    found[name, key].append(line_id)
        return found

    def line_ids(self, deliveries: Sequence[Delivery]) -> list[list[str]]:
        """For each delivery, the lines that have its most exact name."""
        names = [next(name for name in NAMES if name in each.names) for each in deliveries]
        firsts = [(name, each.key(name)) for name, each in zip(names, deliveries, strict=True)]
        piece_ids = [key for name, key in firsts if name == "piece"]
        numbers = {key.partition("-")[0] for name, key in firsts if name in ("line", "order")}
        orders = PurchaseOrder.objects.annotate(folded=Lower("number")).filter(folded__in=numbers)
        found = defaultdict(list)
        for line_id, number in self.lines.filter(order__in=orders).values_list("id", Lower("number")):
            found["line", number].append(line_id)
            found["order", number.partition("-")[0]].append(line_id)
        for line_id, piece_id in self.lines.filter(Q(pieces__in=piece_ids)).values_list("id", "pieces"):
            found["piece", piece_id].append(line_id)

        def having(name: str, delivery: Delivery) -> list[str]:
            known = self._by_content if name in ("isbn", "reference") else found
            return list(
                dict.fromkeys(
                    each for key in sorted(delivery.keys(name)) for each in known.get((name, key), ())
                )
            )

        return list(map(having, names, deliveries))


def _has(line: OrderLine, delivery: Delivery, name: str) -> bool | None:
    """Whether the line has one of the row's names, or None if it has no name of that kind."""
    keys = {
        "line": {line.number.lower()},
        "order": {line.order.number.lower()},
        **_keys(line.product_ids, line.document.get("vendorDetail", {}).get("referenceNumbers")),
    }.get(name)
    return bool(delivery.keys(name) & keys) if keys else None


def _described(delivery: Delivery) -> str:
    return " and ".join(f"the {NAMES[name]} {text[:60]}" for name, text in delivery.names.items())


def narrowed(lines: list[OrderLine], delivery: Delivery, warnings: list[str]) -> list[OrderLine]:
    """Those of the lines that agree with the rest of the row."""
    for name in delivery.names:
        if agreeing := [line for line in lines if _has(line, delivery, name)]:
            lines = agreeing
        elif name == "reference" and len(lines) == 1:
            # A packing list often has the vendor's own reference, which the order never had.
            if _has(lines[0], delivery, name) is False:
                warnings.append(f"The line {lines[0]} has another vendor reference.")
        else:
            lines = [line for line in lines if _has(line, delivery, name) is None]
    if not lines:
        which = (
            "order line" if delivery.names.keys() & {"piece", "line", "order"} else "line of an open order"
        )
        raise Invalid("poLineNotFound", f"No {which} has {_described(delivery)}.")
    is_by_isbn = "isbn" in delivery.names and not delivery.names.keys() & {"piece", "line"}
    return _of_one_book(lines, delivery) if is_by_isbn and _has(lines[0], delivery, "isbn") else lines


def _of_one_book(lines: list[OrderLine], delivery: Delivery) -> list[OrderLine]:
    """A set's ISBN, or a faulty one, names a book only together with its title."""
    books = {line.id: book_of(line.title, line.product_ids) for line in lines}

    def are_one(some: list[OrderLine]) -> bool:
        return bool(some) and all(books[some[0].id].is_same(books[each.id]) for each in some[1:])

    if are_one(named := [line for line in lines if delivery.keys("isbn") & set(books[line.id].own)]):
        return named
    if title := delivery.title:
        # A packing list often cuts a title short.
        titled = [line for line in lines if same_title(line.title, title)]
        titled = titled or [line for line in lines if folded(line.title).startswith(folded(title))]
        if are_one(titled):
            return titled
    # What has no better number can go by this one, unless the row is for another title.
    has_better = any(book.isbns for book in books.values())
    if are_one(lines) and (len(delivery.names) > 1 or not (title or has_better)):
        return lines
    numbers = ", ".join(sorted(line.number for line in lines)[:10])
    message = f"The ISBN {delivery.names['isbn'][:60]} does not name one book. It is on {numbers}."
    raise Invalid("ambiguousRow", f"{message} Give the POL number.")


class Shelf:
    """The pieces of some locked lines. A piece that one row takes is not there for the next."""

    def __init__(self, lines: Iterable[OrderLine]) -> None:
        pieces = Piece.objects.filter(line__in=[line.id for line in lines]).order_by(
            "sequence_number", "created_at"
        )
        self._by_line: dict[str, list[Piece]] = group_by(pieces, "line_id")
        self.taken: set[str] = set()

    def pieces(self, lines: Iterable[OrderLine]) -> list[Piece]:
        return [piece for line in lines for piece in self._by_line.get(line.id, ())]

    def named(self, lines: Sequence[OrderLine], delivery: Delivery) -> list[Piece]:
        """The pieces that a row singles out, by id or by barcode."""
        if "piece" in delivery.names:
            return [piece for piece in self.pieces(lines) if piece.id == delivery.key("piece")]
        barcodes = {each.lower() for each in delivery.barcodes}
        return [piece for piece in self.pieces(lines) if barcode_of(piece) in barcodes] if barcodes else []

    def take(
        self, lines: Sequence[OrderLine], delivery: Delivery, count: int, *, received: bool
    ) -> list[Piece]:
        """The next expected pieces, or the last received ones, of the one line that has any."""
        free = [
            piece
            for piece in self.pieces(lines)
            if piece.id not in self.taken
            and (piece.status == PieceStatus.RECEIVED if received else piece.status not in SETTLED)
        ]
        having = {piece.line_id for piece in free}
        live = [line for line in lines if line.id in having]
        live = [line for line in live if not line.is_cancelled] or live
        if len(live) > 1:
            numbers = ", ".join(sorted(line.number for line in live)[:10])
            message = f"The row is ambiguous: {numbers} all have {_described(delivery)}. Give the POL number."
            raise Invalid("ambiguousRow", message)
        line = (live or lines)[0]
        free = [piece for piece in free if piece.line_id == line.id]
        if len(free) < count:
            state = "received" if received else "still expected"
            message = f"Too many copies: the row has {count}, and {line} has {len(free)} {state}."
            pending = " Its order is not open yet." * (line.order.status == Workflow.PENDING)
            raise Invalid("tooManyPieces", message + pending)
        return free[-count:] if received else sorted(free, key=lambda piece: _fit(piece, delivery))[:count]


def barcode_of(piece: Piece) -> str:
    return str(piece.document.get("barcode", "")).strip().lower()


def _fit(piece: Piece, delivery: Delivery) -> list[bool]:
    """A piece that already has the row's barcode or issue comes first, then one that can be labelled."""
    said = ((piece.document.get(key), delivery.details.get(key)) for key in ("enumeration", "chronology"))
    return [
        barcode_of(piece) not in {each.lower() for each in delivery.barcodes},
        *(not given or own != given for own, given in said),
        bool(delivery.barcodes) and not piece.item_id,
    ]
