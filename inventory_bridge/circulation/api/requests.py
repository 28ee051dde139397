from core.api import Call, Verb, endpoint
from core.jsonio import Json
from inventory_bridge.circulation import placing, services, storage
from inventory_bridge.circulation.api.declaring import clearing, stored
from inventory_bridge.circulation.documents.requests import (
    PlacedRequestDocument,
    RequestBatch,
    RequestDocument,
    RequestMove,
)
from inventory_bridge.circulation.models import Request

STORED_REQUESTS = stored(
    "request-storage/requests",
    Request,
    RequestDocument,
    "requests",
    creator=storage.add_request,
    updater=storage.put_request,
)
REQUESTS = stored(
    "circulation/requests",
    Request,
    PlacedRequestDocument,
    "requests",
    permission_stem="circulation.requests",
    verbs=[Verb.LIST, Verb.READ, Verb.CREATE, Verb.UPDATE],
    creator=placing.place_request,
    updater=placing.edit_request,
)
# FOLIO's own timers call the last two routes and need no permission. Here they need the right to reorder.
_REORDER = "circulation-storage.request-batch.item.post"


@endpoint(
    "POST",
    "circulation/requests/{id}/move",
    "circulation.requests.item.move.post",
    body=RequestMove,
    answer=RequestDocument,
)
def move_request(call: Call) -> Json:
    """Move a request to another item"""
    item_id, kind = call.body["destinationItemId"], call.body.get("requestType")
    return placing.move_request(call.id, item_id=item_id, request_type=kind, actor=call.actor).as_json()


@endpoint("POST", "request-storage-batch/requests", _REORDER, body=RequestBatch, status=201)
def update_requests(call: Call) -> None:
    """Update requests together, to reorder a queue"""
    storage.update_requests(call.body["requests"], actor=call.actor)


@endpoint("POST", "scheduled-request-expiration", _REORDER, status=204)
def expire_requests(call: Call) -> None:
    """Expire requests now"""
    services.expire_requests(actor=call.actor)


@endpoint("POST", "tlr-feature-toggle-job/start", _REORDER, status=202)
def run_renumbering_jobs(call: Call) -> None:
    """Run the open title-level toggle jobs now"""
    services.run_renumbering_jobs(actor=call.actor)


ROUTES = [
    STORED_REQUESTS,
    clearing(STORED_REQUESTS),
    REQUESTS,
    move_request,
    update_requests,
    expire_requests,
    run_renumbering_jobs,
]
