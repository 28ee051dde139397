"""Quire against the limits of its machine: `python -m tests.benchmarks [ROW ...]`."""

import argparse
import os
import signal
import sys
import time

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

from tests.benchmarks import invoices, moving, reads, reports, searches, serials, service, writes  # noqa: E402

ROWS = {
    "order": writes.order,
    "receive": writes.receive,
    "pay": writes.pay,
    "import": writes.import_marc,
    "invoices": invoices.import_invoices,
    "rollover": writes.roll_over,
    "predict": serials.predict,
    "move-in": moving.move_in,
    "read": reads.read_line,
    "search": searches.search,
    "reports": reports.reports,
    "everyday": service.everyday,
    "clients": service.clients,
    "idle-memory": service.idle_memory,
    "import-memory": service.import_memory,
}

parser = argparse.ArgumentParser(prog="make bench", description="Each row builds a library of its own.")
parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}; all of them by default")
chosen = parser.parse_args().rows or list(ROWS)
if unknown := set(chosen) - ROWS.keys():
    parser.error(f"there is no row named {', '.join(sorted(unknown))}")

# Leave through the `finally` blocks, which stop the servers.
signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
for name in chosen:
    started = time.monotonic()
    ROWS[name]()
    print(f"  ({name} took {time.monotonic() - started:.0f} s; load average {os.getloadavg()[0]:.1f})\n")
