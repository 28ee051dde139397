"""Room on the disk. PostgreSQL cannot even start on a full one, so some is always kept back for it."""

import shutil
import tempfile
from pathlib import Path
from typing import Literal

from django.conf import settings

from core.errors import Refusal

_MB = 2**20
# A file takes room in its table, in PostgreSQL's log, and again while it is loaded.
_COPIES = 3

State = Literal["ok", "low", "full", "unknown"]


class DiskFull(Refusal):
    status = 507


def free(folder: Path) -> int:
    return shutil.disk_usage(folder).free


def reserve(folder: Path) -> int:
    if chosen := settings.QUIRE_DISK_RESERVE_MB:
        return int(chosen) * _MB
    return min(1024 * _MB, shutil.disk_usage(folder).total // 10)


def has_room(folder: Path, size: int) -> bool:
    return free(folder) - size >= reserve(folder)


def state() -> State:
    """Of the embedded database's disk. An outside database's cannot be seen from here."""
    folder = settings.QUIRE_DATA_DIR
    if not (settings.QUIRE_EMBEDDED_DATABASE and folder.exists()):
        return "unknown"
    return "ok" if has_room(folder, reserve(folder)) else "low" if has_room(folder, 0) else "full"


def require_room(size: int) -> None:
    """Refuse a file that would leave too little for the library's ordinary work."""
    is_stored = state() == "unknown" or has_room(settings.QUIRE_DATA_DIR, _COPIES * size)
    if not is_stored or free(Path(tempfile.gettempdir())) < 2 * size:
        message = "The server's disk has too little room for this file. Ask its operator to free some."
        raise DiskFull("diskFull", message)
