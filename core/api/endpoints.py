"""An endpoint is data: its route, permission and shapes. Views and the OpenAPI document are made from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rest_framework.request import Request

from core.actors import Actor
from core.documents import Document
from core.errors import BadRequest
from core.jsonio import Json

PUBLIC = "(public)"
ANY_USER = "(any user)"

PAGING_PARAMETERS = {"query": str, "offset": int, "limit": int, "totalRecords": str}


def names_an_id(name: str) -> bool:
    """Whether a variable in a route must be a UUID."""
    return name == "id" or name.endswith("Id")


@dataclass(frozen=True)
class Call:
    """One request, as a handler sees it. `body` has been validated and `path` holds the route's values."""

    request: Request
    path: Mapping[str, str]
    body: Json
    # Parameters that came some other way than in the URL.
    given: Mapping[str, str] = field(default_factory=dict)

    @property
    def actor(self) -> Actor:
        actor: Any = self.request.user
        assert isinstance(actor, Actor), "a public endpoint has no actor"
        return actor

    @property
    def id(self) -> str:
        return self.path["id"]

    def parameter(self, name: str, default: str = "") -> str:
        value = self.given.get(name) or self.request.query_params.get(name, default)
        if "\0" in value:
            raise BadRequest("badParameter", f"The parameter {name} holds a NUL character.")
        return value

    def flag(self, name: str) -> bool:
        """As in FOLIO, anything but `true` is false."""
        return self.parameter(name).lower() == "true"

    def count(self, name: str, default: int) -> int:
        text = self.parameter(name) or str(default)
        if not (text.isascii() and text.isdigit() and len(text) <= 10 and int(text) < 2**31):
            message = f"The parameter {name} must be a whole number from 0 to {2**31 - 1}, not {text[:40]!r}."
            raise BadRequest("badParameter", message, **{name: text[:40]})
        return int(text)


Handler = Callable[[Call], Any]


@dataclass(frozen=True)
class Endpoint:
    """One method of one path. The handler returns JSON, None for an empty answer, or a whole response."""

    method: str
    path: str
    permission: str
    handler: Handler
    summary: str = ""
    body: type[Document] | None = None
    answer: type[Document] | None = None
    # When set, the answer is a page of `answer` documents under this key.
    collection_key: str | None = None
    parameters: Mapping[str, type] = field(default_factory=dict)
    status: int = 200
    # Whether `Prefer: respond-async` makes the request a job.
    respond_async: bool = False
    # Whether the body is a file, sent as it is or as the part `file` of a form.
    takes_file: bool = False
    # Whether a refusal may be XML, for a client that reads nothing else.
    refuses_in_xml: bool = False

    def endpoints(self) -> list["Endpoint"]:
        return [self]


def endpoint(method: str, path: str, permission: str, **options: Any) -> Callable[[Handler], Endpoint]:
    """Declare an endpoint. The handler's docstring is its summary in the API reference."""

    def declare(handler: Handler) -> Endpoint:
        return Endpoint(method, path, permission, handler, summary=handler.__doc__ or "", **options)

    return declare
