"""Kills Quire at random under load, then looks for all that it acknowledged: `python -m tests.soak KILLS`."""

import argparse
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event

import django
import httpx

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

from core.ids import new_id  # noqa: E402
from tests.config import test_faults as faults  # noqa: E402
from tests.config.load import COPIES, LINES, ORDERS, PRICE, Shop  # noqa: E402
from tests.finance_bridge.builders import transaction  # noqa: E402
from tests.processes import Site, wait_for  # noqa: E402

KILLS = [faults.kill_server, faults.kill_worker, faults.kill_postgresql, faults.kill_everything]
INVOICES, STEPS = "/invoice/invoices", ["Open", "Approved", "Paid"]
ROWS = 5
MOST_PER_CLIENT = 100_000


class Outage(Exception):
    pass


class Library(Shop):
    """Orders, invoices and imports, with what was acknowledged of each."""

    def __init__(self, server):
        super().__init__(server)
        self.api.post("/finance/allocations", transaction("Allocation", 10**8, target=self.budget))
        self.fund = self.api.get(f"/finance/funds/{self.budget['fundId']}")["fund"]
        profile = {"permLocation": "Main", "materialType": "book", "objectCodeRequired": False}
        self.api.post("/orders/import-profiles", {"name": "default", **profile})
        self.invoices, self.billed, self.imports = {}, set(), set()

    def ask(self, method, path, **options):
        try:
            answer = self.api.http.request(method, path, **options)
        except httpx.TransportError:
            raise Outage from None
        if answer.status_code == 503:
            raise Outage
        assert answer.is_success, f"{method} {path}: {answer.text}"
        return answer.json() if answer.content else None

    def one_order(self):
        if not self.place(later=random.random() < 0.5):
            raise Outage

    def one_invoice(self):
        if not (order := self.place()):
            raise Outage
        header = {
            "vendorId": self.vendor["id"],
            "vendorInvoiceNo": new_id(),
            "invoiceDate": time.strftime("%F"),
        }
        header |= {"currency": "USD", "paymentMethod": "EFT", "status": "Open", "source": "API"}
        invoice = self.ask("POST", INVOICES, json=header)["id"]
        self.invoices[invoice] = "Open"
        line = order["poLines"][0]
        billed = {"invoiceId": invoice, "poLineId": line["id"], "fundDistributions": line["fundDistribution"]}
        billed |= {"description": "Books", "quantity": COPIES, "subTotal": COPIES * PRICE}
        self.billed.add(self.ask("POST", "/invoice/invoice-lines", json=billed)["id"])
        for status in STEPS[1:]:
            path = f"{INVOICES}/{invoice}"
            self.ask("PUT", path, json=self.ask("GET", path) | {"status": status})
            self.invoices[invoice] = status

    def one_import(self):
        name, rest = new_id(), f"{PRICE},1,{self.fund['code']},{self.vendor['code']},Print"
        rows = "".join(f"{name} {number},{rest}\n" for number in range(ROWS))
        self.ask("POST", "/orders/imports", content=f"Title,Price,Quantity,Fund,Vendor,Format\n{rows}")
        self.imports.add(name)
        time.sleep(1)

    def keep_doing(self, deed, stop):
        for _ in range(MOST_PER_CLIENT):
            with suppress(Outage):
                deed()
            if stop.wait(0.2):
                return

    def finish_jobs(self):
        """Returns how many jobs had been killed in all their attempts, and said so. They are retried."""
        hurry = """
            UPDATE jobs_job SET run_after = now(), sent_at = NULL
            WHERE id IN (SELECT id FROM jobs_job WHERE status = 'Queued' FOR UPDATE SKIP LOCKED) RETURNING id
        """
        unfinished = "SELECT FROM jobs_job WHERE status IN ('Queued', 'Running')"
        wait_for(lambda: self.site.query(hurry) is not None, "the database is back")
        wait_for(lambda: not self.site.query(unfinished), "every job has finished", 3600)
        failed = self.site.query("SELECT id::text, document FROM jobs_job WHERE status = 'Failed'")
        for job_id, document in failed:
            assert "jobFailed" in str(document), document
            self.api.post(f"/jobs/{job_id}/retry")
        wait_for(lambda: not self.site.query(unfinished), "every job has finished", 3600)
        assert self.api.rows("/jobs", "status<>Succeeded") == []
        return len(failed)

    def losses(self):
        lines = self.api.rows("/orders/order-lines")
        sizes = Counter(line["purchaseOrderId"] for line in lines)
        titles = Counter(line["titleOrPackage"] for line in lines)
        is_open = {each["id"] for each in self.api.rows(ORDERS, "workflowStatus==Open")}
        reached = {each["id"]: STEPS.index(each["status"]) for each in self.api.rows(INVOICES)}
        billed = {each["id"] for each in self.api.rows("/invoice/invoice-lines")}
        imported = (f"{name} {number}" for name in self.imports for number in range(ROWS))
        yield from (f"order {e}" for e in self.acknowledged if sizes[e] != LINES or e not in is_open)
        yield from (
            f"invoice {e}" for e, step in self.invoices.items() if reached.get(e, -1) < STEPS.index(step)
        )
        yield from (f"invoice line {each}" for each in self.billed - billed)
        yield from (f"imported {titles[each]} times: {each}" for each in imported if titles[each] != 1)
        spent = self.api.get(f"/finance/budgets/{self.budget['id']}")["expenditures"]
        if spent != (paid := list(reached.values()).count(STEPS.index("Paid"))) * COPIES * PRICE:
            yield f"{spent} was spent on {paid} paid invoices"


def soak(site, kills, chance):
    server = site.serve()
    library, stop = Library(server), Event()
    deeds = (library.one_order, library.one_invoice, library.one_import)

    def is_at_work(orders):
        for each in clients:
            if each.done():
                each.result()
        return len(library.acknowledged) > orders and server.descendants("quire-worker")

    with ThreadPoolExecutor(len(deeds)) as pool:
        clients = [pool.submit(library.keep_doing, deed, stop) for deed in deeds]
        try:
            wait_for(
                lambda: is_at_work(0) and "Paid" in list(library.invoices.values()), "an invoice is paid"
            )
            # Each kind comes once in every four kills.
            plan = [kill for _ in range(kills) for kill in chance.sample(KILLS, len(KILLS))][:kills]
            for number, kill in enumerate(plan, 1):
                time.sleep(chance.random())
                kill(server)
                print(f"{number}: {kill.__name__.replace('_', ' ')}", flush=True)
                time.sleep(0.3)  # An answer that was on its way is no sign of recovery.
                before = len(library.acknowledged)
                wait_for(lambda: is_at_work(before), "an order is acknowledged again")  # noqa: B023
        finally:
            stop.set()
        for each in clients:
            each.result()
    retried, lost = library.finish_jobs(), list(library.losses())
    counts = len(library.acknowledged), len(library.invoices), len(library.imports)
    print("Acknowledged: {} orders, {} invoices, {} imports.".format(*counts))
    print(f"Jobs that ran out of attempts and were retried: {retried}. Lost: {len(lost)}.", *lost, sep="\n")
    print(site.run("verify"), end="")
    return bool(lost) or not all(counts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    options = parser.parse_args()
    print(f"Seed {options.seed}", flush=True)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with tempfile.TemporaryDirectory(prefix="quire-soak-") as folder:
        site = Site(Path(folder), QUIRE_LOG_LEVEL="WARNING")
        try:
            has_failed = soak(site, options.kills, random.Random(options.seed))
            if not has_failed:
                site.log.unlink()  # It would be printed.
        finally:
            site.close()
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
