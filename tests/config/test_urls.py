"""Walks the URL table itself, so a route that was added by any means is covered."""

import re

from django.test import Client
from django.urls import URLResolver, get_resolver

from core.api import ANY_USER, PUBLIC
from core.ids import new_id
from orders.vendor_systems.api import EDGE
from tests.client import Api

OPEN_TO_ANYONE = {
    "GET _/jsonSchemas",
    "GET openapi.json",
    "GET admin/health",
    "GET admin/metrics",  # checks a token or a permission itself
    "GET _/proxy/tenants/{tenant}/modules",
    "GET _/version",
    "GET version",
    "GET entitlements/{tenant}/applications",
    "GET saml/check",
    "POST bl-users/login",
    "POST bl-users/login-with-expiry",
    "POST authn/login",
    "POST authn/login-with-expiry",
    "POST authn/refresh",
    "POST authn/update",
    *(f"{each.method} {each.path}" for each in EDGE),  # These check a vendor's key themselves.
}
OPEN_TO_ANY_USER = {
    "GET jobs/{id}",
    "POST jobs/{id}/retry",
    "POST authn/logout",
    "POST authn/logout-all",
    "GET bl-users/_self",
    "GET bl-users/by-username/{username}",
}
# Views that are not API endpoints, by URL name.
PAGES = {"api-docs", "home", "own-password"}


def walk(resolver):
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            if entry.app_name != "admin":
                yield from walk(entry)
        else:
            yield entry


def endpoints_of(pattern):
    return getattr(pattern.callback, "initkwargs", {}).get("endpoints", {}).values()


def routes():
    return {
        f"{each.method} {each.path}": each for entry in walk(get_resolver()) for each in endpoints_of(entry)
    }


def call(client, endpoint):
    return client.generic(endpoint.method, "/" + re.sub(r"\{\w+\}", new_id(), endpoint.path)).status_code


def test_only_the_listed_routes_need_no_permission():
    assert {name for name, each in routes().items() if each.permission == PUBLIC} == OPEN_TO_ANYONE
    assert {name for name, each in routes().items() if each.permission == ANY_USER} == OPEN_TO_ANY_USER
    assert {entry.name for entry in walk(get_resolver()) if not endpoints_of(entry)} == PAGES


def test_every_other_route_refuses_a_stranger_and_a_user_without_permissions(db):
    stranger, user = Client(), Api.with_permissions().client
    closed = {name: each for name, each in routes().items() if name not in OPEN_TO_ANYONE}

    assert [name for name, each in closed.items() if call(stranger, each) != 401] == []
    assert [name for name in closed.keys() - OPEN_TO_ANY_USER if call(user, closed[name]) != 403] == []
