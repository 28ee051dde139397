"""The HTTP layer. An app lists its endpoints and resources in `api.ROUTES`.

Start at `resources`, where one declaration gives a kind of record its routes, and `endpoints`, for any other
route. `views` serves them all, `routing` makes their URLs and `openapi` their reference. `paging`, `filters`,
`failures` and `deferred` are parts of a request.
"""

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
