"""The /inventory routes: the same records, described for people."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from django.conf import settings
from pydantic import Field

from core import jsonio
from core.actors import Actor
from core.api import Call, Verb, endpoint
from core.documents import Document, Id
from core.jsonio import Json
from inventory_bridge import editing
from inventory_bridge.api import storage
from inventory_bridge.documents.copies import DescribedItemDocument
from inventory_bridge.models import Holding, Instance, Item, LoanType, Location, MaterialType
from inventory_bridge.models.types import Named

# Each of these is `{"id": ..., "name": ...}` here, and a plain `...Id` in storage.
_LINKS: dict[type[Named], tuple[str, ...]] = {
    MaterialType: ("materialType",),
    LoanType: ("permanentLoanType", "temporaryLoanType"),
    Location: ("permanentLocation", "temporaryLocation", "effectiveLocation"),
}
_RELATED_INSTANCES = ("parentInstances", "childInstances", "precedingTitles", "succeedingTitles")

Ids = Annotated[list[Id], Field(max_length=storage.MAX_BATCH)]


def describe_items(items: Sequence[Item]) -> list[Json]:
    holdings = Holding.objects.select_related("instance").in_bulk({item.holding_id for item in items})
    documents = [item.as_json() for item in items]
    for model, links in _LINKS.items():
        ids = {linked for each in documents for link in links if (linked := each.get(f"{link}Id"))}
        names = dict(model._default_manager.filter(id__in=ids).values_list("id", "name"))
        for document in documents:
            for link in links:
                if linked := document.pop(f"{link}Id", None):
                    document[link] = jsonio.compact(id=linked, name=names.get(linked))
    for item, document in zip(items, documents, strict=True):
        # Clients of this route expect the member even when it has no value.
        document.setdefault("discoverySuppress", None)
        # The holding can have gone, with its item, since the item was read.
        if holding := holdings.get(item.holding_id):
            contributors = holding.instance.document.get("contributors", [])
            document |= jsonio.compact(
                title=holding.instance.title,
                callNumber=holding.document.get("callNumber"),
                contributorNames=[jsonio.pick(each, "name") for each in contributors],
                isBoundWith=False,
            )
    return documents


def _describe_instances(instances: Sequence[Instance]) -> list[Json]:
    unrelated: Json = {name: [] for name in _RELATED_INSTANCES}
    return [{**unrelated, "isBoundWith": False, **instance.as_json()} for instance in instances]


def _as_stored(data: Json) -> Json:
    stored = dict(data)
    for links in _LINKS.values():
        stored |= {f"{link}Id": stored.pop(link)["id"] for link in links if link in stored}
    return stored


def _create_item(data: Json, *, actor: Actor) -> Item:
    return editing.create(Item, _as_stored(data), actor=actor)


def _update_item(item_id: str, data: Json, *, actor: Actor) -> None:
    editing.update(Item, item_id, _as_stored(data), actor=actor)


INSTANCES = replace(
    storage.INSTANCES,
    path="inventory/instances",
    permission_stem="inventory.instances",
    present=_describe_instances,
)
HOLDINGS = replace(
    storage.HOLDINGS, path="inventory/holdings", permission_stem="inventory.holdings", verbs=[Verb.UPDATE]
)
ITEMS = replace(
    storage.ITEMS,
    path="inventory/items",
    permission_stem="inventory.items",
    document=DescribedItemDocument,
    present=describe_items,
    creator=_create_item,
    updater=_update_item,
)
ITEMS_BY_HOLDING = replace(
    ITEMS,
    path="inventory/items-by-holdings-id",
    permission_stem="inventory.items-by-holdings-id",
    verbs=[Verb.LIST],
)


class TenantItemPair(Document):
    tenant_id: str
    item_id: Id


class TenantItemPairs(Document):
    tenant_item_pairs: Annotated[list[TenantItemPair], Field(max_length=storage.MAX_BATCH)]


class TenantItem(Document):
    tenant_id: str
    item: dict[str, Any]


class ItemsMove(Document):
    to_holdings_record_id: Id
    item_ids: Ids


class HoldingsMove(Document):
    to_instance_id: Id
    holdings_record_ids: Ids


class MoveOutcome(Document):
    non_updated_ids: list[Id]


@endpoint(
    "POST",
    "inventory/tenant-items",
    "inventory.tenant-items.collection.get",
    body=TenantItemPairs,
    answer=TenantItem,
    collection_key="tenantItems",
)
def tenant_items(call: Call) -> Json:
    """Read items by tenant and id. Those of other tenants are left out"""
    tenant = settings.QUIRE_TENANT
    ids = [pair["itemId"] for pair in call.body["tenantItemPairs"] if pair["tenantId"] == tenant]
    items = Item.objects.by_id(ids)
    found = [
        {"tenantId": tenant, "item": items[each].as_json()} for each in dict.fromkeys(ids) if each in items
    ]
    return {"tenantItems": found, "totalRecords": len(found)}


@endpoint(
    "POST", "inventory/items/move", "inventory.items.move.item.post", body=ItemsMove, answer=MoveOutcome
)
def move_items(call: Call) -> Json:
    """Move items to another holding"""
    ids, target = call.body["itemIds"], call.body["toHoldingsRecordId"]
    return {"nonUpdatedIds": editing.move_items(ids, holding_id=target, actor=call.actor)}


@endpoint(
    "POST",
    "inventory/holdings/move",
    "inventory.holdings.move.item.post",
    body=HoldingsMove,
    answer=MoveOutcome,
)
def move_holdings(call: Call) -> Json:
    """Move holdings to another instance"""
    ids, target = call.body["holdingsRecordIds"], call.body["toInstanceId"]
    return {"nonUpdatedIds": editing.move_holdings(ids, instance_id=target, actor=call.actor)}


ROUTES = [
    INSTANCES,
    HOLDINGS,
    ITEMS,
    ITEMS_BY_HOLDING,
    storage.retrieval(ITEMS),
    tenant_items,
    move_items,
    move_holdings,
]
