import logging
from datetime import timedelta

from confluent_kafka import KafkaException
from django.utils import timezone

from core.database import Lock, session_lock
from core.outbox import kafka
from core.outbox.models import Event
from core.tasks import task

logger = logging.getLogger(__name__)

BATCH = 500
REFUSALS_KEPT_FOR = timedelta(days=90)


@task
def relay() -> None:
    """Move events to Kafka, oldest first. One relay runs at a time, and deletes only what was accepted."""
    with session_lock(Lock.RELAY) as had:
        if not had:
            return
        try:
            # Also with nothing to send, so that a broker that was away at start-up gets its topics.
            kafka.producer()
            while events := list(Event.objects.filter(refusal=None).order_by("id")[:BATCH]):
                for event_id, refusal in kafka.deliver(events).items():
                    logger.error("Kafka will not take the event %d: %s", event_id, refusal)
                    Event.objects.filter(id=event_id).update(refusal=refusal)
                Event.objects.filter(id__in=[event.id for event in events], refusal=None).delete()
        except KafkaException as error:
            logger.warning("Events wait, since Kafka is unavailable: %s", error.args[0].str())


@task
def forget_refused_events() -> None:
    Event.objects.filter(refusal__isnull=False, at__lt=timezone.now() - REFUSALS_KEPT_FOR).delete()
