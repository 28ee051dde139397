"""Loading an EDIFACT invoice whose every line bills an open order line."""

import os

from core.batches import batched
from tests.benchmarks.floor import floor_of
from tests.benchmarks.library import served
from tests.benchmarks.report import seconds
from tests.benchmarks.writes import _measure, _poll, _warm_up
from tests.exchanges.builders import billed, interchange, invoic, parsed

LINES = int(os.environ.get("INVOICE_LINES", 10_000))


def _file(library, size):
    orders = (library.open_order([library.line(1) for _ in own]) for own in batched(range(size), 500))
    segments = [
        segment
        for order in orders
        for line in order["poLines"]
        for segment in billed(
            25,
            f"PIA+5+{line['details']['productIds'][0]['productId']}:EN",
            f"IMD+L+050+:::{line['titleOrPackage'][:35]}:{line['titleOrPackage'][35:]}",
            "PRI+AAB:25",
            f"RFF+LI:{line['poLineNumber']}",
        )
    ]
    summary = ("UNS+S", f"MOA+86:{26 * size}", "ALC+C++++DL", f"MOA+8:{size}")
    return interchange(invoic(f"B{next(library.serial)}", *segments, *summary))


def import_invoices():
    with served() as library, floor_of(library) as floor:

        def upload(content, size):
            sent = library.api.http.post(
                "/invoice/imports", params={"vendor": library.vendor["code"]}, content=content
            )
            path = sent.raise_for_status().headers["Location"]
            _poll(lambda: library.api.get(path), lambda it: it["status"] not in ("Queued", "Running"))
            [record] = library.api.get(f"{path}/records")["records"]
            assert (record["lines"], record["unmatched"], record["held"]) == (size, 0, False), record

        def once(size):
            content = _file(library, size)
            floor.catch_up()
            return seconds(upload, content, size), seconds(parsed, content) + floor.catch_up()

        _warm_up(once, 10)
        _measure(
            f"Load an invoice of {LINES:,} lines", once, LINES, rounds=3, target=3, against="pydifact + floor"
        )
