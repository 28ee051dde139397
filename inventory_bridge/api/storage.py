"""Instances, holdings and items as they are stored."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from pydantic import Field, create_model

from core.api import Call, Endpoint, Resource
from core.documents import Document
from inventory_bridge import editing
from inventory_bridge.documents.copies import HoldingDocument, ItemDocument
from inventory_bridge.documents.instances import InstanceDocument
from inventory_bridge.editing import Kind
from inventory_bridge.models import Holding, Instance, Item

MAX_BATCH = 10_000


class Search(Document):
    query: str = ""
    offset: int = 0
    limit: int = 10


def _stored(path: str, model: type[Kind], document: type[Document], key: str) -> Resource[Kind]:
    return Resource(
        path=path,
        model=model,
        document=document,
        collection_key=key,
        permission_stem=f"inventory-storage.{path.partition('/')[2]}",
        creator=partial(editing.create, model),
        updater=partial(editing.update, model),
        deleter=partial(editing.delete, model),
    )


def retrieval(resource: Resource[Any]) -> Endpoint:
    """A search whose query is too long for a URL."""

    def search(call: Call) -> Any:
        return resource.search(replace(call, given={name: str(value) for name, value in call.body.items()}))

    return Endpoint(
        "POST",
        f"{resource.path}/retrieve",
        f"{resource.permission_stem}.retrieve.collection.post",
        search,
        f"Search {resource.model._meta.verbose_name_plural} with the query in the body",
        body=Search,
        answer=resource.document,
        collection_key=resource.collection_key,
    )


def _batch(resource: Resource[Any], permission_ending: str, *, is_unsafe: bool = False) -> Endpoint:
    """The unsafe kind overwrites the records that exist, whatever their `_version`."""
    model, key, shape = resource.model, resource.collection_key, resource.document
    members: dict[str, Any] = {key: Annotated[list[shape], Field(alias=key, max_length=MAX_BATCH)]}  # type: ignore[valid-type]

    def save(call: Call) -> None:
        for document in call.body[key] if is_unsafe else ():
            document.pop("_version", None)
        editing.save_batch(model, call.body[key], upsert=is_unsafe or call.flag("upsert"), actor=call.actor)

    return Endpoint(
        "POST",
        f"{resource.path.partition('/')[0]}/batch/synchronous{'-unsafe' * is_unsafe}",
        f"{resource.permission_stem}.{permission_ending}",
        save,
        f"Save many {model._meta.verbose_name_plural}, all or none{', over any that exist' * is_unsafe}",
        body=create_model(f"{model.__name__}{'Unsafe' * is_unsafe}Batch", __base__=Document, **members),
        parameters={} if is_unsafe else {"upsert": bool},
        status=201,
    )


INSTANCES = _stored("instance-storage/instances", Instance, InstanceDocument, "instances")
HOLDINGS = _stored("holdings-storage/holdings", Holding, HoldingDocument, "holdingsRecords")
ITEMS = _stored("item-storage/items", Item, ItemDocument, "items")

ROUTES = [
    INSTANCES,
    HOLDINGS,
    ITEMS,
    retrieval(INSTANCES),
    retrieval(HOLDINGS),
    retrieval(ITEMS),
    _batch(INSTANCES, "batch.synchronous.post"),
    _batch(HOLDINGS, "batch.post"),
    _batch(ITEMS, "batch.post"),
    *(_batch(each, "batch-unsafe.post", is_unsafe=True) for each in (INSTANCES, HOLDINGS, ITEMS)),
]
