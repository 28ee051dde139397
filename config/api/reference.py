"""The API's description of itself."""

from functools import cache
from typing import Any

from pydantic.alias_generators import to_snake

from config.api.examples import EXAMPLES
from core.api import PUBLIC, Call, endpoint, openapi
from core.api.routing import all_endpoints
from core.documents import Document
from core.errors import NotFound
from core.jsonio import Json

_SHOWN_FIRST = (
    "authn",
    "orders",
    "jobs",
    "finance",
    "invoice",
    "organizations",
    "acquisitions-units",
    "users",
)
_INFO = {
    "title": "Quire",
    "version": "1",
    "description": (
        "Library acquisitions, with FOLIO's routes. A member that is `null` counts as absent.\n\n"
        "To try a route, log in at the top of the page, open the route and press **Execute**. "
        "The request is real. The examples have the ids of the demo library; in another, put your own. "
        "A route without an example shows every member that it knows, so take out what you do not need.\n\n"
        "A program gets a token from `POST /authn/login` and sends it as `X-Okapi-Token`. "
        "**Authorize** takes such a token, and is not needed after logging in."
    ),
}


@cache
def document() -> Json:
    described = openapi.describe(all_endpoints(), info=_INFO, examples=EXAMPLES)
    return {**described, "tags": [{"name": name} for name in _SHOWN_FIRST]}


@cache
def _shapes() -> dict[str, type[Document]]:
    named: dict[str, type[Document]] = {}
    for shape in openapi.shapes_of(all_endpoints()):
        name = f"{to_snake(shape.__name__.removesuffix('Document'))}.json"
        named[f"{shape.__module__.partition('.')[0]}/{name}" if name in named else name] = shape
    return named


@endpoint("GET", "openapi.json", PUBLIC)
def openapi_document(call: Call) -> Json:
    """Read this description of the API"""
    return document()


@endpoint("GET", "_/jsonSchemas", PUBLIC, parameters={"path": str})
def json_schemas(call: Call) -> Any:
    """List the names of the JSON Schemas, or read the one that `path` names"""
    if not (name := call.parameter("path")):
        return sorted(_shapes())
    if name not in _shapes():
        raise NotFound("notFound", f"There is no schema {name[:200]!r}. Leave out path to list them.")
    return openapi.json_schema(_shapes()[name])


ROUTES = [openapi_document, json_schemas]
