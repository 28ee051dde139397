"""Requests that the API reference offers to try. They name the records of the demo library."""

from config.demo import demo_id
from core.api.openapi import Example

_BOOK = "1a54b431-2e4f-452d-9cae-9cee66c9a892"  # The standard material type.

_LOGIN = Example({"username": "admin", "password": "your password"})
_LINE = {
    "titleOrPackage": "A field guide to mosses",
    "acquisitionMethod": "Purchase",
    "orderFormat": "Physical Resource",
    "source": "API",
    "cost": {"currency": "USD", "listUnitPrice": 24, "quantityPhysical": 2},
    "fundDistribution": [{"fundId": demo_id("SCI"), "distributionType": "percentage", "value": 100}],
    "locations": [{"locationId": demo_id("STACKS"), "quantityPhysical": 2}],
    "physical": {"createInventory": "Instance, Holding, Item", "materialType": _BOOK},
}
_OPEN_ORDER = {"vendor": demo_id("HARBOR"), "orderType": "One-Time", "workflowStatus": "Open"}
_JOURNAL, _ISSUE, _NEXT_ISSUE = map(demo_id, ("DEMO6-1", "DEMO6-1 no. 1", "DEMO6-1 no. 2"))

EXAMPLES = {
    "POST authn/login": _LOGIN,
    "POST authn/login-with-expiry": _LOGIN,
    "POST orders/composite-orders": Example({**_OPEN_ORDER, "poLines": [_LINE]}),
    "GET orders/composite-orders/{id}": Example(id=demo_id("DEMO2")),
    # Reopens the cancelled order.
    "PUT orders/composite-orders/{id}": Example(
        {**_OPEN_ORDER, "vendor": demo_id("LEIDEN"), "poNumber": "DEMO5", "approved": True},
        id=demo_id("DEMO5"),
    ),
    "POST orders/order-lines": Example({"purchaseOrderId": demo_id("DEMO1"), **_LINE}),
    "GET orders/order-lines/{id}": Example(id=demo_id("DEMO2-1")),
    "GET orders/pieces/{id}": Example(id=_ISSUE),
    "POST orders/receive": Example(
        {"toBeReceived": [{"poLineId": _JOURNAL, "receivedItems": [{"pieceId": _ISSUE}]}]}
    ),
    "POST orders/check-in": Example(
        {"toBeCheckedIn": [{"poLineId": _JOURNAL, "checkInPieces": [{"id": _NEXT_ISSUE}]}]}
    ),
    "GET finance/funds/{id}": Example(id=demo_id("SCI")),
    "POST organizations/organizations": Example(
        {"name": "Moss Press", "code": "MOSS", "status": "Active", "isVendor": True}
    ),
    "GET organizations/organizations/{id}": Example(id=demo_id("HARBOR")),
    "POST acquisitions-units/units": Example({"name": "Music library", "protectRead": True}),
    "POST users": Example({"username": "clerk", "active": True, "personal": {"lastName": "Clerk"}}),
    "POST authn/credentials": Example({"username": "clerk", "password": "a long and private phrase"}),
}
