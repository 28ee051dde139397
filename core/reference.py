"""Standard records that a library starts with. An app offers them as `reference.records()`."""

from collections.abc import Iterator

from core.discovery import offered
from core.records import Record


def reference_records(*, full: bool) -> Iterator[Record]:
    """Every app's standard records, lowest layer first. Unless `full`, only those Quire itself needs."""
    for records in reversed(list(offered("reference", "records"))):
        yield from records(full=full)
