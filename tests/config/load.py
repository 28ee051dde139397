"""Orders placed over HTTP, and what must be true of a library after them whatever went wrong."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import httpx

from core import jsonio
from core.ids import new_id
from core.jobs.tasks import RESEND_AFTER
from tests.client import Api
from tests.finance_bridge.builders import make_budget, make_vendor
from tests.processes import wait_for

ORDERS = "/orders/composite-orders"
LINES, COPIES, PRICE = 2, 2, 5
MOST_ORDERS_PER_CLIENT = 1000


class Remote(Api):
    """The tests' usual client, for a real server."""

    def __init__(self, server):
        self.http = server.log_in()

    def call(self, method, path, body=None, *, status=None, headers=None, **parameters):
        answer = self.http.request(
            method,
            path,
            content=None if body is None else jsonio.encode(body),
            headers={"Content-Type": "application/json", **(headers or {})},
            params=parameters,
        )
        assert answer.status_code == status if status else answer.is_success, answer.text
        return jsonio.decode(answer.content) if answer.content else None


def _make_location(api):
    def make(path, **links):
        return api.post(path, {"name": "Main", "code": "MAIN", **links})["id"]

    links = {"institutionId": make("/location-units/institutions")}
    links["campusId"] = make("/location-units/campuses", **links)
    links["libraryId"] = make("/location-units/libraries", campusId=links["campusId"])
    desk = make("/service-points", discoveryDisplayName="Main")
    return make("/locations", **links, primaryServicePoint=desk, servicePointIds=[desk])


class Shop:
    """A library that is ready to order, and the orders that it has acknowledged."""

    def __init__(self, server):
        self.site, self.api = server.site, Remote(server)
        self.vendor, self.budget = make_vendor(self.api), make_budget(self.api, 1_000_000)
        self.location = _make_location(self.api)
        self.material = self.api.rows("/material-types", "name==book")[0]["id"]
        self.acknowledged = set()

    def order(self):
        line = {
            "titleOrPackage": "Tides of the North Sea",
            "acquisitionMethod": "Purchase",
            "orderFormat": "Physical Resource",
            "source": "API",
            "cost": {"currency": "USD", "listUnitPrice": PRICE, "quantityPhysical": COPIES},
            "fundDistribution": [
                {"fundId": self.budget["fundId"], "distributionType": "percentage", "value": 100}
            ],
            "locations": [{"locationId": self.location, "quantityPhysical": COPIES}],
            "physical": {"createInventory": "Instance, Holding, Item", "materialType": self.material},
        }
        return {
            "id": new_id(),
            "vendor": self.vendor["id"],
            "orderType": "One-Time",
            "workflowStatus": "Open",
            "poLines": [line] * LINES,
        }

    def place(self, url="", *, later=False):
        """Place one order. Only an outage may stop it."""
        order = self.order()
        try:
            answer = self.api.http.post(
                url + ORDERS, json=order, headers={"Prefer": "respond-async"} if later else {}
            )
        except httpx.TransportError:
            return None
        if answer.status_code == 503:
            return None
        assert answer.status_code == (202 if later else 201), answer.text
        self.acknowledged.add(order["id"])
        return answer.json()

    def wait_for_more(self, count=6):
        goal = len(self.acknowledged) + count
        wait_for(lambda: len(self.acknowledged) >= goal, f"{count} more orders are acknowledged")

    @contextmanager
    def under_load(self, urls=("", "")):
        """One client for each URL, placing orders directly and as jobs by turns."""
        stop = Event()

        def client(url):
            for number in range(MOST_ORDERS_PER_CLIENT):
                if stop.is_set():
                    return
                time.sleep(0.02 if self.place(url, later=bool(number % 2)) else 0.2)

        with ThreadPoolExecutor(len(urls)) as pool:
            clients = [pool.submit(client, url) for url in urls]
            try:
                self.wait_for_more()
                yield
            finally:
                stop.set()
                for each in clients:
                    each.result()

    @contextmanager
    def job_in_mid_transaction(self):
        """Hold the budget, so that a job stops after its inventory and before its money. Yields its id."""
        blocker = self.site.connect()
        try:
            blocker.execute("LOCK TABLE finance_bridge_budget IN EXCLUSIVE MODE")
            wait_for(lambda: self.place(later=True), "a job is accepted")
            running = "SELECT id::text FROM jobs_job WHERE status = 'Running'"
            waiting = (
                "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'finance_bridge_budget'::regclass"
            )
            wait_for(lambda: self.site.query(waiting), "an order waits for the budget")
            time.sleep(0.5)
            yield [row[0] for row in wait_for(lambda: self.site.query(running), "a job is running")]
        finally:
            blocker.close()

    def assert_nothing_is_lost(self):
        api = self.api
        unfinished = "SELECT 1 FROM jobs_job WHERE status IN ('Queued', 'Running')"
        # Rather than wait until the sweeper finds a lost job overdue, make it so.
        self.site.query(
            "UPDATE jobs_job SET sent_at = sent_at - %s"
            " WHERE id IN (SELECT id FROM jobs_job FOR UPDATE SKIP LOCKED) RETURNING id",
            RESEND_AFTER,
        )
        wait_for(lambda: not self.site.query(unfinished), "every job has finished")
        wait_for(lambda: api.http.get("/admin/health").json().get("worker") == "up", "the service is back")
        assert api.rows("/jobs", "status<>Succeeded") == []
        assert self.acknowledged <= assert_orders_are_whole(self.site, api)


def assert_orders_are_whole(site, api):
    orders = api.rows(ORDERS)
    counts = {
        path: api.get(path, limit=0)["totalRecords"]
        for path in ("/orders/order-lines", "/orders/pieces", "/item-storage/items")
    }
    [budget] = api.rows("/finance/budgets")

    assert {order["workflowStatus"] for order in orders} == {"Open"}
    assert list(counts.values()) == [len(orders) * each for each in (LINES, LINES * COPIES, LINES * COPIES)]
    assert budget["encumbered"] == len(orders) * LINES * COPIES * PRICE
    site.run("verify")
    return {order["id"] for order in orders}
