"""How the service is doing: for people and load balancers, and for Prometheus."""

import os
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Count, Min, Q
from django.utils import timezone
from prometheus_client import CollectorRegistry, Histogram, Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from core.database import Lock, is_held
from core.documents import Document
from core.jobs.models import Job, Status, Sweep
from core.outbox.models import Event

SWEEP_OVERDUE = timedelta(seconds=30)

REQUEST_SECONDS = Histogram(
    "quire_request_seconds",
    "Time taken to answer a request",
    ["method", "route", "status"],
    buckets=(0.01, 0.05, 0.25, 1, 5, 30),
    registry=None,
)


class Backlog(Document):
    jobs_queued: int
    jobs_running: int
    jobs_failed: int
    oldest_job_seconds: int
    events_waiting: int
    events_refused: int
    oldest_event_seconds: int


def worker_is_up() -> bool:
    """A worker whose every process is on a long job does not sweep, but it holds the jobs' locks."""
    return Sweep.objects.filter(at__gt=timezone.now() - SWEEP_OVERDUE).exists() or is_held(Lock.JOB)


def _age(moment: datetime | None) -> int:
    return int((timezone.now() - moment).total_seconds()) if moment else 0


def backlog() -> Backlog:
    queued, waiting = Q(status=Status.QUEUED), Q(refusal=None)
    jobs = Job.objects.filter(status__in=[Status.QUEUED, Status.RUNNING, Status.FAILED]).aggregate(
        jobs_queued=Count("id", filter=queued),
        jobs_running=Count("id", filter=Q(status=Status.RUNNING)),
        jobs_failed=Count("id", filter=Q(status=Status.FAILED)),
        oldest=Min("created_at", filter=queued),
    )
    events = Event.objects.aggregate(
        events_waiting=Count("id", filter=waiting),
        events_refused=Count("id", filter=~waiting),
        oldest=Min("at", filter=waiting),
    )
    ages = {
        "oldest_job_seconds": _age(jobs.pop("oldest")),
        "oldest_event_seconds": _age(events.pop("oldest")),
    }
    return Backlog.model_construct(None, **jobs, **events, **ages)


class _LibraryGauges(Collector):
    def collect(self) -> Iterator[Metric]:
        for name, value in {"worker_up": worker_is_up(), **backlog().model_dump()}.items():
            yield GaugeMetricFamily(f"quire_{name}", name.replace("_", " ").capitalize(), value=value)


def metrics_text() -> bytes:
    registry = CollectorRegistry()
    registry.register(_LibraryGauges())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(REQUEST_SECONDS)
    return generate_latest(registry)
