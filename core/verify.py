"""Checking that the library's records agree. An app lists its checks in `verify.CHECKS`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from django.db import connection, transaction

from core._sql import execute
from core.discovery import offered
from core.records import Record

CHUNK = 2000


@dataclass(frozen=True)
class Fault:
    check: str
    noun: str
    record_id: str
    label: str
    message: str

    def __str__(self) -> str:
        named = "" if self.record_id in self.label else f" {self.label}"
        return f"{self.noun}{named} ({self.record_id}): {self.message}"


# A check yields each bad record, with what is wrong with it.
Findings = Iterator[tuple[Record, str]]
Check = Callable[[], Findings]


def all_checks() -> list[Check]:
    return [check for checks in offered("verify", "CHECKS") for check in checks][::-1]


def find_faults() -> list[Fault]:
    """Run every check on one snapshot, so that work in progress is not mistaken for a fault."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        return [
            Fault(check.__name__, str(record._meta.verbose_name), record.id, str(record), message)
            for check in all_checks()
            for record, message in check()
        ]
