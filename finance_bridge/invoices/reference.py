from collections.abc import Iterator

from core.records import Record
from finance_bridge.invoices.documents import DEFAULT_BATCH_GROUP
from finance_bridge.invoices.models import BatchGroup


def records(*, full: bool) -> Iterator[Record]:
    yield BatchGroup.build({"id": DEFAULT_BATCH_GROUP, "name": "FOLIO", "description": "The default group"})
