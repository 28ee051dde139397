"""FOLIO's export jobs, which follow their exchanges."""

from typing import Any

from django.dispatch import receiver

from core import jsonio, store
from core.actors import Actor
from core.exchanges.models import Exchange, Status
from core.exchanges.signals import status_changed
from core.ids import new_id
from core.jsonio import Json
from core.times import now_text
from finance_bridge.vendors.models import Organization
from orders.sending.documents import BY_DOWNLOAD, SETTINGS
from orders.sending.models import ExportJob, Integration

_STATUSES: dict[str, str] = {
    Status.WAITING: "SCHEDULED",
    Status.SENDING: "IN_PROGRESS",
    Status.SENT: "SUCCESSFUL",
    Status.READY: "SUCCESSFUL",
}
FAILED = "FAILED"


def status_of(exchange: Exchange) -> str:
    return _STATUSES.get(exchange.status, FAILED)


def note_job(
    kind: str,
    integration: Integration | None,
    vendor: Organization,
    exchange: Exchange | None,
    *,
    actor: Actor,
) -> ExportJob:
    """Without an exchange, the run found nothing to send."""
    settings: Json = {"vendorId": vendor.id, "transmissionMethod": BY_DOWNLOAD, "configName": BY_DOWNLOAD}
    if integration:
        settings = jsonio.dig(integration.as_json_with(None), SETTINGS) | {"exportConfigId": integration.id}
    job_id = exchange.id if exchange else new_id()
    document = {
        "id": job_id,
        "type": kind,
        "name": job_id[:8],
        "description": vendor.name,
        "source": actor.username,
        "isSystemSource": actor.is_system,
        "startTime": now_text(),
        "status": FAILED,
    }
    jsonio.put(document, SETTINGS, settings)
    job = ExportJob.build(document)
    if exchange:
        names = list(exchange.files.values_list("name", flat=True))
        job.document |= {
            "fileNames": names,
            "files": names,
            "outputFormat": settings.get("fileFormat", "CSV"),
        }
        _follow(job, exchange)
    else:
        job.document |= {"errorDetails": "No order line is waiting to be sent.", "endTime": now_text()}
    store.save([job], actor=actor)
    return job


def _follow(job: ExportJob, exchange: Exchange) -> None:
    job.status = status_of(exchange)
    jsonio.put(job.document, "endTime", exchange.ended_at)
    jsonio.put(job.document, "errorDetails", exchange.outcome if job.status == FAILED else None)


@receiver(status_changed)
def _follow_exchange(exchange: Exchange, actor: Actor, **_: Any) -> None:
    for job in ExportJob.objects.filter(id=exchange.id):
        _follow(job, exchange)
        store.save([job], actor=actor)
