"""The large writes, each against its floor and against a tenth of its size. All take turns."""

import os
import time
from itertools import count
from statistics import median

import pymarc

from core import jsonio
from tests.benchmarks import copies
from tests.benchmarks.floor import floor_of
from tests.benchmarks.library import PROFILE, received_count, served
from tests.benchmarks.report import compare, seconds
from tests.config.load import ORDERS
from tests.finance_bridge.builders import make_year

LONGEST_WAIT = 1800
ROUNDS = int(os.environ.get("ROUNDS", 0))


def _measure(work, once, size, *, rounds, target, against="floor"):
    """`once(size)` returns Quire's seconds and the floor's."""
    large, small = zip(*((once(size), once(round(size / 10))) for _ in range(ROUNDS or rounds)), strict=True)
    quire, floor = map(median, zip(*large, strict=True))
    compare(work, quire, against, floor, target=target)
    compare(work, quire, "a tenth", median(taken for taken, _ in small), target=12)


def _poll(read, is_over):
    started = time.monotonic()
    while not is_over(state := read()):
        waited = time.monotonic() - started
        assert waited < LONGEST_WAIT
        time.sleep(max(0.05, waited / 100))
    return state


def _warm_up(once, size):
    """Every web process and thread has its first request, and with it a connection, behind it."""
    for _ in range(4):
        once(size)


def order():
    with served() as library, floor_of(library) as floor:

        def once(size):
            body = jsonio.encode(library.order_of([library.line() for _ in range(size)]))
            return seconds(library.send, ORDERS, body), floor.catch_up()

        _warm_up(once, 10)
        _measure("Create and open 999 lines of 2 copies", once, 999, rounds=7, target=2)


def receive():
    with served() as library, floor_of(library) as floor:

        def once(size):
            placed = library.open_order([library.line() for _ in range(size // 2)])
            body, answers = jsonio.encode(library.receipt_for(placed)), []
            floor.catch_up()
            taken = seconds(lambda: answers.append(library.send("/orders/receive", body)))
            assert received_count(*answers) == size
            return taken, floor.catch_up()

        _warm_up(once, 10)
        _measure("Receive 1,000 pieces of 500 lines", once, 1000, rounds=11, target=2)


def pay():
    with served() as library, floor_of(library) as floor:

        def once(size):
            halves = [library.open_order([library.line() for _ in range(size // 2)]) for _ in range(2)]
            [path] = library.invoices_for(
                (library.vendor["id"], [*halves[0]["poLines"], *halves[1]["poLines"]])
            )
            floor.catch_up()
            steps = [
                (seconds(library.move_invoice, path, each), floor.catch_up(replaces=True))
                for each in ("Approved", "Paid")
            ]
            return tuple(map(sum, zip(*steps, strict=True)))

        _warm_up(once, 10)
        _measure("Approve and pay 1,000 invoice lines", once, 1000, rounds=3, target=2)


def import_marc():
    with served() as library, floor_of(library) as floor:

        def upload(content, size):
            files = {"file": ("order.mrc", content), "profile": ("profile.toml", PROFILE)}
            path = (
                library.api.http.post("/orders/imports", files=files).raise_for_status().headers["Location"]
            )
            ended = _poll(lambda: library.api.get(path), lambda it: it["status"] not in ("Queued", "Running"))
            assert ended.get("result", {}).get("imported") == size, ended

        def once(size):
            content = library.marc_file(size)
            parsing = seconds(lambda: sum(1 for _ in pymarc.MARCReader(content)))
            return seconds(upload, content, size), parsing + floor.catch_up()

        _warm_up(once, 10)
        _measure("Import 10,000 MARC records", once, 10_000, rounds=3, target=2, against="pymarc + floor")


def _with_orders(library, size):
    library.open_order([library.line() for _ in range(2)], reEncumber=True)
    copies.multiply(library, copies.WITH_MONEY, size)
    return library


def _roll(library, old, new):
    body = {
        "ledgerId": library.ledger["id"],
        "fromFiscalYearId": old["id"],
        "toFiscalYearId": new["id"],
        "budgetsRollover": [{"rolloverAllocation": True}],
        "encumbrancesRollover": [{"orderType": "One-time", "basedOn": "Remaining", "increaseBy": 5}],
    }
    path = f"/finance/ledger-rollovers-progress/{library.api.post('/finance/ledger-rollovers', body)['id']}"
    status = _poll(lambda: library.api.get(path)["overallRolloverStatus"], lambda it: it != "In Progress")
    assert status == "Success"


def roll_over():
    """Each round carries the same orders one year further."""
    with (
        served() as large,
        served() as small,
        floor_of(_with_orders(large, 100_000)) as large_floor,
        floor_of(_with_orders(small, 10_000)) as small_floor,
    ):
        sized = {100_000: (large, large_floor, count()), 10_000: (small, small_floor, count())}

        def once(size):
            library, floor, years = sized[size]
            old, new = make_year(library.api, year := next(years)), make_year(library.api, year + 1)
            floor.catch_up()
            floor.analyze()
            taken = seconds(_roll, library, old, new)
            assert library.api.rows("/finance/budgets", f"fiscalYearId=={new['id']}")[0]["encumbered"] > (
                size * 100
            )
            return taken, floor.catch_up()

        _measure("Roll over 100,000 orders, 200,000 lines", once, 100_000, rounds=3, target=2)
