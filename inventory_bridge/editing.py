"""A client's changes to instances, holdings and items. The layers above hear of them by `signals`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

from core import store
from core.actors import Actor
from core.errors import BadRequest, Invalid
from core.jsonio import Json
from core.operations import operation
from inventory_bridge import signals
from inventory_bridge.models import Holding, Instance, Item
from inventory_bridge.services import save_inventory

Kind = TypeVar("Kind", Instance, Holding, Item)


@operation()
def create(model: type[Kind], data: Json, *, actor: Actor) -> Kind:
    record = model.build(data)
    _lock(model, [], destinations=[data.get("holdingsRecordId")])
    _save([record], actor)
    return record


@operation()
def update(model: type[Kind], record_id: str, data: Json, *, actor: Actor) -> None:
    record = _lock_one(model, record_id, destination=data.get("holdingsRecordId"))
    _revise(record, data)
    _save([record], actor)


@operation()
def save_batch(model: type[Kind], documents: Sequence[Json], *, upsert: bool, actor: Actor) -> None:
    """Create all of the records or none. With `upsert`, those that exist are updated."""
    ids = Counter(data["id"] for data in documents if "id" in data)
    if repeated := [record_id for record_id, count in ids.items() if count > 1]:
        raise Invalid("notUnique", f"The batch has the id {repeated[0]} more than once.", id=repeated[0])
    destinations = [data.get("holdingsRecordId") for data in documents]
    existing = _lock(model, list(ids) if upsert else [], destinations=destinations)
    records = []
    for data in documents:
        if record := existing.get(data.get("id", "")):
            _revise(record, data)
        records.append(record or model.build(data))
    _save(records, actor)


@operation()
def delete(model: type[Kind], record_id: str, *, actor: Actor) -> None:
    record = _lock_one(model, record_id)
    signals.deleting.send(model, records=[record], actor=actor)
    store.delete([record], actor=actor)


@operation()
def move_items(item_ids: Sequence[str], *, holding_id: str, actor: Actor) -> list[str]:
    """Move items to another holding. Returns the ids that are not items."""
    actor.require("inventory.items.move.item.post")
    items = _lock(Item, item_ids, destinations=[holding_id])
    _require(Holding, holding_id, "toHoldingsRecordId")
    for item in items.values():
        item.holding_id = holding_id
        item.version += 1
    _save(list(items.values()), actor)
    return [item_id for item_id in item_ids if item_id not in items]


@operation()
def move_holdings(holding_ids: Sequence[str], *, instance_id: str, actor: Actor) -> list[str]:
    """Move holdings, with their items, to another instance. Returns the ids that are not holdings."""
    actor.require("inventory.holdings.move.item.post")
    holdings = _lock(Holding, holding_ids)
    _require(Instance, instance_id, "toInstanceId")
    for holding in holdings.values():
        holding.instance_id = instance_id
        holding.version += 1
    _save(list(holdings.values()), actor)
    return [holding_id for holding_id in holding_ids if holding_id not in holdings]


def _require(model: type[Kind], record_id: str, field: str) -> None:
    if not model.objects.filter(id=record_id).exists():
        message = f"There is no {model._meta.verbose_name} with the id {record_id}."
        raise Invalid("referenceNotFound", message, field=field, **{field: record_id})


def _lock(
    model: type[Kind], ids: Sequence[str], *, destinations: Iterable[str | None] = ()
) -> dict[str, Kind]:
    """Lock records, and first the holdings that items will inherit their location and call number from."""
    if ids:
        about: dict[str, list[str]] = {"instance_ids": [], "holding_ids": [], "item_ids": []}
        signals.locking.send(model, **about | {f"{model._meta.model_name}_ids": list(ids)})
    Holding.objects.filter(id__in=set(filter(None, destinations))).locked()
    return {record.id: record for record in model.objects.filter(id__in=ids).locked()}


def _lock_one(model: type[Kind], record_id: str, *, destination: str | None = None) -> Kind:
    if record := _lock(model, [record_id], destinations=[destination]).get(record_id):
        return record
    raise model.missing(record_id)


def _revise(record: Kind, data: Json) -> None:
    if data.get("hrid", record.hrid) != record.hrid:
        message = f"The hrid {record.hrid} cannot be changed to {data['hrid']}."
        raise BadRequest("hridChanged", message, field="hrid", hrid=data["hrid"])
    record.revise({**data, "hrid": record.hrid})


def _save(records: list[Kind], actor: Actor) -> None:
    before = {record.id: was for record in records if (was := record.previous)}
    save_inventory(records, actor=actor)
    changed = [record for record in records if record.id in before]
    if changed and isinstance(changed[0], Item):
        signals.items_changed.send(Item, items=changed, before=before, actor=actor)
    elif changed and isinstance(changed[0], Holding):
        signals.holdings_changed.send(Holding, holdings=changed, before=before, actor=actor)
