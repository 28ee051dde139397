"""Mosaic's orders: one of the library's templates, with what Mosaic says laid over it."""

from datetime import timedelta
from typing import Any

from core import jsonio, store
from core.actors import Actor
from core.documents import Document, validate
from core.errors import Invalid, NotFound
from core.jsonio import Json
from core.operations import lock_names, operation
from finance_bridge.vendors.api import ORGANIZATIONS
from finance_bridge.vendors.models import Organization
from orders.documents import LineDocument, OrderDocument
from orders.models import OrderTemplate
from orders.reference import METHODS
from orders.statuses import COPY_FORMATS, CopyFormat, OrderType
from orders.vendor_systems._placing import place_once
from orders.vendor_systems.models import MosaicConfiguration

# The id that FOLIO gives it.
STANDARD_TEMPLATE = "2e1bbcf9-dbef-45d6-b496-cff85a0a6d80"
_CONFIGURATION = "0c3f7d5e-6a41-4b9d-8e27-5f1a9c64b3d8"
# For how long the very same request is a repeat, if it has no id or order number to tell.
REPEATS_WITHIN = timedelta(minutes=10)
_NOT_FROM_TEMPLATE = {"id", "_version", "metadata", "poNumber", "poLineNumber", "purchaseOrderId", "tags"}
_OF_ORDER = ("id", "vendor", "workflowStatus", "assignedTo", "billTo", "shipTo", "acqUnitIds", "notes")
_OF_LINE = (
    *("contributors", "publicationDate", "edition", "details", "poLineDescription", "renewalNote"),
    *("acquisitionMethod", "checkinItems", "physical", "eresource", "locations", "fundDistribution"),
)
_OF_COST = ("currency", "listUnitPrice", "listUnitPriceElectronic", "quantityPhysical", "quantityElectronic")
_RENAMED = {
    "title": "titleOrPackage",
    "requesterName": "requester",
    "selectorName": "selector",
    "internalNote": "description",
    "format": "orderFormat",
    "referenceNumbers": "vendorDetail.referenceNumbers",
}


def configuration() -> MosaicConfiguration:
    stored = MosaicConfiguration.objects.first()
    return stored or MosaicConfiguration.build({"id": _CONFIGURATION, "defaultTemplateId": STANDARD_TEMPLATE})


@operation()
def configure(data: Json, *, actor: Actor) -> None:
    lock_names("mosaic")
    settings = configuration()
    settings.revise(data)
    store.save([settings], actor=actor)


def place_order(request: Json, *, actor: Actor) -> str:
    """Returns the number of the order's line."""
    said, template_id = (
        _filled(request["orderData"]),
        request.get("orderTemplateId") or configuration().template_id,
    )
    if (template := OrderTemplate.objects.filter(id=template_id).first()) is None:
        raise NotFound("notFoundError", f"There is no order template {template_id}.")
    references = said.get("referenceNumbers", ())
    numbers = [
        e.get("refNumber") for e in references if e.get("refNumberType") == "Vendor order reference number"
    ]
    # One order of the vendor's may be for several titles.
    vendor = said.get("vendor") or template.document.get("vendor")
    title = jsonio.pick(said, "title", "details", "format")
    named = said.get("id") or (any(numbers) and [vendor, numbers, title])
    try:
        return place_once(
            ["Mosaic", named or [template_id, actor.user_id, said]],
            lambda: _order(template, said),
            actor=actor,
            within=None if named else REPEATS_WITHIN,
        )
    except Invalid as refusal:
        raise Invalid("validationError", str(refusal), cause=refusal.problems[0].code) from None


def _filled(value: Any) -> Any:
    """Without the members that a form left blank."""
    if isinstance(value, list):
        return [each for each in map(_filled, value) if each != {}]
    if isinstance(value, dict):
        members = {key: _filled(each) for key, each in value.items()}
        return {key: each for key, each in members.items() if each not in ("", [], {}, None)}
    return value


def _part(template: Json, shape: type[Document]) -> Json:
    names = {str(each.alias) for each in shape.model_fields.values()}
    return jsonio.pick(template, *sorted(names - _NOT_FROM_TEMPLATE))


def _order(template: OrderTemplate, said: Json) -> Json:
    given = _filled(template.document)
    order = {"orderType": OrderType.ONE_TIME.value, **_part(given, OrderDocument), "template": template.id}
    order |= jsonio.pick(said, *_OF_ORDER)
    ongoing = order.pop("ongoing", {})
    if order["orderType"] == OrderType.ONGOING:
        order["ongoing"] = ongoing
    line = _part(given, LineDocument) | {"source": "API"}
    for key, value in jsonio.pick(said, *_OF_LINE).items():
        is_merged = isinstance(value, dict) and isinstance(line.get(key), dict)
        line[key] = line[key] | value if is_merged else value
    for key, path in _RENAMED.items():
        if key in said:
            jsonio.put(line, path, said[key])
    line["cost"] = line.get("cost", {}) | jsonio.pick(said, *_OF_COST)
    _fit_format(line, said)
    own_fields = said.get("customFields", ())
    for part, entity, tags in ((order, "purchase_order", "poTags"), (line, "po_line", "polTags")):
        jsonio.put(part, "tags", given.get(tags) or given.get("tags"))
        if fields := {
            e["refId"]: e["value"] for e in own_fields if e["entityType"] == entity and "value" in e
        }:
            part["customFields"] = part.get("customFields", {}) | fields
    return order | {"poLines": [line]}


def _fit_format(line: Json, said: Json) -> None:
    """What the template has for copies of another format than the one that is ordered does not count."""
    formats, cost = COPY_FORMATS.get(str(line.get("orderFormat")), ()), line["cost"]
    for is_ordered, part, price, quantity in (
        (CopyFormat.ELECTRONIC in formats, "eresource", "listUnitPriceElectronic", "quantityElectronic"),
        (formats != (CopyFormat.ELECTRONIC,), "physical", "listUnitPrice", "quantityPhysical"),
    ):
        if formats and not is_ordered:
            line.pop(part, None)
            cost[quantity] = said.get(quantity, 0)
            jsonio.put(cost, price, said.get(price))


@operation()
def add_standard_template(*, actor: Actor) -> None:
    """An e-book template and the vendor MOSAIC, unless they are there. Staff add a fund and a location."""
    lock_names("mosaic")
    if OrderTemplate.objects.filter(id=STANDARD_TEMPLATE).exists():
        return
    named = {"name": "Mosaic", "code": "MOSAIC", "status": "Active", "isVendor": True}
    vendor = Organization.objects.filter(code__lower="mosaic").first()
    vendor = vendor or Organization.build(validate(ORGANIZATIONS.document, named))
    template = {
        "id": STANDARD_TEMPLATE,
        "templateName": "Mosaic eBooks Default",
        "vendor": vendor.id,
        "orderType": "One-Time",
        "approved": True,
        "reEncumber": True,
        "acquisitionMethod": METHODS["Purchase At Vendor System"],
        "orderFormat": "Electronic Resource",
        "receiptStatus": "Receipt Not Required",
        "checkinItems": True,
        "cost": {"currency": "USD", "quantityElectronic": 1},
        "eresource": {"createInventory": "Instance"},
    }
    store.save([vendor, OrderTemplate.build(template)], actor=actor)
