"""Titles: kept in step with ordinary lines, and managed by staff for packages."""

from collections.abc import Iterable, Mapping

from django.db.models import Q

from acqunits.protection import OwnUnits, check_units
from core import jsonio
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Invalid
from core.jsonio import Json
from core.operations import operation
from orders.line_rules import claiming_problems
from orders.models import OrderLine
from orders.numbers import LINE_NUMBER
from receiving import items
from receiving.desk import Desk
from receiving.documents import MAX_PIECES_AT_ONCE
from receiving.following import commit_pieces
from receiving.models import Piece, PieceStatus, Title

TITLE_UNITS = OwnUnits("titles", not_found_code="orderAcqUnitsNotFound")

# A title's members, by the path in a line's document that each is copied from.
_FROM_ANY_LINE = {
    "expectedReceiptDate": "physical.expectedReceiptDate",
    "receivingNote": "details.receivingNote",
    "claimingActive": "claimingActive",
    "claimingInterval": "claimingInterval",
}
_FROM_OWN_LINE = _FROM_ANY_LINE | {
    "contributors": "contributors",
    "edition": "edition",
    "publisher": "publisher",
    "publishedDate": "publicationDate",
    "productIds": "details.productIds",
    "subscriptionFrom": "details.subscriptionFrom",
    "subscriptionTo": "details.subscriptionTo",
    "subscriptionInterval": "details.subscriptionInterval",
    "isAcknowledged": "details.isAcknowledged",
}
_COPIED_MEMBERS = {path.partition(".")[0] for path in _FROM_OWN_LINE.values()}


def _copy(title: Title, line: OrderLine, paths: Mapping[str, str], before: OrderLine | None) -> None:
    """Copy what the line has changed, so that an edit made on the title alone stands."""
    for key, path in paths.items():
        value = jsonio.dig(line.document, path)
        if before is None or value != jsonio.dig(before.document, path):
            jsonio.put(title.document, key, value)


def _blank_title(line: OrderLine) -> Title:
    return Title.new(line_id=line.id, unit_ids=line.order.unit_ids, document={"bindItemIds": []})


def first_title(line: OrderLine) -> Title:
    """The title of an ordinary line that has come from another system without one."""
    title = _blank_title(line)
    title.name, title.instance_id, title.document["poLineNumber"] = line.title, line.instance_id, line.number
    _copy(title, line, _FROM_OWN_LINE, None)
    return title


def follow_lines(desk: Desk, lines: Iterable[OrderLine]) -> None:
    """Give each ordinary line its title, and pass changes of lines and their orders' units on to titles."""
    lines = list(lines)
    desk.load_titles(lines)
    titles = desk.titles_by_line()
    packages = OrderLine.objects.by_id({line.package_id for line in lines} - desk.lines.keys()) | desk.lines
    for line in lines:
        order, own = line.order, titles.get(line.id, [])
        if len(own) > 1 and not line.is_package:
            message = f"The line {line} has {len(own)} titles, so it must stay a package. Delete all but one."
            raise Invalid("multipleNonPackageTitles", message, field="isPackage")
        if not own and not line.is_package:
            own = [desk.stock.add(_blank_title(line))]
        for title in own:
            before = None if title.is_new else line.previous
            title.document["poLineNumber"] = line.number
            # Receiving can belong to other units than ordering, so a title only takes its order's first ones.
            if order.previous and not (order.previous.unit_ids or title.unit_ids):
                title.unit_ids = order.unit_ids
            if line.is_package:
                title.document["packageName"] = line.title
                continue
            if before is None or not line.keeps(*_COPIED_MEMBERS):
                _copy(title, line, _FROM_OWN_LINE, before)
            title.instance_id = line.instance_id
            if before is None or before.title != line.title:
                title.name = line.title
            if package := packages.get(line.package_id or ""):
                title.document["packageName"] = package.title


def _desk_for(title_id: str, actor: Actor) -> tuple[Desk, Title]:
    desk = Desk.for_lines(Q(id__in=Title.objects.filter(id=title_id).values("line_id")), actor)
    if title := desk.stock.get(Title, title_id):
        return desk, title
    raise Title.missing(title_id)


def _check_line_number(data: Json) -> None:
    if (number := data.get("poLineNumber")) and not LINE_NUMBER.fullmatch(number):
        message = f"poLineNumber must be a PO number, a hyphen and up to 3 digits, not {number[:40]!r}."
        raise Invalid("polNumberInvalidOrTooLong", message, field="poLineNumber")


def _save(desk: Desk, title: Title) -> None:
    Invalid.raise_any(claiming_problems(title.document))
    items.give_instances(desk, [title])
    if not (line := desk.lines[title.line_id]).is_package:
        line.instance_id = title.instance_id
    commit_pieces(desk)


@operation()
def create_title(data: Json, *, actor: Actor) -> Title:
    _check_line_number(data)
    desk = Desk.for_lines([data["poLineId"]], actor)
    if (line := desk.lines.get(data["poLineId"])) is None:
        raise Invalid("poLineNotFound", f"There is no line with the id {data['poLineId']}.", field="poLineId")
    title = Title.build(data)
    TITLE_UNITS.check(Verb.CREATE, title, actor)
    check_units(Verb.READ, [line.order.unit_ids], actor)
    if not line.is_package and desk.titles_by_line().get(line.id):
        raise Invalid(
            "titleExist", f"The line {line} is not a package, and already has its title.", field="poLineId"
        )
    Invalid.raise_any(claiming_problems(title.document))
    title.unit_ids = title.unit_ids or line.order.unit_ids
    check_units(Verb.CREATE, [title.unit_ids], actor)
    title.document |= {"poLineNumber": line.number, "packageName": line.title, "bindItemIds": []}
    given = {key: title.document[key] for key in _FROM_ANY_LINE if title.document.get(key)}
    _copy(title, line, _FROM_ANY_LINE, None)
    title.document |= given
    _save(desk, desk.stock.add(title))
    return title


@operation()
def update_title(title_id: str, data: Json, *, actor: Actor) -> None:
    _check_line_number(data)
    desk, title = _desk_for(title_id, actor)
    if data["poLineId"] != title.line_id:
        raise Invalid("validationError", "A title cannot move to another line.", field="poLineId")
    title.revise_if_changed(data)
    TITLE_UNITS.check(Verb.UPDATE, title, actor)
    assert title.previous is not None
    title.instance_id = title.instance_id or title.previous.instance_id
    _save(desk, title)


@operation()
def reserve_sequence_numbers(title_id: str, count: int, *, actor: Actor) -> range:
    if count > MAX_PIECES_AT_ONCE:
        message = f"At most {MAX_PIECES_AT_ONCE:,} sequence numbers can be reserved at once, not {count:,}."
        raise BadRequest("badParameter", message)
    desk, title = _desk_for(title_id, actor)
    check_units(Verb.CREATE, [title.unit_ids], actor)
    numbers = range(title.next_sequence_number, title.next_sequence_number + count)
    title.next_sequence_number = numbers.stop
    desk.commit()
    return numbers


@operation()
def delete_title(title_id: str, *, actor: Actor, delete_holdings: bool | None = None) -> None:
    """Delete a title with its pieces and their on-order items. Staff decide about emptied holdings."""
    desk, title = _desk_for(title_id, actor)
    TITLE_UNITS.check(Verb.DELETE, title, actor)
    stock, line = desk.stock, desk.lines[title.line_id]
    pieces = [piece for piece in stock.held(Piece) if piece.title_id == title.id]
    if any(piece.status == PieceStatus.RECEIVED for piece in pieces):
        message = f"{title} has received pieces. Unreceive them before deleting it."
        raise BadRequest("existingReceivedPiecesTitleRemoval", message)
    if pieces and line.is_synchronized:
        message = f"{title} is all that the line {line} orders. Delete the line, or unopen its order."
        raise BadRequest("lastPiece", message)

    items.discard_pieces(desk, pieces)
    stock.drop(title)
    emptied = desk.unneeded_holdings((piece.holding_id for piece in pieces), but_for=[line.id])
    if emptied and delete_holdings is None:
        message = (
            "This would leave empty holdings. Repeat it with deleteHoldings=true or deleteHoldings=false."
        )
        listed = f"[{', '.join(holding.id for holding in emptied)}]"
        raise BadRequest("existingHoldingsForDeleteConfirmation", message, holdingIds=listed)
    if delete_holdings:
        desk.give_up_holdings(emptied)
    commit_pieces(desk)
