"""Requests as the client numbers them. The database refuses two open ones at one position."""

from collections.abc import Sequence

from core import store
from core.actors import Actor
from core.errors import Invalid, Problem, problem
from core.jsonio import Json
from core.operations import operation
from inventory_bridge.circulation import queues
from inventory_bridge.circulation.models import CancellationReason, Request


@operation()
def add_request(data: Json, *, actor: Actor) -> Request:
    request = Request.build(data)
    queues.lock_queues(queues.owners([request]))
    save_requests([request], actor=actor)
    return request


@operation()
def put_request(request_id: str, data: Json, *, actor: Actor) -> None:
    """Replace a request, or add it if the id is new."""
    _lock_queues_of([{**data, "id": request_id}])
    save_requests([store.revised_or_new(Request, request_id, data)], actor=actor)


@operation()
def update_requests(documents: Sequence[Json], *, actor: Actor) -> None:
    """Replace requests all at once, so that they can trade positions."""
    _lock_queues_of(documents)
    stored = Request.objects.filter(id__in=[data["id"] for data in documents]).locked()
    waiting = {request.id: request for request in stored}
    for data in documents:
        if (request := waiting.pop(data["id"], None)) is None:
            message = f"The request {data['id']} does not exist, or is in the batch twice."
            raise Invalid("requestNotFound", message, id=data["id"])
        request.revise(data)
    save_requests(stored, actor=actor)


def save_requests(requests: Sequence[Request], *, actor: Actor) -> None:
    reasons = CancellationReason.objects.by_id(request.cancellation_reason_id for request in requests)
    Invalid.raise_any(fault for request in requests if (fault := _fault(request, reasons)))
    store.save(requests, actor=actor)


def _lock_queues_of(documents: Sequence[Json]) -> None:
    stored = Request.objects.filter(id__in=[data["id"] for data in documents])
    queues.lock_queues(queues.owners([*stored, *map(Request.build, documents)]))


def _fault(request: Request, reasons: dict[str, CancellationReason]) -> Problem | None:
    if (reason := request.cancellation_reason_id) and reason not in reasons:
        message = f"There is no cancellation reason with the id {reason}."
        return problem("INVALID_CANCELLATION_REASON", message, field="cancellationReasonId")
    missing = [name for name in ("itemId", "holdingsRecordId") if not getattr(request, Request.columns[name])]
    if missing and request.document["requestLevel"] == "Item":
        return problem(
            "validationError", f"An item-level request needs {' and '.join(missing)}.", field=missing[0]
        )
    if len(missing) == 1:
        message = "A title-level request needs both itemId and holdingsRecordId, or neither."
        return problem("validationError", message, field=missing[0])
    return None
