"""Changes to requests after which Quire renumbers the queues. Lock any items first."""

from collections.abc import Iterable

from django.db.models import Q
from django.utils import timezone

from core import jsonio, store
from core.actors import Actor
from core.operations import operation
from core.times import now_text
from inventory_bridge.circulation import queues
from inventory_bridge.circulation.models import OPEN_REQUEST, RenumberingJob, Request, RequestStatus
from inventory_bridge.models import Item, ItemStatus
from inventory_bridge.services import save_inventory

EXPIRY_BATCH = 500


def open_requests(item_ids: Iterable[str | None]) -> list[Request]:
    """The open requests for these items, the front of each queue first."""
    found = Request.objects.filter(OPEN_REQUEST, item_id__in=set(filter(None, item_ids)))
    return list(found.order_by("position", "created_at", "id"))


def lock_items(ids: Iterable[str | None]) -> dict[str, Item]:
    found = Item.objects.select_related("holding__instance").filter(id__in=set(filter(None, ids)))
    return {item.id: item for item in found.locked()}


def end_paging(items: Iterable[Item], queued: Iterable[Request]) -> None:
    """A Paged item that nobody in its queue waits for is Available again."""
    awaited = {request.item_id for request in queued if request.is_open}
    for item in items:
        if item.status == ItemStatus.PAGED and item.id not in awaited:
            item.status = ItemStatus.AVAILABLE.value


def move_requests(requests: Iterable[Request], *, item: Item, actor: Actor) -> None:
    """Put requests at the back of an item's queue, in the order given. Call it inside an operation.

    A patron waits only once for an item: their oldest request moves, and any other is cancelled.
    """
    if not (given := list(requests)):
        return
    locked = queues.lock_with_queues(given, item.id, item.holding.instance_id)
    moved = [request for each in given if (request := locked.pop(each.id, None)) and request.is_open]
    waiting = {request.requester_id for request in locked.values() if request.item_id == item.id}
    for request in sorted(moved, key=lambda request: request.created_at):
        if request.requester_id in waiting:
            _cancel(request, actor)
        else:
            waiting.add(request.requester_id)
            request.position = None
            point_at(request, item)
    everything = [*locked.values(), *moved]
    queues.renumber(everything)
    store.save(everything, actor=actor)


def point_at(request: Request, item: Item) -> None:
    instance = item.holding.instance
    request.item_id, request.holding_id, request.instance_id = item.id, item.holding_id, instance.id
    request.document["instance"] = {"title": instance.title, "identifiers": instance.identifiers}
    request.document["item"] = jsonio.compact(
        barcode=item.barcode, itemEffectiveLocationId=item.effective_location_id
    )


def cancel_requests(requests: Iterable[Request], *, actor: Actor) -> None:
    """Cancel requests and close the gaps they leave. Call it inside an operation."""
    if not (given := list(requests)):
        return
    locked = queues.lock_with_queues(given)
    for each in given:
        if (request := locked.get(each.id)) and request.is_open:
            _cancel(request, actor)
    queues.renumber(locked.values())
    store.save(locked.values(), actor=actor)


@operation()
def cancel_request(request: Request, *, actor: Actor) -> None:
    items = lock_items([request.item_id])
    cancel_requests([request], actor=actor)
    end_paging(items.values(), open_requests(items))
    save_inventory(items.values(), actor=actor)


@operation()
def put_first(request: Request, *, actor: Actor) -> None:
    locked = queues.lock_with_queues([request])
    if request.id in locked:
        locked[request.id].position = -1
    queues.renumber(locked.values())
    store.save(locked.values(), actor=actor)


def _cancel(request: Request, actor: Actor) -> None:
    request.status = RequestStatus.CANCELLED.value
    request.document |= jsonio.compact(cancelledDate=now_text(), cancelledByUserId=actor.user_id)


def expire_requests(*, actor: Actor) -> int:
    """Close the requests whose time has run out, and the gaps in their queues. Returns how many."""
    now, on_shelf = timezone.now(), Q(status=RequestStatus.AWAITING_PICKUP)
    overdue = Request.objects.filter(
        OPEN_REQUEST & (on_shelf & Q(shelf_expires_at__lt=now) | ~on_shelf & Q(expires_at__lt=now))
    )
    count = 0
    while batch := list(overdue[:EXPIRY_BATCH]):
        with operation():
            items = lock_items(request.item_id for request in batch)
            locked = queues.lock_with_queues(batch)
            # Asked again under the lock: one may have been filled or extended meanwhile.
            for request_id in overdue.filter(id__in=locked).values_list("id", flat=True):
                request = locked[request_id]
                uncollected = request.status == RequestStatus.AWAITING_PICKUP
                request.status = (
                    RequestStatus.PICKUP_EXPIRED if uncollected else RequestStatus.UNFILLED
                ).value
                count += 1
            queues.renumber(locked.values())
            store.save(locked.values(), actor=actor)
            end_paging(items.values(), locked.values())
            save_inventory(items.values(), actor=actor)
    return count


@operation()
def run_renumbering_jobs(*, actor: Actor) -> None:
    """If a job asks for it, renumber every queue by the present title-level setting."""
    if not (jobs := RenumberingJob.objects.filter(status="open").locked()):
        return
    locked = queues.lock_with_queues(Request.objects.filter(OPEN_REQUEST))
    queues.renumber(locked.values())
    for job in jobs:
        job.status, job.document["numberOfUpdatedRequests"] = "done", len(locked)
    store.save([*locked.values(), *jobs], actor=actor)
