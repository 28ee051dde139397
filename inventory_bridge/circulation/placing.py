"""Placing, editing and moving a patron's request for an item in Quire's own inventory."""

from core import jsonio
from core.accounts.models import User
from core.actors import Actor
from core.errors import Invalid
from core.jsonio import Json
from core.operations import operation
from inventory_bridge.circulation import queues
from inventory_bridge.circulation.models import Request, RequestStatus
from inventory_bridge.circulation.services import end_paging, lock_items, point_at
from inventory_bridge.circulation.storage import save_requests
from inventory_bridge.models import Item, ItemStatus, ServicePoint
from inventory_bridge.services import save_inventory

_EXPECTED_BACK = {
    ItemStatus.AWAITING_DELIVERY,
    ItemStatus.AWAITING_PICKUP,
    ItemStatus.CHECKED_OUT,
    ItemStatus.IN_PROCESS,
    ItemStatus.IN_TRANSIT,
    ItemStatus.ON_ORDER,
    ItemStatus.PAGED,
    ItemStatus.RECEIVED,
    ItemStatus.RESTRICTED,
}
# The item statuses that each type of request can be placed on.
_REQUESTABLE = {
    "Hold": _EXPECTED_BACK | {ItemStatus.MISSING},
    "Recall": _EXPECTED_BACK,
    "Page": {ItemStatus.AVAILABLE, ItemStatus.RESTRICTED},
}
_KEPT_ON_EDIT = ("requestType", "requesterId", "instanceId", "holdingsRecordId", "itemId", "position")


@operation()
def place_request(data: Json, *, actor: Actor) -> Request:
    """Put a request at the back of its item's queue."""
    request = Request.build({**data, "status": RequestStatus.NOT_YET_FILLED.value})
    requester = User.objects.filter(id=request.requester_id).first()
    if requester is None:
        raise Invalid("referenceNotFound", f"There is no user {request.requester_id}.", field="requesterId")
    names = jsonio.pick(requester.document.get("personal", {}), "firstName", "middleName", "lastName")
    request.document["requester"] = jsonio.compact(**names, barcode=requester.barcode)
    _check_pickup(request)
    items = lock_items([request.item_id])
    item = _wanted(items, request.item_id, "itemId")
    queued = queues.lock_with_queues([], item.id, item.holding.instance_id)
    _join(request, item, list(queued.values()))
    _settle([*queued.values(), request], request, items, actor)
    return request


@operation()
def edit_request(request_id: str, data: Json, *, actor: Actor) -> None:
    """Change an open request's details or status. It keeps its item and, while open, its place."""
    request, others, items = _lock_open(request_id)
    kept = jsonio.pick(request.content(), *_KEPT_ON_EDIT)
    request.revise({"status": request.status, **data, **kept})
    _check_pickup(request)
    _settle([*others, request], request, items, actor)


@operation()
def move_request(request_id: str, *, item_id: str, request_type: str | None, actor: Actor) -> Request:
    """Put a request at the back of another item's queue."""
    actor.require("circulation.requests.item.move.post")
    request, others, items = _lock_open(request_id, item_id)
    request.request_type = request_type or request.request_type
    request.status = RequestStatus.NOT_YET_FILLED.value
    request.version += 1
    _join(request, _wanted(items, item_id, "destinationItemId"), others)
    _settle([*others, request], request, items, actor)
    return request


def _lock_open(
    request_id: str, destination: str | None = None
) -> tuple[Request, list[Request], dict[str, Item]]:
    """An open request, those queued with it or for the destination, and the items concerned."""
    seen = Request.objects.find(request_id)
    items = lock_items([seen.item_id, destination])
    queued = queues.lock_with_queues([seen], *items, *(item.holding.instance_id for item in items.values()))
    request = queued.pop(request_id, None)
    if request is None or not request.is_open:
        raise Invalid("requestIsClosed", f"The request {request_id} is closed and cannot be changed.")
    return request, list(queued.values()), items


def _wanted(items: dict[str, Item], item_id: str | None, field: str) -> Item:
    if item_id not in items:
        raise Invalid(
            "referenceNotFound", f"{field} must name an item in the inventory, not {item_id}.", field=field
        )
    return items[item_id]


def _check_pickup(request: Request) -> None:
    if request.is_open and request.document["fulfillmentPreference"] == "Hold Shelf":
        points = ServicePoint.objects.by_id([request.document.get("pickupServicePointId")])
        if not any(point.is_pickup_location for point in points.values()):
            message = "A request for the hold shelf needs a pickupServicePointId that is a pickup location."
            raise Invalid("validationError", message, field="pickupServicePointId")


def _join(request: Request, item: Item, queued: list[Request]) -> None:
    if item.status not in _REQUESTABLE[request.request_type]:
        message = f"A {request.request_type} request cannot be placed on an item that is {item.status}."
        raise Invalid("REQUEST_TYPE_IS_NOT_ALLOWED", message, field="requestType")
    if any((each.item_id, each.requester_id) == (item.id, request.requester_id) for each in queued):
        message = f"This patron already has an open request for the item {item}."
        raise Invalid("ITEM_ALREADY_REQUESTED", message, field="requesterId")
    request.position = None
    point_at(request, item)


def _settle(requests: list[Request], changed: Request, items: dict[str, Item], actor: Actor) -> None:
    """Renumber and save. An item is Paged from the time it is asked for until nobody waits for it."""
    queues.renumber(requests)
    save_requests(requests, actor=actor)
    is_paging = changed.request_type == "Page" and changed.status == RequestStatus.NOT_YET_FILLED
    if is_paging and (item := items.get(changed.item_id or "")) and item.status in _REQUESTABLE["Page"]:
        item.status = ItemStatus.PAGED.value
    end_paging(items.values(), requests)
    save_inventory(items.values(), actor=actor)
