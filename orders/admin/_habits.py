"""What a user chose for the last line that they entered by hand, which the next one starts with."""

from django.db.models import Model, QuerySet
from django.http import HttpRequest

from core import jsonio
from core.jsonio import Json
from core.staff import actor_of
from core.staff.requests import visible
from finance_bridge.models import Fund
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import Holding, Location, MaterialType
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import OrderFormat

# How far back it looks, so that it stays quick for someone who has never ordered.
_ORDERS = 5000


def last_choices(request: HttpRequest) -> Json:
    """`vendor`, `fund`, `location`, `materialType`, `method` and `format`, if they can still be chosen."""
    known = vars(request)
    if "last_choices" not in known:
        known["last_choices"] = _choices_of(line, request) if (line := _last_line(request)) else {}
    choices: Json = known["last_choices"]
    return choices


def _last_line(request: HttpRequest) -> OrderLine | None:
    latest = PurchaseOrder.objects.order_by("-created_at").values("id")[:_ORDERS]
    own = PurchaseOrder.objects.filter(id__in=latest, created_by=actor_of(request).user_id)
    ids = list(own.order_by("-created_at").values_list("id", flat=True)[:20])
    lines: QuerySet[OrderLine] = visible(OrderLine, request).filter(order__in=ids, document__source="User")
    return lines.select_related("order").order_by("-created_at", "-position").first()


def _choices_of(line: OrderLine, request: HttpRequest) -> Json:
    def if_open(model: type[Model], record_id: str | None, **shut: object) -> str | None:
        is_open = record_id and visible(model, request).filter(id=record_id).exclude(**shut).exists()
        return record_id if is_open else None

    place, share = next(iter(line.locations), {}), next(iter(line.distributions), {})
    # Opening turns a location into a holding there.
    holdings = (
        Holding.objects.filter(id=place["holdingId"]) if "holdingId" in place else Holding.objects.none()
    )
    location = place.get("locationId") or holdings.values_list("location_id", flat=True).first()
    return jsonio.compact(
        vendor=if_open(Organization, line.order.vendor_id, status="Inactive"),
        fund=if_open(Fund, share.get("fundId"), status__in=("Inactive", "Frozen")),
        location=if_open(Location, location, document__contains={"isActive": False}),
        materialType=if_open(MaterialType, line.terms(line.formats[0]).get("materialType")),
        method=line.acquisition_method_id,
        format=None if line.order_format == OrderFormat.MIXED else line.order_format,
    )
