"""Moving in many open orders from a folder, against the floor and a limit of memory."""

import os
import subprocess
import time
from uuid import uuid4

from core import jsonio
from tests.benchmarks.floor import floor_of
from tests.benchmarks.library import isbn, served
from tests.benchmarks.report import compare, duration, seconds, verdict
from tests.benchmarks.service import MB, _peak_memory

ORDERS = int(os.environ.get("ORDERS", 100_000))
# What opening an order of one copy makes.
_PATHS = [
    *(f"orders-storage/{name}" for name in ("purchase-orders", "po-lines", "titles", "pieces")),
    *("instance-storage/instances", "holdings-storage/holdings", "item-storage/items"),
    "finance-storage/transactions",
]


def _write_folder(library, folder, size):
    """Copies of one real order and all that belongs to it, each with ids and numbers of its own."""
    order = library.open_order([library.line(1)])
    pattern = {path: library.api.rows(f"/{path}", "cql.allRecords=1")[-1] for path in _PATHS}
    text = b"\n".join(map(jsonio.encode, pattern.values())).decode()
    product_id = order["poLines"][0]["details"]["productIds"][0]["productId"]
    folder.mkdir()
    files = [(folder / f"{path.replace('/', '_')}.jsonl").open("w") for path in _PATHS]
    for number in range(2_000_000, 2_000_000 + size):
        changes = {each["id"]: str(uuid4()) for each in pattern.values()}
        changes |= {
            each["hrid"]: f"{each['hrid'][:2]}{number:011}" for each in pattern.values() if "hrid" in each
        }
        changes |= {f'"{order["poNumber"]}{end}': f'"{number}{end}' for end in '"-'}
        changes |= {product_id: isbn(number), "volume ": f"volume {number} "}
        copy = text
        for old, new in changes.items():
            copy = copy.replace(old, new)
        for file, line in zip(files, copy.split("\n"), strict=True):
            file.write(line + "\n")
    for file in files:
        file.close()


def move_in():
    with served() as library:
        site = library.site
        _write_folder(library, site.folder / "folio", ORDERS)
        with floor_of(library) as floor:
            library.server.stop()
            started = time.monotonic()
            command = [*site.program, "move_in", "folio", "--no-verify"]
            process = subprocess.Popen(
                command, **site.options, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            peak, taken = _peak_memory(process) / MB, time.monotonic() - started
            assert process.returncode == 0
            assert site.query("SELECT count(*) FROM receiving_piece") == [(ORDERS + 1,)]
            compare(f"Move in {ORDERS:,} open orders", taken, "floor", floor.catch_up(), target=3)
        print(f"quire move_in: peak {peak:.0f} MB resident  {verdict(peak, 300, ' MB')}")
        verifying = seconds(lambda: subprocess.run([*site.program, "verify"], **site.options, check=True))
        print(f"quire verify, which a move ends with unless told not to: {duration(verifying)}")
