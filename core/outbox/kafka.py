"""Talking to Kafka."""

import logging
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

from confluent_kafka import KafkaError, KafkaException, Producer
from confluent_kafka.admin import AdminClient
from confluent_kafka.cimpl import NewTopic
from django.conf import settings

from core import jsonio
from core.outbox.models import Event

# librdkafka complains at each attempt to connect; the relay says once what that comes to.
_client_log = logging.getLogger("librdkafka")
_client_log.setLevel(logging.CRITICAL)

ADMIN_TIMEOUT = 3
DELIVERY_TIMEOUT = 10
_TOO_LARGE = (KafkaError.MSG_SIZE_TOO_LARGE, KafkaError.RECORD_LIST_TOO_LARGE)


def topic_name(topic: str) -> str:
    return f"{settings.KAFKA_ENV}.Default.{settings.QUIRE_TENANT}.{topic}"


def _connect() -> tuple[AdminClient, set[str]]:
    """A client, and the topics that there are. librdkafka tells the cause of a failure only to a callback."""
    causes: list[KafkaError] = []
    options: dict[str, Any] = {**settings.KAFKA_CLIENT, "error_cb": causes.append}
    admin = AdminClient(options, logger=_client_log)
    try:
        return admin, set(admin.list_topics(timeout=ADMIN_TIMEOUT).topics)
    except KafkaException:
        admin.poll(0)
        for cause in causes:
            if cause.code() != KafkaError._ALL_BROKERS_DOWN:
                raise KafkaException(cause) from None
        raise


def topics() -> set[str]:
    return _connect()[1]


def create_topics() -> None:
    """Create the topics that are missing. One that exists keeps its partitions, and so its keys' order."""
    admin, present = _connect()
    missing = [
        NewTopic(topic_name(topic), partitions, settings.KAFKA_REPLICATION_FACTOR)
        for topic, partitions in settings.KAFKA_PARTITIONS.items()
        if topic_name(topic) not in present
    ]
    for outcome in admin.create_topics(missing, request_timeout=ADMIN_TIMEOUT).values() if missing else ():
        try:
            outcome.result()
        except KafkaException as error:
            if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                raise


@cache
def producer() -> Producer:
    """This process's producer. Topics come first, or the broker might make them with its own partitions."""
    create_topics()
    options = {
        "enable.idempotence": True,
        # The Java client's partitioner, so that a key lands where FOLIO would put it.
        "partitioner": "murmur2_random",
        "message.timeout.ms": DELIVERY_TIMEOUT * 1000,
    }
    return Producer({**options, **settings.KAFKA_CLIENT}, logger=_client_log)


def deliver(events: Sequence[Event]) -> dict[int, str]:
    """Send events in order and wait. Return those that are too large, by id; raise on any other failure.

    Kafka's limit is on a batch. librdkafka fails every message of a batch that is over it, and does not
    split it, so only an event that is refused when sent alone is too large.
    """
    refusals = {}
    for run in _runs(events):
        failed = _send(run)
        for event in run:
            if event.id in failed and (error := _send([event]).get(event.id)):
                refusals[event.id] = error.str()
    return refusals


def _runs(events: Sequence[Event]) -> Iterator[list[Event]]:
    """Runs with one event for each record, so that none can overtake an earlier one that is sent again."""
    run: dict[tuple[str, str], Event] = {}
    for event in events:
        if (event.topic, event.key) in run:
            yield list(run.values())
            run = {}
        run[event.topic, event.key] = event
    if run:
        yield list(run.values())


def _send(events: Sequence[Event]) -> dict[int, KafkaError]:
    """Return the failures by id, if size is among their causes. Otherwise raise."""
    errors: dict[int, KafkaError] = {}

    def note(event: Event, error: KafkaError | None, message: Any = None) -> None:
        if error:
            errors[event.id] = error

    client = producer()
    for event in events:
        try:
            client.produce(
                topic_name(event.topic),
                key=event.key,
                value=jsonio.encode(event.payload),
                headers=event.headers,
                on_delivery=partial(note, event),
            )
        except KafkaException as refusal:
            note(event, refusal.args[0])
    unanswered = client.flush(DELIVERY_TIMEOUT + 1)
    if errors or unanswered:
        # What failed has left a gap in this producer's sequence numbers.
        client.purge()
        producer.cache_clear()
        if unanswered or not any(error.code() in _TOO_LARGE for error in errors.values()):
            raise KafkaException(next(iter(errors.values()), KafkaError(KafkaError._MSG_TIMED_OUT)))
    return errors
