"""A small library to order from, set up and driven through the API."""

from datetime import timedelta
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from core import store
from core.actors import SYSTEM
from core.ids import new_id
from core.reference import reference_records
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import InstanceType, MaterialType
from tests.client import Api
from tests.inventory_bridge.builders import make_location

ORDERS = "/orders/composite-orders"
LINES = "/orders/order-lines"
PIECES = "/orders/pieces"
TITLES = "/orders/titles"
ITEMS = "/item-storage/items"
HOLDINGS = "/holdings-storage/holdings"
INSTANCES = "/instance-storage/instances"


def isbn(value):
    return {"productIds": [{"productId": value, "productIdType": ISBN_TYPE_ID}]}


def share(fund, value=100, kind="percentage"):
    return {"fundId": fund["id"], "distributionType": kind, "value": value}


def queries_of(action):
    with CaptureQueriesContext(connection) as captured:
        action()
    return len(captured)


class Library:
    """One vendor, two locations, and a fund with 1,000.00 on a ledger that refuses to overspend."""

    def __init__(self, api):
        self.api = api
        if not InstanceType.objects.filter(code="zzz").exists():
            store.save(reference_records(full=True), actor=SYSTEM)
        self.book = MaterialType.objects.get(name="book").id
        self.stacks, self.annex = make_location().id, make_location().id
        self.vendor = self.add_vendor()
        now = timezone.now()
        period = {"periodStart": now - timedelta(days=100), "periodEnd": now + timedelta(days=200)}
        self.year = api.post(
            "/finance/fiscal-years", {"name": "This year", "code": f"FY{now.year}", **period}
        )
        ledger = {
            "name": "Main",
            "code": "MAIN",
            "ledgerStatus": "Active",
            "fiscalYearOneId": self.year["id"],
        }
        self.ledger = api.post("/finance/ledgers", {**ledger, "restrictEncumbrance": True})
        self.fund = self.add_fund()

    def add_vendor(self, **members):
        code = f"V{new_id()[:8]}"
        body = {"name": f"Vendor {code}", "code": code, "status": "Active", "isVendor": True, **members}
        return self.api.post("/organizations/organizations", body)

    def add_fund(self, allocated=1000, **members):
        code = f"F{new_id()[:8]}"
        body = {"name": code, "code": code, "fundStatus": "Active", "ledgerId": self.ledger["id"]}
        fund = self.api.post("/finance/funds", {"fund": {**body, "externalAccountNo": "1", **members}})[
            "fund"
        ]
        budget = {
            "name": code,
            "fundId": fund["id"],
            "fiscalYearId": self.year["id"],
            "budgetStatus": "Active",
        }
        limits = {"allowableEncumbrance": 100, "allowableExpenditure": 100}
        self.api.post("/finance/budgets", {**budget, **limits, "allocated": Decimal(allocated)})
        return fund

    def add_unit(self, *members, **protections):
        unit = self.api.post("/acquisitions-units/units", {"name": new_id(), **protections})
        for member in members:
            body = {"userId": member.user.id, "acquisitionsUnitId": unit["id"]}
            self.api.post("/acquisitions-units/memberships", body)
        return unit["id"]

    def set(self, key, value):
        self.api.post("/orders-storage/settings", {"key": key, "value": value})

    def line_body(self, copies=1, price="10.00", *, cost=None, level="Instance, Holding, Item", **members):
        return {
            "titleOrPackage": "A field guide to mosses",
            "acquisitionMethod": "Purchase",
            "orderFormat": "Physical Resource",
            "source": "API",
            "cost": {
                "currency": "USD",
                "listUnitPrice": Decimal(price),
                "quantityPhysical": copies,
                **(cost or {}),
            },
            "fundDistribution": [share(self.fund)],
            "locations": [{"locationId": self.stacks, "quantityPhysical": copies}],
            "physical": {"createInventory": level, "materialType": self.book},
            **members,
        }

    def order_body(self, *lines, status="Pending", **members):
        usual = {"vendor": self.vendor["id"], "orderType": "One-Time", "workflowStatus": status}
        return {**usual, "poLines": list(lines), **members}

    def order(self, *lines, status="Pending", expect=201, **members):
        return self.api.post(ORDERS, self.order_body(*lines, status=status, **members), status=expect)

    def open_line(self, *args, **members):
        """The one line of a new, open order."""
        return self.order(self.line_body(*args, **members), status="Open")["poLines"][0]

    def order_of(self, line):
        return self.api.get(f"{ORDERS}/{line['purchaseOrderId']}")

    def move(self, order_or_line, status, *, expect=204, changes=None, **parameters):
        path = f"{ORDERS}/{order_or_line.get('purchaseOrderId') or order_or_line['id']}"
        body = {**self.api.get(path), "workflowStatus": status, "poLines": [], **(changes or {})}
        return self.api.put(path, body, status=expect, **parameters)

    def line(self, line):
        return self.api.get(f"{LINES}/{line['id']}")

    def edit_line(self, line, *, expect=204, **changes):
        return self.api.edit(f"{LINES}/{line['id']}", status=expect, **changes)

    def titles(self, line):
        return self.api.rows(TITLES, f"poLineId=={line['id']}")

    def pieces(self, line):
        return self.api.rows(PIECES, f"poLineId=={line['id']} sortBy sequenceNumber")

    def items(self, line):
        return self.api.rows(ITEMS, f"purchaseOrderLineIdentifier=={line['id']}")

    def item_statuses(self, line):
        return sorted(item["status"]["name"] for item in self.items(line))

    def add_piece(self, line, *, expect=201, parameters=None, **members):
        usual = {"poLineId": line["id"], "titleId": self.titles(line)[0]["id"], "format": "Physical"}
        place = {} if {"holdingId", "locationId"} & members.keys() else {"locationId": self.stacks}
        return self.api.post(PIECES, {**usual, **place, **members}, status=expect, **(parameters or {}))

    def receive(self, *pieces, **details):
        """Receive pieces, and return each one's `processingStatus`."""
        groups = [
            {"poLineId": each["poLineId"], "receivedItems": [{"pieceId": each["id"], **details}]}
            for each in pieces
        ]
        results = self.api.post("/orders/receive", {"toBeReceived": groups})["receivingResults"]
        return [line["receivingItemResults"][0]["processingStatus"] for line in results]

    def unreceive(self, *pieces):
        return self.receive(*pieces, itemStatus="On order")

    def budget(self, fund=None):
        return self.api.rows("/finance/budgets", f"fundId=={(fund or self.fund)['id']}")[0]

    def encumbrances(self, line):
        return self.api.rows("/finance/transactions", f"encumbrance.sourcePoLineId=={line['id']}")

    def request_item(self, item_id, position=1):
        body = {
            "requestType": "Hold",
            "requestLevel": "Item",
            "requestDate": timezone.now(),
            "requesterId": Api.with_permissions().user.id,
            "instanceId": new_id(),
            "holdingsRecordId": new_id(),
            "itemId": item_id,
            "position": position,
            "status": "Open - Not yet filled",
            "fulfillmentPreference": "Delivery",
        }
        return self.api.post("/request-storage/requests", body)
