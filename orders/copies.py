"""A line's copies: how many of which format go to which place."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from core.jsonio import Json, compact
from orders.models import OrderLine
from orders.statuses import CopyFormat

QUANTITIES = ("quantityPhysical", "quantityElectronic")


class Place(NamedTuple):
    """A holding, else a location, else nowhere."""

    holding_id: str | None = None
    location_id: str | None = None

    @classmethod
    def of(cls, holding_id: str | None, location_id: str | None) -> "Place":
        return cls(holding_id, None if holding_id else location_id)

    @classmethod
    def in_entry(cls, entry: Json) -> "Place":
        return cls.of(entry.get("holdingId"), entry.get("locationId"))

    def as_json(self) -> Json:
        return compact(holdingId=self.holding_id, locationId=self.location_id)


NOWHERE = Place()


def quantity_key(copy_format: str) -> str:
    return "quantityElectronic" if copy_format == CopyFormat.ELECTRONIC else "quantityPhysical"


def total(counts: Json) -> int:
    """The copies in a cost or in one entry of `locations`."""
    return sum(counts.get(key, 0) for key in QUANTITIES)


def ordered_copies(line: OrderLine) -> Counter[tuple[Place, str]]:
    """Copies by place and format. Those of a format that no location takes are `NOWHERE`."""
    copies: Counter[tuple[Place, str]] = Counter()
    for copy_format in line.formats:
        key = quantity_key(copy_format)
        placed = [entry for entry in line.locations if entry.get(key)]
        for entry in placed:
            copies[Place.in_entry(entry), copy_format.value] += entry[key]
        if not placed and line.cost.get(key):
            copies[NOWHERE, copy_format.value] = line.cost[key]
    return copies


def placed_copies(line: OrderLine) -> dict[tuple[Place, str], int]:
    return {key: count for key, count in ordered_copies(line).items() if key[0] != NOWHERE}


def placed_at(entry: Json, place: Place) -> Json:
    return {
        key: value for key, value in entry.items() if key not in ("holdingId", "locationId")
    } | place.as_json()


def count_in_cost(line: OrderLine, copy_format: str, change: int) -> None:
    key = quantity_key(copy_format)
    line.cost = {**line.cost, key: max(0, line.cost.get(key, 0) + change)}


def take_from_place(line: OrderLine, place: Place, copy_format: str) -> bool:
    """Take one copy out of the line's locations, if they have one there."""
    key = quantity_key(copy_format)
    for entry in line.locations:
        if Place.in_entry(entry) == place and entry.get(key):
            entry[key] -= 1
            if not entry[key]:
                del entry[key]
            line.locations = [each for each in line.locations if total(each)]
            return True
    return False


def put_in_place(line: OrderLine, place: Place, copy_format: str) -> None:
    if place == NOWHERE:
        return
    key = quantity_key(copy_format)
    if entry := next((each for each in line.locations if Place.in_entry(each) == place), None):
        entry[key] = entry.get(key, 0) + 1
    else:
        line.locations = [*line.locations, {**place.as_json(), key: 1}]


def replace_holdings(line: OrderLine, places: Mapping[str, Place], *, merge: bool) -> None:
    """Point the line's locations away from these holdings, and perhaps merge entries that then coincide."""
    entries: dict[object, Json] = {}
    for position, entry in enumerate(line.locations):
        place = places.get(entry.get("holdingId", "")) or Place.in_entry(entry)
        if kept := entries.get(place if merge else position):
            kept.update({key: kept.get(key, 0) + entry[key] for key in QUANTITIES if key in entry})
        else:
            entries[place if merge else position] = placed_at(entry, place)
    line.locations = list(entries.values())
