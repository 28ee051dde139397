"""The service as a whole: many clients at once, and memory."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from pathlib import Path
from statistics import median, quantiles

import psutil

from tests.benchmarks.library import PROFILE, served
from tests.benchmarks.report import duration, verdict
from tests.config.load import ORDERS, Remote
from tests.released import COMMIT

CLIENTS, SECONDS = 16, 120
MB = 10**6


class _TimedRemote(Remote):
    """Notes how long each call takes. Any answer but a success ends the run."""

    def __init__(self, server):
        super().__init__(server)
        self.taken = []

    def call(self, *arguments, **options):
        started = time.perf_counter()
        answer = super().call(*arguments, **options)
        self.taken.append(time.perf_counter() - started)
        return answer


def _desks(library, count):
    desks = [copy(library) for _ in range(count)]
    for desk in desks:
        desk.api = _TimedRemote(library.server)
    return desks


def _work(desk, until):
    while time.monotonic() < until:
        order = desk.open_order([desk.line(), desk.line()])
        results = desk.api.post("/orders/receive", desk.receipt_for(order))["receivingResults"]
        assert [each["processedSuccessfully"] for each in results] == [2, 2], results
        assert desk.api.get(ORDERS, query=f"poNumber=={order['poNumber']}")["totalRecords"] == 1
        assert desk.api.get("/orders/order-lines", query='titleOrPackage all "harbours"')["poLines"]


def clients():
    """Every client orders from the same budget."""
    with served() as library:
        desks = _desks(library, CLIENTS)
        started = time.monotonic()
        with ThreadPoolExecutor(CLIENTS) as pool:
            list(pool.map(_work, desks, [started + SECONDS] * CLIENTS))
        elapsed, taken = time.monotonic() - started, [each for desk in desks for each in desk.api.taken]
        library.site.run("verify")
        assert "deadlock" not in library.site.cluster.log.read_text()
        orders = library.api.get(ORDERS, limit=0)["totalRecords"]
    print(
        f"{CLIENTS} clients for {elapsed:.0f} s: {len(taken) / elapsed:.0f} requests a second,"
        f" p95 {duration(quantiles(taken, n=20)[-1])}, {orders:,} orders placed and received;"
        " no 5xx, no deadlock, verify is clean"
    )


def _everyday_work(desk, until):
    """One line each time: placed, found, received, and read."""
    while time.monotonic() < until:
        order = desk.open_order([desk.line(1)])
        results = desk.api.post("/orders/receive", desk.receipt_for(order))["receivingResults"]
        assert results[0]["processedSuccessfully"] == 1, results
        [found] = desk.api.get(ORDERS, query=f"poNumber=={order['poNumber']}")["purchaseOrders"]
        assert desk.api.get(f"{ORDERS}/{found['id']}")["poLines"][0]["receiptStatus"] == "Fully Received"


def _requests_a_second(desks, seconds):
    started, before = time.monotonic(), sum(len(desk.api.taken) for desk in desks)
    with ThreadPoolExecutor(len(desks)) as pool:
        list(pool.map(_everyday_work, desks, [started + seconds] * len(desks)))
    return (sum(len(desk.api.taken) for desk in desks) - before) / (time.monotonic() - started)


def everyday():
    with served() as present, served(COMMIT) as released:
        sides = [_desks(present, 8), _desks(released, 8)]
        _, *rounds = ([_requests_a_second(desks, 8) for desks in sides] for _ in range(6))
        now, then = map(median, zip(*rounds, strict=True))
        present.site.run("verify")
    print(f"8 clients, one-line orders: {now:.0f} requests a second; 0.1.0 {then:.0f}; {now / then:.2f}x")


def idle_memory():
    with served() as library:
        library.open_order([library.line()])
        time.sleep(15)
        roots = (psutil.Process(library.server.process.pid), library.site.cluster.server())
        processes = {each for root in roots for each in (root, *root.children(recursive=True))}
        used = sum(each.memory_full_info().pss for each in processes) / MB
    print(f"Idle, {len(processes)} processes with PostgreSQL: {used:.0f} MB PSS  {verdict(used, 400, ' MB')}")


def import_memory():
    with served() as library:
        site = library.site
        library.server.stop()
        (site.folder / "profile.toml").write_bytes(PROFILE)
        for size in (10_000, 100_000):
            (site.folder / "order.mrc").write_bytes(library.marc_file(size))
            command = [*site.program, "import_orders", "order.mrc", "--profile", "profile.toml"]
            started = time.monotonic()
            process = subprocess.Popen(command, **site.options, stdout=subprocess.DEVNULL)
            peak = _peak_memory(process) / MB
            assert process.returncode == 0
            print(
                f"quire import_orders, {size:,} records in {time.monotonic() - started:.0f} s:"
                f" peak {peak:.0f} MB resident  {verdict(peak, 300, ' MB')}",
                flush=True,
            )


def _peak_memory(process):
    """The kernel's own high-water mark. That of `getrusage` would include the parent's from before `exec`."""
    peak = 0
    while process.poll() is None:
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                peak = int(line.split()[1]) * 1024
        time.sleep(0.05)
    return peak
