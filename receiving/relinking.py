"""Connecting a line to another instance, and what becomes of its holdings."""

from collections.abc import Iterable

from acqunits.protection import check_units
from core import jsonio
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid
from core.jsonio import Json, compact
from core.operations import operation
from inventory_bridge.models import Holding, Instance
from orders.composites import lock_line
from orders.copies import Place, replace_holdings
from orders.models import OrderLine
from orders.stock import Stock
from receiving.desk import Desk
from receiving.models import Piece


def describe(line: OrderLine, instance: Instance) -> None:
    """Connect a line to an instance, and take its description from there."""
    source = instance.document
    publication: Json = next(iter(source.get("publication", ())), {})
    line.instance_id, line.title = instance.id, instance.title
    members = {
        "publisher": publication.get("publisher"),
        "publicationDate": publication.get("dateOfPublication"),
        "contributors": [
            compact(contributor=each.get("name"), contributorNameTypeId=each.get("contributorNameTypeId"))
            for each in source.get("contributors", ())
        ],
        "details.productIds": [
            {"productId": each["value"], "productIdType": each["identifierTypeId"]}
            for each in instance.identifiers
        ],
    }
    for path, value in members.items():
        jsonio.put(line.document, path, value)


def holdings_used_by(line: OrderLine) -> set[str]:
    of_pieces = Piece.objects.filter(line=line.id).values_list("holding_id", flat=True)
    return {*line.holding_ids, *filter(None, of_pieces)}


@operation()
def replace_instance(line_id: str, reference: Json, *, actor: Actor) -> None:
    composite, line = lock_line(line_id)
    check_units(Verb.UPDATE, [composite.order.unit_ids], actor)
    if line.is_package:
        message = "A package has no instance of its own. Link its titles to instances instead."
        raise Invalid("InstanceIdNotAllowedForPackagePoLine", message)
    instance = Instance.objects.find(reference["newInstanceId"])
    action, stock, used = reference["holdingsOperation"], Stock(actor), holdings_used_by(line)
    stock.fetch(Holding, used, lock=True)
    holdings = sorted(stock.held(Holding), key=lambda holding: holding.created_at)
    desk = Desk([composite], stock)
    desk.load_pieces([line])

    if action == "Move":
        for holding in holdings:
            holding.instance_id = instance.id
    elif action != "None":
        _rehouse(desk, line, holdings, instance, reuse=action == "Find or Create")
        if reference["deleteAbandonedHoldings"]:
            desk.drop_unneeded_holdings(used)
    describe(line, instance)
    desk.commit()


def _rehouse(
    desk: Desk, line: OrderLine, holdings: Iterable[Holding], instance: Instance, *, reuse: bool
) -> None:
    stock = desk.stock
    existing = stock.fetch_holdings_of([instance.id]) if reuse else {}
    moves: dict[str, str] = {}
    for holding in holdings:
        key = (instance.id, holding.location_id)
        target = existing.get(key) or stock.add_holding(*key)
        moves[holding.id] = target.id
        if reuse:
            existing[key] = target
    replace_holdings(line, {old: Place(holding_id=new) for old, new in moves.items()}, merge=True)
    for record in desk.pieces_and_items():
        if record.line_id == line.id and record.holding_id in moves:
            record.holding_id = moves[record.holding_id]
