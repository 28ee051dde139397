"""Giving a line its instance and its holdings, as its `createInventory` says."""

from collections.abc import Sequence

from core.jsonio import Json
from inventory_bridge.models import Holding
from orders import copies
from orders.copies import Place
from orders.models import OrderLine
from orders.statuses import CreateInventory
from orders.stock import Stock
from orders.works import work_of


def shelve(lines: Sequence[OrderLine], stock: Stock) -> None:
    """Find or create the instances, then turn each location that needs a holding into one."""
    lines = [line for line in lines if not line.is_package and line.creates_any(CreateInventory.INSTANCE)]
    # Someone who picked the instance saw its holdings, so by naming a location they ask for a new one.
    picked = {line.id for line in lines if line.instance_id and line.source == "User"}
    unlinked = [line for line in lines if not line.instance_id]
    for line, instance_id in zip(
        unlinked, stock.instances_for([work_of(each) for each in unlinked]), strict=True
    ):
        line.instance_id = instance_id

    existing = stock.fetch_holdings_of(line.instance_id for line in lines if line.id not in picked)
    for line in lines:
        # Staff who name one location twice mean two holdings there.
        named: set[str | None] = set()
        entries = []
        for entry in line.locations:
            is_new = line.id in picked or (line.source == "User" and entry.get("locationId") in named)
            entries += _shelved(line, entry, stock, None if is_new else existing)
            named.add(entry.get("locationId"))
        line.locations = entries


def _shelved(
    line: OrderLine, entry: Json, stock: Stock, reusable: dict[tuple[str, str], Holding] | None
) -> list[Json]:
    """One entry of `locations`, split in two where only one of its formats gets a holding."""
    held = {copies.quantity_key(each) for each in line.formats if line.creates(each, CreateInventory.HOLDING)}
    present = {key for key in copies.QUANTITIES if entry.get(key)}
    if not held & present:
        return [entry]
    assert line.instance_id is not None
    if "holdingId" in entry:
        holding = stock.holding(entry["holdingId"])
    elif reusable is not None and (key := (line.instance_id, entry["locationId"])) in reusable:
        holding = reusable[key]
    else:
        holding = stock.add_holding(line.instance_id, entry["locationId"])
        if reusable is not None:
            reusable[holding.instance_id, holding.location_id] = holding

    def part(place: Place, without: set[str]) -> Json:
        return copies.placed_at({key: value for key, value in entry.items() if key not in without}, place)

    in_holding = part(Place(holding_id=holding.id), without=present - held)
    return (
        [in_holding, part(Place(location_id=holding.location_id), held)] if present - held else [in_holding]
    )
