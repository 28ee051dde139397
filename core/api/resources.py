"""A declared resource: CRUD, validation, permissions, search and API reference from one definition."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Generic, Protocol

from django.db.models import Q, QuerySet
from pydantic.alias_generators import to_snake
from rest_framework.response import Response

from core import access, cql, store
from core.access import Reader
from core.actors import Actor
from core.api.endpoints import PAGING_PARAMETERS, Call, Endpoint
from core.api.filters import apply_plain_filters
from core.api.paging import page
from core.documents import Document, validate
from core.errors import Invalid
from core.jsonio import Json
from core.operations import operation
from core.records import R, Record, RecordQuerySet


class Verb(StrEnum):
    """What can be done to a resource. The value is the usual ending of FOLIO's permission for it."""

    LIST = "collection.get"
    READ = "item.get"
    CREATE = "item.post"
    UPDATE = "item.put"
    DELETE = "item.delete"


READ_ONLY = (Verb.LIST, Verb.READ)
Permissions = Mapping[Verb, str]


class Guard(Protocol):
    """Protection of single records, beyond the permission for the route."""

    def readable(self, rows: QuerySet[R], actor: Actor) -> QuerySet[R]: ...

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        """Refuse the verb on this record. An update is checked with the edit applied."""


def _as_json(records: Sequence[Record]) -> list[Json]:
    return [record.as_json() for record in records]


@dataclass(frozen=True, kw_only=True, eq=False)
class Resource(Generic[R]):
    """The API, the admin and commands all go through `get`, `create`, `update` and `delete`."""

    path: str
    model: type[R]
    document: type[Document]
    collection_key: str
    permission_stem: str
    # Permissions that are not the stem plus the usual ending.
    permissions: Permissions = field(default_factory=dict)
    verbs: Collection[Verb] = tuple(Verb)
    guard: Guard | None = None
    created_status: int = 201

    # The rows on offer, where that is not all of them or they need `select_related`.
    rows: Callable[[], RecordQuerySet[R]] | None = None
    # Filters that hold unless the query itself mentions the index.
    implied: Mapping[str, Q] = field(default_factory=dict)
    # CQL names that only this resource has.
    aliases: dict[str, str] = field(default_factory=dict)
    # The `sortBy` keys of a query that has none, where that is not oldest first.
    default_sort: str = ""
    present: Callable[[Sequence[R]], list[Json]] = _as_json
    # For a resource whose single record says more than a row of its list, and the shape of such a row.
    present_one: Callable[[R], Json] | None = None
    listed_document: type[Document] | None = None
    # For a single record whose shape depends on who asks.
    adapt: Callable[[Json, Actor], Json] = lambda document, actor: document

    before_save: Callable[[R], None] | None = None
    before_delete: Callable[[R], None] | None = None

    # A resource with a workflow names services instead; they lock, guard and save for themselves:
    # creator(data, *, actor) -> record, updater(id, data, *, actor) and deleter(id, *, actor).
    creator: Callable[..., R] | None = None
    updater: Callable[..., object] | None = None
    deleter: Callable[..., object] | None = None
    # Boolean query parameters that reach those services as snake_case keywords.
    flags: Mapping[Verb, Sequence[str]] = field(default_factory=dict)
    # Verbs that `Prefer: respond-async` turns into a job.
    respond_async: Collection[Verb] = ()

    def __post_init__(self) -> None:
        to_read, to_edit = map(self.permission, READ_ONLY), [self.permission(Verb.UPDATE)]
        access.declare(self.model, to_read=to_read, to_edit=to_edit, guard=self.guard)

    def permission(self, verb: Verb) -> str:
        return self.permissions.get(verb) or f"{self.permission_stem}.{verb}"

    def visible_to(self, actor: Actor) -> QuerySet[R]:
        actor.require(self.permission(Verb.LIST))
        return self.guard.readable(self._rows(), actor) if self.guard else self._rows()

    def get(self, record_id: str, *, actor: Actor) -> R:
        actor.require(self.permission(Verb.READ))
        record = self._rows().find(record_id)
        self._guard(Verb.READ, record, actor)
        return record

    def create(self, payload: Json, *, actor: Actor, **options: Any) -> R:
        actor.require(self.permission(Verb.CREATE))
        return self._create(validate(self.document, payload), actor, options)

    def update(self, record_id: str, payload: Json, *, actor: Actor, **options: Any) -> None:
        actor.require(self.permission(Verb.UPDATE))
        self._update(record_id, validate(self.document, payload), actor, options)

    def delete(self, record_id: str, *, actor: Actor, **options: Any) -> None:
        actor.require(self.permission(Verb.DELETE))
        if self.deleter:
            self.deleter(record_id, actor=actor, **options)
            return
        with operation():
            record = self._rows().find(record_id, lock=True)
            self._guard(Verb.DELETE, record, actor)
            if self.before_delete:
                self.before_delete(record)
            store.delete([record], actor=actor)

    def render(self, record: R) -> Json:
        return self.present_one(record) if self.present_one else self.present([record])[0]

    def _rows(self) -> RecordQuerySet[R]:
        manager: Any = self.model._default_manager
        rows: RecordQuerySet[R] = self.rows() if self.rows else manager.all()
        return rows

    def _guard(self, verb: Verb, record: R, actor: Actor) -> None:
        if self.guard:
            self.guard.check(verb, record, actor)

    def _refuse_hidden(self, data: Json, actor: Actor, stored: Callable[[], Json]) -> None:
        """Naming a record is reading it. What may be done under its owners is for the guard to say."""
        Reader(actor).refuse_hidden(data, apart_from=access.owners_of(self.model), stored=stored)

    def _create(self, data: Json, actor: Actor, options: Json) -> R:
        self._refuse_hidden(data, actor, dict)
        if self.creator:
            return self.creator(data, actor=actor, **options)
        with operation():
            return self._save(Verb.CREATE, self.model.build(data), actor)

    def _update(self, record_id: str, data: Json, actor: Actor, options: Json) -> None:
        if data.get("id", record_id) != record_id:
            message = f"The id in the body, {data['id']}, is not the id in the path, {record_id}."
            raise Invalid("idMismatch", message, field="id")
        self._refuse_hidden(data, actor, lambda: self.render(self._rows().find(record_id)))
        if self.updater:
            self.updater(record_id, data, actor=actor, **options)
            return
        with operation():
            record = self._rows().find(record_id, lock=True)
            record.revise(data)
            self._save(Verb.UPDATE, record, actor)

    def _save(self, verb: Verb, record: R, actor: Actor) -> R:
        self._guard(verb, record, actor)
        if self.before_save:
            self.before_save(record)
        store.save([record], actor=actor)
        return record

    def search(self, call: Call) -> Any:
        """Answer a list request."""
        query = cql.parse(call.parameter("query"))
        if self.default_sort and not query.sort:
            query = replace(query, sort=cql.parse(f"cql.allRecords=1 sortBy {self.default_sort}").sort)
        reader = Reader(call.actor)
        rows = apply_plain_filters(self.visible_to(reader), call.request.query_params)
        for index, implied in self.implied.items():
            if not query.mentions(index) and index not in call.request.query_params:
                rows = rows.filter(implied)
        found = cql.search(rows, query, aliases=self.aliases, reader=reader)

        def present(records: Sequence[R]) -> list[Json]:
            return reader.without_private(self.model, self.present(records))

        return page(call, found, self.collection_key, present, is_search=bool(query.where))

    def endpoints(self) -> list[Endpoint]:
        def options(verb: Verb, call: Call) -> Json:
            return {to_snake(name): call.flag(name) for name in self.flags.get(verb, ())}

        def read(call: Call) -> Json:
            document = self.adapt(self.render(self.get(call.id, actor=call.actor)), call.actor)
            return Reader(call.actor).without_private(self.model, [document])[0]

        def create(call: Call) -> Response:
            record = self._create(call.body, call.actor, options(Verb.CREATE, call))
            return Response(
                self.adapt(self.render(record), call.actor),
                status=self.created_status,
                headers={"Location": f"/{self.path}/{record.id}"},
            )

        def update(call: Call) -> None:
            self._update(call.id, call.body, call.actor, options(Verb.UPDATE, call))

        def delete(call: Call) -> None:
            self.delete(call.id, actor=call.actor, **options(Verb.DELETE, call))

        shape, one, meta = self.document, f"{self.path}/{{id}}", self.model._meta
        listing = {"answer": self.listed_document or shape, "collection_key": self.collection_key}
        table: dict[Verb, tuple[str, str, Callable[[Call], Any], Json]] = {
            Verb.LIST: ("GET", self.path, self.search, listing),
            Verb.READ: ("GET", one, read, {"answer": shape}),
            Verb.CREATE: (
                "POST",
                self.path,
                create,
                {"body": shape, "answer": shape, "status": self.created_status},
            ),
            Verb.UPDATE: ("PUT", one, update, {"body": shape, "status": 204}),
            Verb.DELETE: ("DELETE", one, delete, {"status": 204}),
        }
        declared = []
        for verb in self.verbs:
            method, path, handler, details = table[verb]
            is_list = verb is Verb.LIST
            summary = f"{verb.name.title()} {meta.verbose_name_plural if is_list else meta.verbose_name}"
            parameters = PAGING_PARAMETERS if is_list else dict.fromkeys(self.flags.get(verb, ()), bool)
            permission = self.permission(verb)
            details["respond_async"] = verb in self.respond_async
            declared.append(
                Endpoint(method, path, permission, handler, summary, parameters=parameters, **details)
            )
        return declared
