"""From the apps' endpoints to Django's URL table."""

import re
from collections.abc import Iterable

from django.core.exceptions import ImproperlyConfigured
from django.urls import URLPattern, URLResolver, include, re_path

from core.api.endpoints import Endpoint
from core.api.views import EndpointView
from core.discovery import offered


def all_endpoints() -> list[Endpoint]:
    """The endpoints of every installed app that has an `api.ROUTES`."""
    return [each for routes in offered("api", "ROUTES") for route in routes for each in route.endpoints()]


def url_patterns(endpoints: Iterable[Endpoint]) -> list[URLResolver]:
    """One view a path, grouped by first segment so that resolving does not try hundreds of patterns."""
    by_path: dict[str, dict[str, Endpoint]] = {}
    for each in endpoints:
        if by_path.setdefault(each.path, {}).setdefault(each.method, each) is not each:
            raise ImproperlyConfigured(f"{each.method} /{each.path} is declared twice.")
    groups: dict[str, list[URLPattern]] = {}
    # "{" sorts after every letter, so a fixed segment is tried before a variable one.
    for path in sorted(by_path):
        first = path.partition("/")[0]
        pattern = re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", path.removeprefix(first))
        view = EndpointView.as_view(endpoints=by_path[path])
        groups.setdefault(first, []).append(re_path(f"^(?:){pattern}/?$", view, name=path))
    # A client that joins "host/" and "/notes" sends two slashes, which FOLIO's gateway takes.
    return [re_path(f"^(?:/)?{first}(?=/|$)", include(patterns)) for first, patterns in groups.items()]
