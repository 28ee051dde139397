"""Request bodies that the API reference offers to try."""

from core.jsonio import Json

_LOGIN = {"username": "admin", "password": "your password"}
# Stands wherever the reader must put the id of a record of their own.
_YOUR_ID = "00000000-0000-4000-8000-000000000000"

_LINE = {
    "titleOrPackage": "A field guide to mosses",
    "acquisitionMethod": "Purchase",
    "orderFormat": "Physical Resource",
    "source": "API",
    "cost": {"currency": "USD", "listUnitPrice": 24, "quantityPhysical": 2},
    "fundDistribution": [{"fundId": _YOUR_ID, "distributionType": "percentage", "value": 100}],
    "locations": [{"locationId": _YOUR_ID, "quantityPhysical": 2}],
    "physical": {"createInventory": "Instance, Holding, Item", "materialType": _YOUR_ID},
}
_ORDER = {"vendor": _YOUR_ID, "orderType": "One-Time"}
_RECEIPT = {"pieceId": _YOUR_ID, "barcode": "31924000001", "itemStatus": "In process"}

EXAMPLES: dict[str, Json] = {
    "POST authn/login": _LOGIN,
    "POST authn/login-with-expiry": _LOGIN,
    "POST orders/composite-orders": {**_ORDER, "poLines": [_LINE]},
    "PUT orders/composite-orders/{id}": {**_ORDER, "poNumber": "10000", "workflowStatus": "Open"},
    "POST orders/order-lines": {"purchaseOrderId": _YOUR_ID, **_LINE},
    "POST orders/receive": {"toBeReceived": [{"poLineId": _YOUR_ID, "receivedItems": [_RECEIPT]}]},
    "POST users": {"username": "clerk", "active": True, "personal": {"lastName": "Clerk"}},
    "POST authn/credentials": {"username": "clerk", "password": "a long and private phrase"},
    "POST acquisitions-units/units": {"name": "Law library", "protectRead": True},
}
