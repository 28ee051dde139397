"""What happens around every request."""

import logging
import re
import secrets
import time
from collections.abc import Callable
from urllib.parse import quote

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.encoding import escape_uri_path

from config.monitoring import REQUEST_SECONDS
from core import disk
from core.accounts.models import User
from core.actors import Actor
from core.api.failures import respond
from core.errors import Refusal
from core.files.limits import MB, check_size
from core.logs import logging_as

logger = logging.getLogger("config.requests")

_REQUEST_ID = re.compile(r"[\w./;-]{1,100}", re.ASCII)
_WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|([^:]+):\d+")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
# No script but Quire's own files. Alpine.js, which Unfold is built on, evaluates its attributes, and Unfold
# writes styles into its pages.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)

Handler = Callable[[HttpRequest], HttpResponseBase]


def _by(request: HttpRequest) -> str:
    """The user, if answering has already found out who that is. A name cannot break the line."""
    known = (vars(request).get(name) for name in ("user", "_cached_user"))
    user = next((each for each in known if type(each) in (Actor, User)), None)
    return f";user={quote(user.username or '', safe='@+')}" if user else ""


def _without_port(address: str) -> str:
    """Some proxies add the client's port, as in `127.0.0.9:50123` or `[::1]:50123`. It changes each time."""
    found = _WITH_PORT.fullmatch(address)
    return found[1] or found[2] if found else address


def observe(get_response: Handler) -> Handler:
    """Give the request an id, a log line and a place in the metrics. No query, header or body is logged."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        started = time.perf_counter()
        if settings.QUIRE_BEHIND_TLS_PROXY and (chain := request.META.get("HTTP_X_FORWARDED_FOR")):
            # The proxy wrote the last address; the client may have written the rest.
            request.META["REMOTE_ADDR"] = _without_port(chain.rpartition(",")[2].strip())
        given = request.META.get("HTTP_X_REQUEST_ID") or request.META.get("HTTP_X_OKAPI_REQUEST_ID", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        with logging_as(request_id):
            response = get_response(request)
            seconds = time.perf_counter() - started
            method = request.method if request.method in _METHODS else "OTHER"
            path = escape_uri_path(request.path[:300])
            logger.info(
                "%s %s %d %.0f ms%s", method, path, response.status_code, seconds * 1000, _by(request)
            )
        route = request.resolver_match.view_name if request.resolver_match else ""
        REQUEST_SECONDS.labels(method, route, response.status_code).observe(seconds)
        response["X-Request-Id"] = request_id
        if isinstance(response, HttpResponse) and response.status_code not in (204, 304):
            response.setdefault("Content-Length", str(len(response.content)))
        return response

    return middleware


def content_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        if response.get("Content-Type", "").startswith("text/html"):
            response.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware


def spare_the_disk(get_response: Handler) -> Handler:
    """Refuse a large body that there is no room for, before any of it is written."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        length = request.META.get("CONTENT_LENGTH", "")
        if length.isdecimal() and (size := int(length[:20])) > MB:
            try:
                _require_room(size)
            except Refusal as refusal:
                if request.path.startswith("/admin/"):
                    return HttpResponse(str(refusal), "text/plain; charset=utf-8", refusal.status)
                return respond(refusal)
        return get_response(request)

    return middleware


def _require_room(size: int) -> None:
    try:
        disk.require_room(size)
    except disk.DiskFull:
        check_size(size)  # More room would not help a file that is too large.
        raise
