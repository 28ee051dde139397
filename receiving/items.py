"""Keeping a piece's holding and item in step with it."""

from collections.abc import Iterable, Sequence

from core import jsonio
from core.errors import Invalid, Problem, problem
from core.jsonio import Json
from inventory_bridge.models import Item, ItemStatus
from orders.copies import Place
from orders.models import OrderLine
from orders.statuses import CreateInventory, Workflow
from orders.works import Work
from receiving.desk import Desk
from receiving.models import Piece, PieceStatus, Title

AWAITED = frozenset({ItemStatus.ON_ORDER, ItemStatus.ORDER_CLOSED})
# Circulation has the item, so nothing that happens to its piece changes its status.
IN_CIRCULATION = frozenset(
    {
        ItemStatus.CHECKED_OUT,
        ItemStatus.PAGED,
        ItemStatus.AWAITING_PICKUP,
        ItemStatus.AWAITING_DELIVERY,
        ItemStatus.CLAIMED_RETURNED,
        ItemStatus.DECLARED_LOST,
        ItemStatus.AGED_TO_LOST,
        ItemStatus.LOST_AND_PAID,
    }
)
# A piece's members and their names on its item. These go both ways, and clearing one clears the other.
SHARED = {"barcode": "barcode", "accessionNumber": "accessionNumber", "callNumber": "itemLevelCallNumber"}
# These go only to the item, and only when they say something.
_DESCRIPTIVE = ("displaySummary", "enumeration", "chronology", "copyNumber")


def awaited_status(line: OrderLine) -> str:
    """The status of the line's items that have not come."""
    is_over = line.order.status == Workflow.CLOSED or line.is_cancelled
    return ItemStatus.ORDER_CLOSED.value if is_over else ItemStatus.ON_ORDER.value


def set_status(item: Item, status: str) -> None:
    if item.status not in IN_CIRCULATION:
        item.status = status


def work_of(title: Title, line: OrderLine) -> Work:
    document = title.document
    return Work(
        title=title.name,
        edition=document.get("edition"),
        publisher=document.get("publisher"),
        published=document.get("publishedDate"),
        contributors=document.get("contributors", ()),
        product_ids=document.get("productIds", ()),
        is_suppressed=line.document.get("suppressInstanceFromDiscovery", False),
    )


def give_instances(desk: Desk, titles: Iterable[Title]) -> None:
    """Find or create an instance for each title that has none. An ordinary line shares its title's."""
    bare = list({title.id: title for title in titles if not title.instance_id}.values())
    found = desk.stock.instances_for([work_of(title, desk.lines[title.line_id]) for title in bare])
    for title, instance_id in zip(bare, found, strict=True):
        title.instance_id = instance_id
        if not (line := desk.lines[title.line_id]).is_package:
            line.instance_id = instance_id


def give_instances_for(desk: Desk, pieces: Iterable[Piece]) -> None:
    catalogued = (
        each for each in pieces if desk.lines[each.line_id].creates(each.format, CreateInventory.INSTANCE)
    )
    give_instances(desk, map(desk.title_of, catalogued))


def give_holding(desk: Desk, piece: Piece) -> None:
    """Where the line keeps holdings, a piece that names only a location asks for a new one there."""
    if piece.holding_id:
        desk.stock.holding(piece.holding_id)
    elif piece.location_id and desk.lines[piece.line_id].creates(piece.format, CreateInventory.HOLDING):
        instance_id = desk.title_of(piece).instance_id
        assert instance_id is not None
        key = (instance_id, piece.location_id)
        if key not in desk.holdings_by_place:
            desk.holdings_by_place[key] = desk.stock.add_holding(*key)
        piece.place = Place(holding_id=desk.holdings_by_place[key].id)


def give_item(desk: Desk, piece: Piece) -> None:
    line = desk.lines[piece.line_id]
    if piece.item_id or not piece.holding_id or not line.creates(piece.format, CreateInventory.ITEM):
        return
    if not (material_type_id := line.terms(piece.format).get("materialType")):
        message = f"The line {line} has no material type, so no item can be created for it."
        raise Invalid("materialTypeRequired", message, poLineNumber=line.number)
    status = ItemStatus.IN_PROCESS.value if piece.status == PieceStatus.RECEIVED else awaited_status(line)
    members = {"materialTypeId": material_type_id, **_members_for_item(piece.document, {})}
    piece.item_id = desk.stock.add_item(line, piece.holding_id, status, jsonio.compact(**members)).id


def update_item(desk: Desk, piece: Piece) -> None:
    """Pass on to the item what has changed in the piece. A bound piece no longer speaks for its item."""
    item = desk.item_of(piece)
    if item is None or piece.is_bound:
        return
    before = piece.previous.document if piece.previous else {}
    for name, value in _members_for_item(piece.document, before).items():
        if name == "barcode":
            item.barcode = value
        else:
            jsonio.put(item.document, name, value)
    item.line_id = piece.line_id
    if piece.holding_id:
        item.holding_id = piece.holding_id


def _members_for_item(now: Json, before: Json) -> Json:
    shared = {name: now.get(key) or None for key, name in SHARED.items() if now.get(key) != before.get(key)}
    return shared | {key: now[key] for key in _DESCRIPTIVE if now.get(key) and now[key] != before.get(key)}


def barcode_problem(barcode: str) -> Problem:
    return problem("barcodeIsNotUnique", f"Another item already has the barcode {barcode}.", field="barcode")


def barcodes_in_use(barcodes: Iterable[str | None]) -> dict[str, str]:
    """The ids of the items that have any of these barcodes, by the barcode in lower case."""
    wanted = {barcode.strip().lower() for barcode in barcodes if barcode}
    return dict(Item.objects.filter(barcode__lower__in=wanted).values_list("barcode__lower", "id"))


def discard_pieces(desk: Desk, pieces: Sequence[Piece]) -> None:
    """Delete pieces with those of their items that never came, unless a patron has asked for one."""
    desk.refuse_requested(piece.item_id for piece in pieces)
    for piece in pieces:
        desk.stock.drop(piece)
        if (item := desk.item_of(piece)) and item.status in AWAITED:
            desk.stock.drop(item)
