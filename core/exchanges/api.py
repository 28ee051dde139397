from collections.abc import Callable
from typing import Annotated, Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from pydantic import StringConstraints

from core.api import READ_ONLY, Call, Endpoint, Resource, Verb
from core.documents import Document, OpenRecordDocument
from core.errors import NotFound
from core.exchanges import channels, outgoing
from core.exchanges.kinds import Readers
from core.exchanges.models import Exchange, Status
from core.jsonio import Json


class ExchangeDocument(OpenRecordDocument):
    kind: str
    incoming: bool
    status: Status
    party: str
    file_name: str
    outcome: str | None = None


class Message(Document):
    message: str


class HostKey(Document):
    fingerprint: Annotated[str, StringConstraints(pattern=r"^SHA256:[A-Za-z0-9+/]{43}$")]


EXCHANGES = Resource(
    path="exchanges",
    model=Exchange,
    document=ExchangeDocument,
    collection_key="exchanges",
    permission_stem="quire.exchanges",
    verbs=READ_ONLY,
    guard=Readers(),
)


def download(exchange: Exchange, name: str = "") -> HttpResponse:
    """Its first file, or the one with this name. Always to save, since a vendor may have made it."""
    for file in (exchange.files.filter(name=name) if name else exchange.files.all())[:1]:
        headers = {"Content-Disposition": content_disposition_header(True, file.name)}
        return HttpResponse(bytes(file.content), content_type="application/octet-stream", headers=headers)
    raise NotFound("notFound", "This exchange has no such file.")


def trust_route(resource: Resource[Any]) -> Endpoint:
    """For a resource of channels."""

    def trust(call: Call) -> None:
        channels.trust(resource, call.id, call.body["fingerprint"], actor=call.actor)

    path, summary = f"{resource.path}/{{id}}/host-key", "Trust the server that has this fingerprint"
    return Endpoint("PUT", path, resource.permission(Verb.UPDATE), trust, summary, body=HostKey, status=204)


def _verb(name: str, service: Callable[..., Exchange], summary: str) -> Endpoint:
    def handle(call: Call) -> Json:
        return service(call.id, actor=call.actor).as_json()

    path = f"exchanges/{{id}}/{name}"
    return Endpoint("POST", path, "quire.exchanges.item.post", handle, summary, answer=ExchangeDocument)


ROUTES: list[Any] = [
    EXCHANGES,
    Endpoint(
        "GET",
        "exchanges/{id}/file",
        EXCHANGES.permission(Verb.READ),
        lambda call: download(EXCHANGES.get(call.id, actor=call.actor), call.parameter("name")),
        "Download what went or came",
        parameters={"name": str},
    ),
    _verb("retry", outgoing.retry, "Try again a file that failed to go, or to load"),
    _verb("resend", outgoing.resend, "Send a file again, although it has or may have arrived"),
    _verb("confirm", outgoing.confirm, "Say that a file in doubt has arrived"),
    _verb("give-up", outgoing.give_up, "Give up a file that is in trouble"),
]
