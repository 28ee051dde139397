"""The HTTP layer. An app lists its endpoints and resources in `api.ROUTES`."""

from core.api.endpoints import ANY_USER, PUBLIC, Call, Endpoint, endpoint
from core.api.resources import READ_ONLY, Guard, Permissions, Resource, Verb

__all__ = [
    "ANY_USER",
    "PUBLIC",
    "READ_ONLY",
    "Call",
    "Endpoint",
    "Guard",
    "Permissions",
    "Resource",
    "Verb",
    "endpoint",
]
