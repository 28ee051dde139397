"""How the service is doing: for people and load balancers, and for Prometheus."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Count, Min, Q
from django.utils import timezone
from prometheus_client import CollectorRegistry, Histogram, Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from config.models import Backup
from core import disk
from core.database import Lock, is_held
from core.documents import Document
from core.jobs.models import Job, Status, Sweep
from core.outbox.models import Event
from finance_bridge.exchange import Rates

SWEEP_OVERDUE = timedelta(seconds=30)
BACKUP_OVERDUE = timedelta(hours=36)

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
    has_swept = Sweep.objects.filter(at__gt=timezone.now() - SWEEP_OVERDUE).exists()
    return has_swept or is_held(Lock.JOB) or is_held(Lock.BACKUP)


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


@dataclass(frozen=True)
class Backups:
    newest: Backup | None
    # What went wrong with the last attempt.
    problem: str

    @classmethod
    def now(cls) -> "Backups":
        notes = Backup.objects.order_by("at")
        last = notes.exclude(file="", problem="").last()
        newest = last if last is None or last.file else notes.exclude(file="").last()
        return cls(newest, last.problem if last else "")

    @property
    def seconds(self) -> int | None:
        return _age(self.newest.at) if self.newest else None

    @property
    def is_overdue(self) -> bool:
        """A library that has never asked Quire for a backup may well have its own."""
        if self.newest is None:
            return bool(settings.QUIRE_BACKUP_DIR)
        return self.newest.at < timezone.now() - BACKUP_OVERDUE


def warnings(backups: Backups) -> list[str]:
    found = {
        "diskLow": disk.state() in ("low", "full"),
        "backupFailed": bool(backups.problem),
        "backupOverdue": backups.is_overdue,
        "oldRates": Rates().are_old,
    }
    return [name for name, is_so in found.items() if is_so]


class _LibraryGauges(Collector):
    def collect(self) -> Iterator[Metric]:
        backups = Backups.now()
        gauges = {"worker_up": worker_is_up(), **backlog().model_dump(), "warnings": len(warnings(backups))}
        if backups.newest:
            gauges["backup_age_seconds"] = backups.seconds
        for name, value in gauges.items():
            yield GaugeMetricFamily(f"quire_{name}", name.replace("_", " ").capitalize(), value=value)


def metrics_text() -> bytes:
    registry = CollectorRegistry()
    registry.register(_LibraryGauges())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(REQUEST_SECONDS)
    return generate_latest(registry)
