"""What the circulation routes have in common."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from core import cql, store
from core.actors import Actor
from core.api import Call, Endpoint, Resource
from core.documents import Document
from core.errors import BadRequest
from core.jsonio import Json
from core.operations import operation
from core.records import R

CHUNK = 1000


def stored(path: str, model: type[R], document: type[Document], key: str, **options: Any) -> Resource[R]:
    options.setdefault("permission_stem", f"circulation-storage.{path.rpartition('/')[2]}")
    return Resource(path=path, model=model, document=document, collection_key=key, **options)


def upserting(resource: Resource[R]) -> Resource[R]:
    """The same resource, where a PUT to a new id creates the record."""

    @operation()
    def put(record_id: str, data: Json, *, actor: Actor) -> None:
        record = store.revised_or_new(resource.model, record_id, data)
        if resource.before_save:
            resource.before_save(record)
        store.save([record], actor=actor)

    return replace(resource, updater=put)


def clearing(
    resource: Resource[Any], *, needs_query: bool = False, delete: Callable[..., None] = store.delete
) -> Endpoint:
    """DELETE on a collection: every record that the query finds, or all of them without one."""

    @operation()
    def clear(call: Call) -> None:
        query = cql.parse(call.parameter("query"))
        if needs_query and not query.where:
            raise BadRequest("badParameter", "Give a query. To delete everything, use cql.allRecords=1.")
        found = cql.search(resource.model._default_manager.all(), query).order_by("id")
        while chunk := list(found.select_for_update(of=("self",))[:CHUNK]):
            delete(chunk, actor=call.actor)

    permission = f"{resource.permission_stem}.collection.delete"
    summary = f"Delete many {resource.model._meta.verbose_name_plural}"
    return Endpoint(
        "DELETE", resource.path, permission, clear, summary, parameters={"query": str}, status=204
    )
