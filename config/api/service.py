"""Routes about the service itself."""

from typing import Literal

from django.conf import settings
from django.http import HttpResponse
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_LATEST

from config import library, monitoring
from core import disk
from core.api import PUBLIC, Call, endpoint
from core.api.failures import respond
from core.api.views import authenticated
from core.documents import Document, OpenDocument
from core.errors import Invalid, NotFound, Refusal
from core.jsonio import Json, compact


class Health(Document):
    database: Literal["up"]
    worker: Literal["up", "down"]
    backlog: monitoring.Backlog
    disk: disk.State
    backup_age_seconds: int | None = None
    backup_proved: bool
    warnings: list[str]


class TenantParameter(Document):
    key: str
    value: str = ""


class TenantAttributes(OpenDocument):
    purge: bool = False
    parameters: list[TenantParameter] = []


@endpoint("GET", "admin/health", PUBLIC, answer=Health)
def health(call: Call) -> Json:
    """Show the state of the database, worker, disk and backups. 503 while the database is away."""
    backups = monitoring.Backups.now()
    return {
        "database": "up",
        "worker": "up" if monitoring.worker_is_up() else "down",
        "backlog": monitoring.backlog().as_json(),
        "disk": disk.state(),
        **compact(backupAgeSeconds=backups.seconds),
        "backupProved": bool(backups.newest and backups.newest.is_proved),
        "warnings": monitoring.warnings(backups),
    }


@endpoint("GET", "admin/metrics", PUBLIC)
def metrics(call: Call) -> HttpResponse:
    """Give metrics to Prometheus. Needs quire.metrics.get, or QUIRE_METRICS_TOKEN as a bearer token."""
    token, given = settings.QUIRE_METRICS_TOKEN, call.request.META.get("HTTP_AUTHORIZATION", "")
    if not (token and constant_time_compare(given, f"Bearer {token}")):
        authenticated(call.request).require("quire.metrics.get")
    return HttpResponse(monitoring.metrics_text(), content_type=CONTENT_TYPE_LATEST)


@endpoint("POST", "_/tenant", "quire.tenant.post", body=TenantAttributes, status=204)
def initialise_tenant(call: Call) -> HttpResponse | None:
    """Create the Kafka topics and, with the parameter loadReference, the standard records"""
    if call.body["purge"]:
        raise Invalid("purgeNotOffered", "Quire does not erase a library through its API.", field="purge")
    if {"key": "loadReference", "value": "true"} in call.body["parameters"]:
        library.load_reference(full=True)
    if library.create_topics():
        return None
    return respond(
        Refusal("kafkaUnavailable", "Kafka is unavailable. It gets its topics once it is back."), 503
    )


def _tenant_job(call: Call) -> None:
    """Always 404: initialising finishes within its request, so it leaves no job to read or delete"""
    raise NotFound("notFound", f"There is no tenant job {call.id}. POST /_/tenant is done when it answers.")


ROUTES = [
    health,
    metrics,
    initialise_tenant,
    *(endpoint(method, "_/tenant/{id}", "quire.tenant.post")(_tenant_job) for method in ("GET", "DELETE")),
]
