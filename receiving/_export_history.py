"""FOLIO's export history: a row for each file of orders or claims, which follows how its sending goes."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from core import jsonio, store
from core.actors import Actor
from core.exchanges.models import Exchange
from core.exchanges.signals import status_changed
from orders.sending.documents import SETTINGS
from orders.sending.jobs import status_of
from orders.sending.models import ExportJob
from orders.sending.signals import orders_exported
from receiving.models import Export


def entry_for(job: ExportJob, line_ids: Sequence[str]) -> Export:
    """It has the id of its job, which is that of its exchange."""
    said, settings = job.document, jsonio.dig(job.document, SETTINGS)
    document = {
        "id": job.id,
        "exportJobId": job.id,
        "exportType": said["type"],
        "exportMethod": settings["configName"],
        "exportDate": said["startTime"],
        "exportFileName": said["fileNames"][0],
        "jobName": said["name"],
        "jobStatus": job.status,
        "vendorId": settings["vendorId"],
        "vendorName": said["description"],
        "exportedPoLineIds": list(line_ids),
    }
    return Export.build(document)


@receiver(orders_exported)
def _note(job: ExportJob, line_ids: Sequence[str], actor: Actor, **_: Any) -> None:
    store.save([entry_for(job, line_ids)], actor=actor)


@receiver(status_changed)
def _follow(exchange: Exchange, actor: Actor, **_: Any) -> None:
    for export in Export.objects.filter(id=exchange.id).locked():
        export.document["jobStatus"] = status_of(exchange)
        store.save([export], actor=actor)
