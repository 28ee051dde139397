"""The routes of FOLIO's mod-gobi, mod-mosaic and mod-ebsconet, and those of vendors' keys."""

from typing import Any

from django.http import HttpResponse
from pydantic.alias_generators import to_snake

from core import access, jsonio
from core.api import READ_ONLY, Call, Endpoint, Resource, Verb, endpoint
from core.documents import OpenDocument, validate
from core.errors import BadRequest, Invalid, Refusal
from core.jsonio import Json
from orders.vendor_systems import documents, ebsconet, gobi, keys, mosaic
from orders.vendor_systems._edge import EDGE
from orders.vendor_systems._gobi_fields import FIELDS, TRANSLATIONS
from orders.vendor_systems._gobi_xml import MAX_BYTES, ORDER_TYPES
from orders.vendor_systems._xml_answers import error_of, xml_answer
from orders.vendor_systems.models import ApiKey, GobiMapping, MosaicConfiguration

KEYS = Resource(
    path="vendor-keys",
    model=ApiKey,
    document=documents.VendorKeyDocument,
    collection_key="vendorKeys",
    permission_stem="quire.vendor-keys",
    verbs=(*READ_ONLY, Verb.CREATE),
    creator=keys.issue,
    present_one=lambda key: key.as_json() | jsonio.compact(key=key.secret or None),
)


@endpoint("POST", "vendor-keys/{id}/revoke", keys.TO_REVOKE, status=204)
def revoke_key(call: Call) -> None:
    """Revoke a vendor's key for good"""
    keys.revoke(call.id, actor=call.actor)


@endpoint("POST", "gobi/orders", "gobi.orders.item.post", status=201, takes_file=True, refuses_in_xml=True)
def place_gobi_order(call: Call) -> HttpResponse:
    """Place a GOBI purchase order, which is XML. The answer is XML too."""
    try:
        number = gobi.place_order(call.request._request.read(MAX_BYTES + 1), actor=call.actor)
    except Refusal as refusal:
        return xml_answer("Response", error_of(refusal.problems[0].code, str(refusal)), refusal.status)
    return xml_answer("Response", {"PoLineNumber": number}, 201)


_MAPPINGS, _STEM = "gobi/orders/custom-mappings", "gobi.custom-mappings"
access.declare(GobiMapping, to_read=[f"{_STEM}.item.get"])
access.declare(MosaicConfiguration, to_read=["mosaic.configuration.item.get"])


def _mapping(call: Call) -> Json:
    """FOLIO refuses a faulty mapping with 400."""
    try:
        return validate(documents.GobiMappingDocument, call.body)
    except Invalid as refusal:
        raise BadRequest.of(refusal.problems) from None


@endpoint("GET", _MAPPINGS, f"{_STEM}.collection.get")
def list_mappings(call: Call) -> Json:
    """List the mapping of each type of GOBI order"""
    return {"orderMappingsViews": list(map(gobi.view_of, ORDER_TYPES)), "totalRecords": len(ORDER_TYPES)}


@endpoint("POST", _MAPPINGS, f"{_STEM}.item.post", body=OpenDocument, status=201)
def add_mapping(call: Call) -> Json:
    """Give a type of GOBI order a mapping of the library's own"""
    gobi.add_mapping(data := _mapping(call), actor=call.actor)
    return gobi.view_of(data["orderType"])


@endpoint("GET", f"{_MAPPINGS}/{{orderType}}", f"{_STEM}.item.get")
def read_mapping(call: Call) -> Json:
    """Read the mapping of a type of GOBI order"""
    return gobi.view_of(call.path["orderType"])


@endpoint("PUT", f"{_MAPPINGS}/{{orderType}}", f"{_STEM}.item.put", body=OpenDocument, status=204)
def change_mapping(call: Call) -> None:
    """Replace one of the library's own mappings"""
    gobi.change_mapping(call.path["orderType"], _mapping(call), actor=call.actor)


@endpoint("DELETE", f"{_MAPPINGS}/{{orderType}}", f"{_STEM}.item.delete")
def delete_mapping(call: Call) -> None:
    """Go back to the standard mapping"""
    gobi.delete_mapping(call.path["orderType"], actor=call.actor)


def _choices(name: str, answer: Any) -> Endpoint:
    path, permission = f"gobi/orders/mappings/{name}", f"gobi.mappings.{name}.collection.get"
    return Endpoint("GET", path, permission, lambda call: answer, f"List the {name} of GOBI mappings")


_FIELDS = [{"name": name, "path": path} for name, path in FIELDS.items()]
_TRANSLATORS = [
    {"name": to_snake(name).upper(), "translator": name, "description": text}
    for name, text in TRANSLATIONS.items()
]


@endpoint("POST", "mosaic/orders", "mosaic.orders.item.post", body=documents.MosaicRequest, status=201)
def place_mosaic_order(call: Call) -> HttpResponse:
    """Place a Mosaic order. The answer is its line's number, as text."""
    return HttpResponse(
        mosaic.place_order(call.body, actor=call.actor), status=201, content_type="text/plain"
    )


_SETTINGS = documents.MosaicConfigurationDocument


@endpoint("GET", "mosaic/configuration", "mosaic.configuration.item.get", answer=_SETTINGS)
def read_configuration(call: Call) -> Json:
    """Read which template a Mosaic order has if it names none"""
    return mosaic.configuration().as_json()


@endpoint("PUT", "mosaic/configuration", "mosaic.configuration.item.put", body=_SETTINGS, status=204)
def configure(call: Call) -> None:
    """Say which template a Mosaic order has if it names none"""
    mosaic.configure(call.body, actor=call.actor)


@endpoint("POST", "mosaic/template", "mosaic.template.item.post", status=201)
def add_template(call: Call) -> None:
    """Add the standard template for Mosaic's e-books, and its vendor"""
    mosaic.add_standard_template(actor=call.actor)


_LINE = "ebsconet/orders/order-lines/{polNumber}"


@endpoint("GET", _LINE, "ebsconet.order-lines.item.get", answer=documents.EbsconetLine)
def read_line(call: Call) -> Json:
    """Read an order line as EBSCONET sees it"""
    return ebsconet.read_line(call.path["polNumber"], actor=call.actor)


@endpoint("PUT", _LINE, "ebsconet.order-lines.item.put", body=documents.EbsconetLine, status=204)
def update_line(call: Call) -> None:
    """Renew or cancel an order line"""
    ebsconet.update_line(call.path["polNumber"], call.body, actor=call.actor)


def _gobi_check(method: str) -> Endpoint:
    def answer(call: Call) -> HttpResponse:
        return xml_answer("test", f"{method} - OK")

    return Endpoint(
        method, "gobi/validate", f"gobi.validate.item.{method.lower()}", answer, "Test GOBI's access"
    )


def _check(system: str, permission: str) -> Endpoint:
    return Endpoint(
        "GET", f"{system}/validate", permission, lambda call: {"status": "SUCCESS"}, "Test access"
    )


ROUTES: list[Any] = [
    *(KEYS, revoke_key, *EDGE),
    *(place_gobi_order, _gobi_check("GET"), _gobi_check("POST")),
    *(list_mappings, add_mapping, read_mapping, change_mapping, delete_mapping),
    _choices("fields", {"fields": _FIELDS, "totalRecords": len(_FIELDS)}),
    _choices("translators", {"translators": _TRANSLATORS, "totalRecords": len(_TRANSLATORS)}),
    _choices("types", list(ORDER_TYPES)),
    *(
        place_mosaic_order,
        read_configuration,
        configure,
        add_template,
        _check("mosaic", "mosaic.validate.get"),
    ),
    *(read_line, update_line, _check("ebsconet", "ebsconet.orders.validate.get")),
]
