"""Routes of clients' settings, in FOLIO's newer form and its older one."""

from typing import Annotated, Any

from pydantic import StringConstraints
from rest_framework.response import Response

from config.clients.entries import CONFIGURATION, SETTINGS, Entries
from core import cql
from core.api import Call, Endpoint, Verb
from core.api.endpoints import PAGING_PARAMETERS
from core.documents import Id, RecordDocument
from core.jsonio import Json

# Three of these fit one entry of an index.
_Key = Annotated[str, StringConstraints(min_length=1, max_length=200)]


class SettingEntryDocument(RecordDocument):
    scope: _Key
    key: _Key
    value: Any
    user_id: Id | None = None


class ConfigurationEntryDocument(RecordDocument):
    module: _Key
    config_name: _Key
    code: _Key | None = None
    description: str | None = None
    default: bool | None = None
    enabled: bool = True
    value: str | None = None
    user_id: Id | None = None


def _routes(
    entries: Entries, path: str, stem: str, shape: type[RecordDocument], key: str, *, created: int
) -> list[Endpoint]:
    def search(call: Call) -> Json:
        """List entries"""
        query, offset, limit = call.parameter("query"), call.count("offset", 0), call.count("limit", 10)
        found, total = entries.search(cql.parse(query), offset, limit, actor=call.actor)
        return {key: found, "totalRecords": total, "resultInfo": {"totalRecords": total}}

    def read(call: Call) -> Json:
        """Read an entry"""
        return entries.get(call.id, actor=call.actor)

    def create(call: Call) -> Response:
        """Create an entry"""
        entry = entries.create(call.body, actor=call.actor)
        return Response(
            entry if created == 201 else None, created, headers={"Location": f"/{path}/{entry['id']}"}
        )

    def update(call: Call) -> None:
        """Update an entry"""
        entries.update(call.id, call.body, actor=call.actor)

    def delete(call: Call) -> None:
        """Delete an entry"""
        entries.delete(call.id, actor=call.actor)

    one = f"{path}/{{id}}"
    table: list[tuple[str, str, Verb, Any, Json]] = [
        (
            "GET",
            path,
            Verb.LIST,
            search,
            {"answer": shape, "collection_key": key, "parameters": PAGING_PARAMETERS},
        ),
        ("GET", one, Verb.READ, read, {"answer": shape}),
        (
            "POST",
            path,
            Verb.CREATE,
            create,
            {"body": shape, "answer": shape if created == 201 else None, "status": created},
        ),
        ("PUT", one, Verb.UPDATE, update, {"body": shape, "status": 204}),
        ("DELETE", one, Verb.DELETE, delete, {"status": 204}),
    ]
    return [
        Endpoint(method, route, f"{stem}.{verb}", handler, handler.__doc__, **details)
        for method, route, verb, handler, details in table
    ]


ROUTES = [
    *_routes(
        SETTINGS, "settings/entries", "mod-settings.entries", SettingEntryDocument, "items", created=204
    ),
    *_routes(
        CONFIGURATION,
        "configurations/entries",
        "configuration.entries",
        ConfigurationEntryDocument,
        "configs",
        created=201,
    ),
]
