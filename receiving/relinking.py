"""Connecting a line to another instance, and what becomes of its holdings."""

from collections.abc import Iterable, Mapping

from acqunits.protection import check_units
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid
from core.jsonio import Json
from core.operations import operation
from inventory_bridge.models import Holding, Instance, Location
from orders.composites import lock_line, lock_lines
from orders.copies import Place, replace_holdings
from orders.models import OrderLine
from orders.statuses import CreateInventory
from orders.stock import Stock
from orders.works import describe
from receiving.desk import Desk
from receiving.inventory_changes import follow_holdings, lines_using
from receiving.models import Piece


def holdings_used_by(line: OrderLine) -> set[str]:
    of_pieces = Piece.objects.filter(line=line.id).values_list("holding_id", flat=True)
    return {*line.holding_ids, *filter(None, of_pieces)}


def _begin(line_id: str, reference: Json, actor: Actor) -> tuple[Desk, OrderLine, Instance, list[Holding]]:
    """Lock the line, and take in hand its pieces, its new instance and its holdings, oldest first."""
    composite, line = lock_line(line_id)
    check_units(Verb.UPDATE, [composite.order.unit_ids], actor)
    if line.is_package:
        message = "A package has no instance of its own. Link its titles to instances instead."
        raise Invalid("InstanceIdNotAllowedForPackagePoLine", message)
    instance, stock = Instance.objects.find(reference["newInstanceId"]), Stock(actor)
    stock.fetch(Holding, holdings_used_by(line), lock=True)
    holdings = sorted(stock.held(Holding), key=lambda holding: holding.created_at)
    desk = Desk([composite], stock)
    desk.load_pieces([line])
    describe(line, instance)
    return desk, line, instance, holdings


@operation()
def replace_instance(line_id: str, reference: Json, *, actor: Actor) -> None:
    """A line that keeps no holdings leaves alone any that it names, whatever is asked."""
    action = reference["holdingsOperation"]
    if action == "Move":
        # Other lines on these holdings will go along, so all of the orders are locked together.
        shared = holdings_used_by(OrderLine.objects.find(line_id))
        lock_lines(lines_using(holding_ids=shared))
    desk, line, instance, holdings = _begin(line_id, reference, actor)
    if action == "None" or not line.creates_any(CreateInventory.HOLDING):
        desk.commit()
    elif action == "Move":
        before = {holding.id: holding.previous for holding in holdings if holding.previous}
        for holding in holdings:
            holding.instance_id = instance.id
        desk.commit()
        follow_holdings(holdings, before, actor)
    else:
        _rehouse(desk, line, _new_homes(desk.stock, holdings, instance, reuse=action == "Find or Create"))
        if reference["deleteAbandonedHoldings"]:
            desk.drop_unneeded_holdings(holding.id for holding in holdings)
        desk.commit()


@operation()
def replace_references(line_id: str, reference: Json, *, actor: Actor) -> None:
    """For a client that has prepared the holdings itself, and says which replaces which."""
    desk, line, _, _ = _begin(line_id, reference, actor)
    places = {
        each["fromHoldingId"]: Place.of(each.get("toHoldingId"), each.get("toLocationId"))
        for each in reference["holdings"]
    }
    desk.stock.fetch(Holding, (place.holding_id for place in places.values()))
    locations = Location.objects.by_id(place.location_id for place in places.values())
    for old, place in places.items():
        if place.holding_id:
            desk.stock.holding(place.holding_id)
        elif place.location_id not in locations:
            message = f"The holding {old} needs a toHoldingId, or the toLocationId of an existing location."
            raise Invalid("referenceNotFound", message, field="holdings")
    _rehouse(desk, line, places)
    desk.commit()


def _new_homes(
    stock: Stock, holdings: Iterable[Holding], instance: Instance, *, reuse: bool
) -> dict[str, Place]:
    existing = stock.fetch_holdings_of([instance.id]) if reuse else {}
    homes = {}
    for holding in holdings:
        key = (instance.id, holding.location_id)
        target = existing.get(key) or stock.add_holding(*key)
        homes[holding.id] = Place(holding_id=target.id)
        if reuse:
            existing[key] = target
    return homes


def _rehouse(desk: Desk, line: OrderLine, places: Mapping[str, Place]) -> None:
    """Send the line's copies from some holdings to other places. An item moves only to a holding."""
    replace_holdings(line, places, merge=True)
    for record in desk.pieces_and_items():
        if record.line_id == line.id and (place := places.get(record.holding_id or "")):
            if isinstance(record, Piece):
                record.place = place
            elif place.holding_id:
                record.holding_id = place.holding_id
