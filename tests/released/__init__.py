"""Libraries that Quire 0.1.0 made, as its own backups, with what its API and its tables said of them.

`make.py` wrote them. `sound` has no fault. `faulty` has what that version's faults left wrong, each under
a PO number or an invoice number that says how it came about.
"""

import lzma
from pathlib import Path

from core import jsonio

COMMIT = "ddd39ae5fd523a50aba06cb21de473fcb2d585cd"
_FOLDER = Path(__file__).parent


def backup(name, folder):
    file = folder / "backup"
    file.write_bytes(lzma.decompress((_FOLDER / f"{name}.backup.xz").read_bytes()))
    return file


def restore(name, site):
    """Restore a library into an empty site, which migrates it. Returns its `answers` and `tables`."""
    site.run("restore", backup(name, site.folder))
    return jsonio.decode(lzma.decompress((_FOLDER / f"{name}.json.xz").read_bytes()))
