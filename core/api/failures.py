"""Every failure, as FOLIO's error envelope."""

import logging
from typing import Any

from django.db import DatabaseError, DataError, InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from psycopg import errors
from rest_framework.exceptions import APIException

from core import jsonio
from core.disk import DiskFull
from core.errors import BadRequest, Conflict, Invalid, NotFound, Refusal

logger = logging.getLogger(__name__)


class _Unavailable(Refusal):
    status = 503


def respond(refusal: Refusal, status: int | None = None) -> HttpResponse:
    body = jsonio.encode(refusal.as_json())
    return HttpResponse(body, status=status or refusal.status, content_type="application/json")


def handle_exception(error: Exception, context: Any) -> HttpResponse | None:
    if isinstance(error, Refusal):
        return respond(error)
    if isinstance(error, APIException):
        return respond(Refusal(error.default_code, str(error.detail)), error.status_code)
    return respond(refusal) if (refusal := database_refusal(error)) else None


def database_refusal(error: Exception) -> Refusal | None:
    """What to tell the user of a database error that is no fault in Quire."""
    cause = error.__cause__
    if not isinstance(error, DatabaseError | InterfaceError):
        return None
    if isinstance(cause, errors.DeadlockDetected | errors.SerializationFailure):
        logger.warning("An operation gave way to another: %s", cause)
        return Conflict("busy", "Another change got in the way, and nothing was saved. Try again.")
    if isinstance(cause, errors.QueryCanceled):
        return BadRequest("queryTimedOut", "The search took too long. Narrow it and try again.")
    if isinstance(error, DataError) or isinstance(cause, errors.ProgramLimitExceeded):
        return Invalid("valueOutOfRange", f"A value cannot be stored: {str(error).splitlines()[0]}.")
    if isinstance(cause, errors.DiskFull):
        logger.error("The database's disk is full: %s", error)
        return DiskFull("diskFull", "The server's disk is full, and nothing was saved. Tell its operator.")
    if isinstance(error, OperationalError | InterfaceError):
        logger.error("The database is unavailable: %s", error)
        return _Unavailable("databaseUnavailable", "The database is unavailable. Try again shortly.")
    return None


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return respond(BadRequest("badRequest", f"The request cannot be served: {exception}"))


def unknown_route(request: HttpRequest, exception: Exception) -> HttpResponse:
    return respond(NotFound("unknownRoute", f"There is no route {request.path[:200]}."))


def server_error(request: HttpRequest) -> HttpResponse:
    return respond(
        Refusal("genericError", "Quire failed, and nothing was saved. The log has the cause."), 500
    )
