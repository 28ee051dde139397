"""The one view behind every endpoint: authenticate, permit, parse, call, render."""

from collections.abc import Callable, Mapping
from typing import IO, Any

from django.conf import settings
from django.http import HttpResponseBase
from rest_framework.exceptions import MethodNotAllowed
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.permissions import BasePermission
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core import controls, jsonio
from core.accounts.authentication import TokenAuthentication
from core.actors import Actor
from core.api import deferred
from core.api.endpoints import ANY_USER, PUBLIC, Call, Endpoint, names_an_id
from core.api.failures import handle_exception
from core.documents import validate
from core.errors import BadRequest, TooLarge, Unauthenticated
from core.ids import is_id

# Each may answer a permitted request in its endpoint's place, as moving in does for a migration tool.
DIVERSIONS: list[Callable[[Endpoint, Request], HttpResponseBase | None]] = []


class JsonParser(BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: Any = None) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        raw = stream.read(limit + 1)
        if len(raw) > limit:
            raise TooLarge("bodyTooLarge", f"A JSON body may have at most {limit // 2**20} MB.")
        return jsonio.read_untrusted(raw)


class UnlabelledJsonParser(JsonParser):
    """FOLIO's clients post an invoice's document as JSON under this type."""

    media_type = "application/octet-stream"


class JsonRenderer(BaseRenderer):
    media_type = "application/json"
    charset = None

    def render(
        self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None
    ) -> bytes:
        return b"" if data is None else jsonio.encode(data)


class AlwaysJson(DefaultContentNegotiation):
    """FOLIO's clients ask for text/plain wherever they expect no body."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> tuple[Any, str]:
        return renderers[0], JsonRenderer.media_type


def authenticated(request: Request) -> Actor:
    actor: Any = request.user
    if not isinstance(actor, Actor):
        raise Unauthenticated("tokenMissing", "Log in at /authn/login-with-expiry and send the token.")
    return actor


class HasEndpointPermission(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        permission = view.endpoint.permission
        if permission != PUBLIC:
            actor = authenticated(request)
            if permission != ANY_USER:
                actor.require(permission)
        return True


class EndpointView(APIView):
    """Serves the endpoints that share one path."""

    endpoints: Mapping[str, Endpoint] = {}

    authentication_classes = [TokenAuthentication]
    permission_classes = [HasEndpointPermission]
    parser_classes = [JsonParser, UnlabelledJsonParser]
    renderer_classes = [JsonRenderer]
    content_negotiation_class = AlwaysJson

    @property
    def allowed_methods(self) -> list[str]:
        return list(self.endpoints)

    @property
    def endpoint(self) -> Endpoint:
        method = self.request.method or ""
        if found := self.endpoints.get("GET" if method == "HEAD" else method):
            return found
        raise MethodNotAllowed(method)

    def get_exception_handler(self) -> Any:
        return handle_exception

    def perform_authentication(self, request: Request) -> None:
        """Check only the tenant here, so that a stale token cannot stand in the way of logging in."""
        tenant = request.META.get("HTTP_X_OKAPI_TENANT")
        if tenant and tenant != settings.QUIRE_TENANT:
            raise BadRequest("unknownTenant", f"This server does not hold the tenant {tenant[:100]!r}.")

    def answer(self, request: Request, **path: str) -> HttpResponseBase:
        endpoint = self.endpoint
        for name, value in path.items():
            if names_an_id(name):
                if not is_id(value):
                    raise BadRequest("badParameter", f"The {name} in the path must be a UUID, not {value!r}.")
                path[name] = value.lower()
            elif "\0" in value:
                raise BadRequest("badParameter", f"The {name} in the path holds a NUL character.")
        for divert in DIVERSIONS:
            if (diverted := divert(endpoint, request)) is not None:
                return diverted
        body = validate(endpoint.body, request.data if request.stream else {}) if endpoint.body else {}
        call = Call(request, path, body)
        if endpoint.respond_async and deferred.is_preferred(request):
            return deferred.defer(call)
        with controls.listening() as listener:
            result = endpoint.handler(call)
        if isinstance(result, HttpResponseBase):
            response = result
        else:
            response = Response(None if endpoint.status == 204 else result, status=endpoint.status)
        if passed := listener.names():
            response["Quire-Warnings"] = ", ".join(passed)
        return response

    get = head = post = put = patch = delete = answer
