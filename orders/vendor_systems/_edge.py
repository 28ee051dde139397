"""FOLIO's edge-orders: the systems' routes under `/edge`, for a key instead of a login."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

from rest_framework.response import Response

from core import jsonio
from core.api import PUBLIC, Call, Endpoint
from core.api.routing import all_endpoints
from core.documents import validate
from core.errors import BadRequest, Refusal, Unauthenticated
from core.jsonio import Json
from orders.vendor_systems import keys
from orders.vendor_systems._xml_answers import error_of, xml_answer

# The `type` of the look-ups, which any key may use as far as its user's permissions go.
COMMON = "COMMON"
_ADDRESSES = "tenant-addresses"
_LOOK_UPS = {
    "orders/order-templates": "orders/order-templates",
    "orders/custom-fields": "custom-fields",
    "orders/acquisitions-units": "acquisitions-units/units",
    "orders/acquisition-methods": "orders/acquisition-methods",
    "orders/addresses/billing-and-shipping": _ADDRESSES,
    "organizations": "organizations/organizations",
    **{
        f"finance/{name}": f"finance/{name}"
        for name in ("funds", "funds/{id}/expense-classes", "expense-classes", "fund-codes-expense-classes")
    },
    **{
        f"{name}-for-order": name
        for name in ("locations", "material-types", "identifier-types", "contributor-name-types", "users")
    },
}
_LINE = {"EBSCONET": "ebsconet/orders/order-lines/{polNumber}"}
# For each route under `/edge`, the one that it stands for, by `type`.
_ROUTES: dict[tuple[str, str], Mapping[str, str]] = {
    ("POST", "orders"): {"GOBI": "gobi/orders", "MOSAIC": "mosaic/orders"},
    ("POST", "orders/validate"): {"GOBI": "gobi/validate"},
    ("GET", "orders/validate"): {name: f"{name.lower()}/validate" for name in ("GOBI", "MOSAIC", "EBSCONET")},
    ("GET", "orders/order-lines/{polNumber}"): _LINE,
    ("PUT", "orders/order-lines/{polNumber}"): _LINE,
    **{("GET", path): {COMMON: target} for path, target in _LOOK_UPS.items()},
}
_CODES = {403: "FORBIDDEN", 404: "NOT_FOUND"}


@cache
def _endpoints() -> dict[tuple[str, str], Endpoint]:
    return {(each.method, each.path): each for each in all_endpoints()}


def _secret(call: Call) -> str:
    header = call.request.META.get("HTTP_AUTHORIZATION", "").split()
    return call.parameter("apiKey") or call.parameter("apikey") or (header[-1] if header else "")


def _serve(method: str, targets: Mapping[str, str], call: Call) -> Any:
    try:
        key, system = keys.authenticate(_secret(call)), call.parameter("type").upper()
        if system not in targets:
            raise BadRequest("BAD_REQUEST", f"The parameter type must be {' or '.join(targets)}.")
        if system not in (COMMON, key.system):
            raise Unauthenticated("ACCESS_DENIED", f"This API key is for {key.system}.")
        target, request = _endpoints()[method, targets[system]], call.request
        request.user = actor = key.user.as_actor()  # type: ignore[assignment]
        actor.require(target.permission)
        body = validate(target.body, request.data if request.stream else {}) if target.body else {}
        answer = target.handler(replace(call, body=body))
    except Refusal as refusal:
        return _refused(call, refusal)
    if target.path == _ADDRESSES and isinstance(answer, dict):
        return _as_configs(answer["addresses"])
    return answer


def _refused(call: Call, refusal: Refusal) -> Any:
    code = refusal.problems[0].code
    error = error_of(code if code.isupper() else _CODES.get(refusal.status, "BAD_REQUEST"), str(refusal))
    if "application/json" in call.request.META.get("HTTP_ACCEPT", ""):
        return Response(error if code.isupper() else error | refusal.as_json(), status=refusal.status)
    return xml_answer("Response", error, refusal.status)


def _as_configs(addresses: list[Json]) -> Json:
    configs = [
        jsonio.pick(each, "id", "metadata")
        | {"value": jsonio.encode(jsonio.pick(each, "name", "address")).decode()}
        for each in addresses
    ]
    return {"configs": configs, "totalRecords": len(configs)}


EDGE = [
    Endpoint(
        method,
        f"edge/{path}",
        PUBLIC,
        partial(_serve, method, targets),
        f"With a vendor's key, as /{' or /'.join(targets.values())}",
        parameters={"type": str, "apiKey": str},
        status=201 if path == "orders" else 204 if method == "PUT" else 200,
        refuses_in_xml=True,
    )
    for (method, path), targets in _ROUTES.items()
]
