"""Request queues. A queue belongs to an item or, with title-level requests on, to an instance."""

from collections.abc import Iterable

from django.db.models import Q

from core.operations import lock_names
from inventory_bridge.circulation.models import OPEN_REQUEST, CirculationSetting, Request


def title_level_enabled() -> bool:
    settings = CirculationSetting.objects.filter(name__in=["generalTlr", "TLR"])
    values = {setting.name: setting.document["value"] for setting in settings}
    return values.get("generalTlr", values.get("TLR", {})).get("titleLevelRequestsFeatureEnabled") is True


def lock_queues(owner_ids: Iterable[str | None]) -> None:
    """Wait for other writers to the queues of these items and instances. Take it before any request's row."""
    lock_names(*(f"request-queue:{owner}" for owner in owner_ids if owner))


def owners(requests: Iterable[Request]) -> set[str]:
    return {owner for request in requests for owner in (request.item_id, request.instance_id) if owner}


def lock_with_queues(requests: Iterable[Request], *also: str) -> dict[str, Request]:
    """Lock and read afresh these requests, and the open ones queued with them or for the `also` owners."""
    given = list(requests)
    ids = owners(given).union(also)
    lock_queues(ids)
    queued = OPEN_REQUEST & (Q(item_id__in=ids) | Q(instance_id__in=ids))
    found = Request.objects.filter(queued | Q(id__in=[request.id for request in given])).locked()
    return {request.id: request for request in found}


def renumber(requests: Iterable[Request]) -> None:
    """Number each queue from 1 without gaps. Requests with no position go last, in the order given."""
    waiting = []
    for request in requests:
        if request.is_open:
            waiting.append(request)
        else:
            request.position = None
    waiting.sort(key=lambda request: (request.position is None, request.position or 0))
    by_title = title_level_enabled()
    queues: dict[str, list[Request]] = {}
    for request in waiting:
        queue = queues.setdefault(
            request.instance_id if by_title else request.item_id or request.instance_id, []
        )
        queue.append(request)
        request.position = len(queue)
