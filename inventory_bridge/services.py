"""Saving and finding inventory in bulk. These send no signal; a client's edits go through `editing`."""

from collections.abc import Collection, Iterable

from core import jsonio, store
from core._sql import fetch_rows
from core.actors import Actor
from core.lookups import array_literal
from core.records import Record
from core.times import now_text
from inventory_bridge.hrids import assign_hrids
from inventory_bridge.identifiers import Book, BookIndex, keys_of
from inventory_bridge.models import Holding, Instance, Item

# Each part of an effective call number: its name there, on a holding and on an item.
_CALL_NUMBER_PARTS = (
    ("callNumber", "callNumber", "itemLevelCallNumber"),
    ("prefix", "callNumberPrefix", "itemLevelCallNumberPrefix"),
    ("suffix", "callNumberSuffix", "itemLevelCallNumberSuffix"),
    ("typeId", "callNumberTypeId", "itemLevelCallNumberTypeId"),
)
_SHELVED_BY = ("volume", "enumeration", "chronology", "copyNumber")


def save_inventory(records: Iterable[Record], *, actor: Actor, at_hand: Iterable[Holding] = ()) -> None:
    """Save any mix of new or changed instances, holdings and items, with all that is derived from them.

    Call it inside an operation, with the existing records locked. Items follow a change to their holding.
    Holdings that are `at_hand` need not be read again.
    """
    given = list(records)
    instances = [record for record in given if isinstance(record, Instance)]
    holdings = {record.id: record for record in given if isinstance(record, Holding)}
    items = {record.id: record for record in given if isinstance(record, Item)}
    now = now_text()

    for instance in instances:
        _derive_instance(instance, now)
    for holding in holdings.values():
        holding.effective_location_id = holding.temporary_location_id or holding.location_id
    reshelved = [
        each.id for each in holdings.values() if (was := each.previous) and _shelf(was) != _shelf(each)
    ]
    followers = Item.objects.filter(holding_id__in=reshelved).exclude(id__in=items).locked()
    homes = {each.id: each for each in at_hand} | holdings
    homes |= Holding.objects.by_id({item.holding_id for item in items.values()} - homes.keys())
    for item in (*items.values(), *followers):
        # A holding that does not exist is for the foreign key to refuse.
        _derive_item(item, homes.get(item.holding_id) or Holding(), now)

    everything: list[Instance | Holding | Item] = [
        *instances,
        *holdings.values(),
        *items.values(),
        *followers,
    ]
    assign_hrids(everything)
    store.save(everything, actor=actor)


def _shelf(holding: Holding) -> list[str | None]:
    """What a holding's items inherit from it."""
    return [holding.effective_location_id, *(holding.document.get(key) for _, key, _ in _CALL_NUMBER_PARTS)]


def _derive_instance(instance: Instance, now: str) -> None:
    keys = {key for each in instance.identifiers for key in keys_of(each["identifierTypeId"], each["value"])}
    instance.match_keys = sorted(keys)
    if instance.column_has_changed("status_id"):
        instance.document["statusUpdatedDate"] = now


def _derive_item(item: Item, holding: Holding, now: str) -> None:
    document = item.document
    item.barcode = (item.barcode or "").strip() or None
    item.effective_location_id = (
        item.temporary_location_id or item.permanent_location_id or holding.effective_location_id
    )
    parts = {name: document.get(own) or holding.document.get(key) for name, key, own in _CALL_NUMBER_PARTS}
    item.call_number = jsonio.compact(**parts)
    shelving = [parts["callNumber"], *map(document.get, _SHELVED_BY), parts["suffix"]]
    order = " ".join(filter(None, shelving)) if parts["callNumber"] else None
    jsonio.put(document, "effectiveShelvingOrder", order)
    if item.column_has_changed("status"):
        jsonio.put(document, "status.date", now)


def instances_with(keys: Collection[str]) -> list[tuple[str, str, bool]]:
    """Each match key with each instance that has it, oldest first, and whether that is marked as deleted."""
    if not keys:
        return []
    # One index probe a key: given thousands of keys at once, the planner would scan the table.
    return fetch_rows(
        "SELECT key, id, is_deleted FROM unnest(%s::uuid[]) AS key, LATERAL (SELECT id, created_at,"
        " document -> 'deleted' IS NOT DISTINCT FROM 'true' AS is_deleted"
        f" FROM {Instance._meta.db_table} WHERE match_keys @> ARRAY[key] OFFSET 0) AS found"
        " ORDER BY created_at, id",
        [array_literal(keys)],
    )


def catalogued(books: Iterable[Book]) -> BookIndex[str]:
    """The ids of the instances that share a number with these books, oldest first, unless marked deleted."""
    found = instances_with({key for book in books for key in book.keys})
    rows = Instance.objects.filter(id__in={each for _, each, is_deleted in found if not is_deleted})
    described = rows.order_by("created_at", "id").values_list("id", "title", "document__identifiers")
    return BookIndex(
        (Book.of(title, ((each["identifierTypeId"], each["value"], "") for each in identifiers)), instance_id)
        for instance_id, title, identifiers in described
    )


def find_instances(identifiers: Iterable[tuple[str, str]]) -> dict[tuple[str, str], Instance]:
    """The oldest instance for each (identifierTypeId, value) that any has. Deleted instances do not count."""
    keys = {identifier: keys_of(*identifier)[0] for identifier in identifiers}
    matches = reversed(instances_with(set(keys.values())))
    oldest = {key: instance_id for key, instance_id, is_deleted in matches if not is_deleted}
    instances = Instance.objects.by_id(oldest.values())
    return {each: instances[oldest[key]] for each, key in keys.items() if oldest.get(key) in instances}
