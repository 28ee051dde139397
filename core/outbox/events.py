"""What Quire announces, in FOLIO's shapes. Call these inside the transaction that makes the change."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from django.conf import settings
from django.utils import timezone

from core import bulk, jsonio
from core.actors import Actor
from core.ids import new_id
from core.jsonio import Json
from core.outbox.models import Event
from core.records import Record
from core.times import format_instant

# By audit kind: the topic, and the word that the payload's member names are built on.
_CHANGES = {
    "order": ("ACQ_ORDER_CHANGED", "Order"),
    "order-line": ("ACQ_ORDER_LINE_CHANGED", "OrderLine"),
    "piece": ("ACQ_PIECE_CHANGED", "Piece"),
}


class ImportTopic(StrEnum):
    PENDING_ORDER_CREATED = "DI_PENDING_ORDER_CREATED"
    READY_FOR_POST_PROCESSING = "DI_ORDER_CREATED_READY_FOR_POST_PROCESSING"
    ORDER_CREATED = "DI_ORDER_CREATED"


@dataclass(frozen=True)
class ImportEvent:
    """A step in the import of one record. `context` holds documents by FOLIO's names, such as PO_LINE."""

    topic: ImportTopic
    import_id: str
    record_id: str
    context: Json


def is_on() -> bool:
    return bool(settings.KAFKA_HOST)


def publish_changes(changes: Iterable[tuple[Record, Json]], *, actor: Actor) -> None:
    """Announce changes, each a record whose `previous` is still the old state, and its audit row."""
    if is_on():
        _add([_change(*each, actor) for each in changes if each[0].audit_kind in _CHANGES])


def publish_import(events: Iterable[ImportEvent], *, actor: Actor) -> None:
    """Announce steps of an import. With Kafka off, `events` is not even read."""
    if is_on():
        _add([_import_step(event, actor) for event in events])


def _change(record: Record, audit: Json, actor: Actor) -> Json:
    topic, noun = _CHANGES[audit["kind"]]
    member = noun[0].lower() + noun[1:]
    snapshot, previous = _snapshot(record), record.previous
    payload = {
        "id": audit["event_id"],
        "action": audit["action"],
        "orderId": snapshot.get("purchaseOrderId") if noun == "OrderLine" else None,
        f"{member}Id": record.id,
        "userId": actor.user_id,
        "eventDate": format_instant(audit["at"]),
        "actionDate": format_instant(audit["at"]),
        f"{member}Snapshot": snapshot,
        f"original{noun}Snapshot": previous and _snapshot(previous),
    }
    return {
        "topic": topic,
        "key": record.id,
        "headers": _headers(actor),
        "payload": jsonio.compact(**payload),
    }


def _snapshot(record: Record) -> Json:
    return {**record.content(), "_version": record.version}


def _import_step(event: ImportEvent, actor: Actor) -> Json:
    # FOLIO nests JSON as text twice: the step in the event, and each document in the step.
    step = {
        "eventType": event.topic.value,
        "jobExecutionId": event.import_id,
        "tenant": settings.QUIRE_TENANT,
        "context": {
            name: value if isinstance(value, str) else jsonio.encode(value).decode()
            for name, value in event.context.items()
        },
    }
    payload = {
        "id": new_id(),
        "eventType": event.topic.value,
        "eventPayload": jsonio.encode(step).decode(),
        "eventMetadata": {"tenantId": settings.QUIRE_TENANT, "eventTTL": 1, "publishedBy": "quire"},
    }
    headers = {**_headers(actor), "jobExecutionId": event.import_id, "recordId": event.record_id}
    return {"topic": event.topic.value, "key": event.record_id, "headers": headers, "payload": payload}


def _headers(actor: Actor) -> Json:
    tenant = settings.QUIRE_TENANT
    return jsonio.compact(
        **{"x-okapi-tenant": tenant, "folio.tenantId": tenant, "x-okapi-user-id": actor.user_id}
    )


def _add(rows: list[Json]) -> None:
    now = timezone.now()
    bulk.insert_rows(Event, [{**row, "at": now} for row in rows])
