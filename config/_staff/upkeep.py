"""What the dashboard tells an administrator of the server."""

from collections.abc import Iterator

from django.utils.timesince import timesince

from config.monitoring import Backups
from core import disk
from core.staff import Table
from core.staff.times import library_time, moment, shown_day
from finance_bridge.exchange import Rates

_DISK = {
    "low": "Running out of room. Tell whoever looks after the server.",
    "full": "So full that files are refused. Tell whoever looks after the server.",
}


def tables() -> list[Table]:
    with library_time():
        rows = list(_rows())
    return [Table("Upkeep", ["Of", "State"], rows)] if rows else []


def _rows() -> Iterator[tuple[str, str]]:
    backups, rates = Backups.now(), Rates()
    if newest := backups.newest:
        proof = " It was restored and checked." if newest.is_proved else ""
        overdue = " Another is overdue." if backups.is_overdue else ""
        yield "Newest backup", f"{timesince(newest.at)} old, from {moment(newest.at)}.{proof}{overdue}"
    elif backups.is_overdue:
        yield "Newest backup", "None has been made yet."
    if backups.problem:
        yield "Last attempt at a backup", "It did not pass. Tell whoever looks after the server."
    if said := _DISK.get(disk.state()):
        yield "Disk", said
    if rates.are_old:
        yield "Exchange rates", f"The reference rates are old, from {shown_day(rates.published.day)}."
