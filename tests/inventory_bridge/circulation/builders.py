from core.actors import SYSTEM
from core.ids import new_id
from inventory_bridge.circulation.models import Request
from inventory_bridge.circulation.storage import add_request

LOANS = "/loan-storage/loans"
REQUESTS = "/request-storage/requests"
BATCH = "/request-storage-batch/requests"


def loan_body(status="Open", **members):
    usual = {
        "itemId": new_id(),
        "userId": new_id(),
        "action": "checkedout",
        "loanDate": "2026-03-01T10:00:00Z",
    }
    return {**usual, "status": {"name": status}, **members}


def request_body(item_id, position=1, **members):
    return {
        "requestLevel": "Item",
        "requestType": "Hold",
        "requestDate": "2026-03-01T10:00:00.000+00:00",
        "fulfillmentPreference": "Delivery",
        "status": "Open - Not yet filled",
        "requesterId": new_id(),
        "instanceId": new_id(),
        "holdingsRecordId": new_id(),
        "itemId": item_id,
        "position": position,
        **members,
    }


def make_request(item_id, position=1, **members):
    return add_request(request_body(item_id, position, **members), actor=SYSTEM)


def make_queue(item_id, length):
    return [make_request(item_id, position) for position in range(1, length + 1)]


def positions(requests):
    stored = Request.objects.by_id(request.id for request in requests)
    return [stored[request.id].position for request in requests]


def reordering(queue, order):
    return {"requests": [{**each.content(), "position": at} for each, at in zip(queue, order, strict=True)]}
