"""GOBI's orders, and the mappings that a library keeps for them."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from core import jsonio, store
from core.actors import Actor
from core.errors import BadRequest, Conflict, Invalid, NotFound
from core.ids import is_id
from core.jsonio import Json
from core.operations import lock_names, operation
from core.times import format_instant
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization
from inventory_bridge.identifiers import ISBN_TYPE_ID, isbn13
from orders.statuses import OrderFormat, OrderType, Payment, Receipt
from orders.vendor_systems._gobi_fields import FIELDS, default_mappings
from orders.vendor_systems._gobi_values import Values
from orders.vendor_systems._gobi_xml import ORDER_TYPES, GobiOrder
from orders.vendor_systems._placing import place_once
from orders.vendor_systems.models import GobiMapping

_NEEDED = ("VENDOR", "ORDER_TYPE", "TITLE", "PO_LINE_ORDER_FORMAT", "CURRENCY")
_USUAL_METHOD = "Purchase At Vendor System"
# A line's lists, each with the member without which its entry is left out.
_ENTRIES = {
    "contributors": "contributor",
    "details.productIds": "productId",
    "fundDistribution": "fundId",
    "locations": "locationId",
    "vendorDetail.referenceNumbers": "refNumber",
}


class _Unmapped(Invalid):
    """The library's mapping could place no order at all, so the fault is not the vendor's."""

    status = 500


def place_order(raw: bytes, *, actor: Actor) -> str:
    """Returns the number of the order's line."""
    try:
        order = GobiOrder(raw)
    except ValueError as error:
        raise BadRequest("INVALID_XML", str(error)) from None
    return place_once(["GOBI", order.key], lambda: _order(order, actor), actor=actor)


def _order(sent: GobiOrder, actor: Actor) -> Json:
    mappings = view_of(sent.type)["orderMappings"]["mappings"]
    try:
        values = Values(sent, mappings, actor)
    except ValueError as error:
        raise Invalid("invalidOrderMapping", str(error)) from None
    found = values.found
    if lacking := [name for name in _NEEDED if name not in found]:
        message = f"The library's mapping for {sent.type} gives this order no {', '.join(lacking)}."
        is_mapped = {each["field"] for each in mappings}.issuperset(lacking)
        raise (Invalid if is_mapped else _Unmapped)("invalidOrderMapping", " ".join([message, *values.notes]))
    vendor = Organization.objects.filter(id=found["VENDOR"]).first() if is_id(found["VENDOR"]) else None
    _refine(found, values)
    _follow_vendor(found, vendor.document if vendor else {})
    order: Json = {}
    for name, value in found.items():
        jsonio.put(order, FIELDS[name], value)
    order["notes"] = [*order.get("notes", []), *values.notes]
    ongoing = order.pop("ongoing", {})
    if order["orderType"] == OrderType.ONGOING:
        order["ongoing"] = ongoing
    order["poLines"] = [_line(order.pop("poLine"))]
    return order


def _refine(found: Json, values: Values) -> None:
    """From GOBI's words to an order's."""
    if not is_id(method := str(found.get("ACQUISITION_METHOD", _USUAL_METHOD))):
        found["ACQUISITION_METHOD"] = values.translate("lookupAcquisitionMethodIds", method) or _USUAL_METHOD
    if class_code := str(found.get("FUND_CODE", "")).partition(":")[2]:
        found["EXPENSE_CLASS"] = values.translate("lookupExpenseClassId", class_code)
    if is_id(found.get("FUND_ID")):
        found["FUND_CODE"] = Fund.objects.filter(id=found["FUND_ID"]).values_list("code", flat=True).first()
    if found.get("PRODUCT_ID_TYPE") == ISBN_TYPE_ID and not isbn13(str(found.get("PRODUCT_ID", "0" * 10))):
        found["PRODUCT_ID_TYPE"] = values.translate("lookupProductIdType", "Invalid ISBN")
    for name in {"NOTES", "DONOR", "VOLUMES"} & found.keys():
        found[name] = [found[name]]
    if "TAGS" in found:
        found["TAGS"] = [tag for each in str(found["TAGS"]).split(",") if (tag := each.strip())]
    is_independent = str(found.get("RECEIVING_WORKFLOW")).upper() == "INDEPENDENT"
    found["RECEIVING_WORKFLOW"] = (
        is_independent or found.get("PO_LINE_RECEIPT_STATUS") == Receipt.NOT_REQUIRED
    )
    # Opening the order gives these.
    for name, awaiting in (
        ("PO_LINE_RECEIPT_STATUS", Receipt.AWAITING),
        ("PO_LINE_PAYMENT_STATUS", Payment.AWAITING),
    ):
        if found.get(name) == awaiting:
            del found[name]


def _follow_vendor(found: Json, vendor: Json) -> None:
    """The vendor's record knows its accounts, their units, and how long things take to come."""

    def account(number: Any) -> Json:
        wanted = str(number).replace("-", "")
        return next((e for e in vendor.get("accounts", ()) if e["accountNo"].replace("-", "") == wanted), {})

    def after(days: int) -> str:
        return format_instant(timezone.now() + timedelta(days=max(0, min(days, 36_500))))

    if "VENDOR_ACCOUNT" in found:
        found["VENDOR_ACCOUNT"] = account(found["VENDOR_ACCOUNT"]).get("accountNo", found["VENDOR_ACCOUNT"])
    if (unit := found.get("ACQUISITION_UNIT")) is not None:
        found["ACQUISITION_UNIT"] = [unit] if is_id(unit) else account(unit).get("acqUnitIds", [])
    if days := vendor.get("expectedReceiptInterval"):
        found.setdefault("EXPECTED_RECEIPT_DATE", after(days))
    if days := vendor.get("expectedActivationInterval"):
        found.setdefault("ACTIVATION_DUE", days)
        found.setdefault("EXPECTED_ACTIVATION", after(days))


def _line(line: Json) -> Json:
    physical, eresource = line.pop("physical", {}), line.pop("eresource", {})
    if line["orderFormat"] in (OrderFormat.ELECTRONIC, OrderFormat.MIXED):
        line["eresource"] = eresource | jsonio.pick(physical, "createInventory", "materialType")
    if line["orderFormat"] != OrderFormat.ELECTRONIC:
        line["physical"] = physical
    usual = {
        "fundDistribution": {"value": 100},
        "locations": jsonio.pick(line["cost"], "quantityPhysical", "quantityElectronic"),
        "vendorDetail.referenceNumbers": {"vendorDetailsSource": "OrderLine"},
    }
    for path, needed in _ENTRIES.items():
        entry = jsonio.dig(line, path) or {}
        is_whole = needed in entry and (path != "contributors" or "contributorNameTypeId" in entry)
        jsonio.put(line, path, [usual.get(path, {}) | entry] if is_whole else None)
    return {"source": "API", **line}


def view_of(order_type: str) -> Json:
    if order_type not in ORDER_TYPES:
        raise NotFound("notFound", f"GOBI's types of order are {', '.join(ORDER_TYPES)}.")
    if own := GobiMapping.objects.filter(order_type=order_type).first():
        return {"mappingType": "Custom", "orderMappings": own.as_json()}
    mappings = {"orderType": order_type, "mappings": default_mappings(order_type)}
    return {"mappingType": "Default", "orderMappings": mappings}


@operation()
def add_mapping(data: Json, *, actor: Actor) -> None:
    lock_names("gobi-mappings")
    if GobiMapping.objects.filter(order_type=data["orderType"]).exists():
        raise Conflict("notUnique", f"The library has a mapping for {data['orderType']}. Change that one.")
    store.save([GobiMapping.build(data)], actor=actor)


def _own(order_type: str) -> GobiMapping:
    for mapping in GobiMapping.objects.filter(order_type=order_type).locked():
        return mapping
    raise NotFound("notFound", f"The library has no mapping of its own for {order_type[:60]}.")


@operation()
def change_mapping(order_type: str, data: Json, *, actor: Actor) -> None:
    mapping = _own(order_type)
    if data["orderType"] != order_type:
        raise BadRequest("idMismatch", f"The orderType in the body must be {order_type}.", field="orderType")
    mapping.revise(data)
    store.save([mapping], actor=actor)


@operation()
def delete_mapping(order_type: str, *, actor: Actor) -> None:
    store.delete([_own(order_type)], actor=actor)
