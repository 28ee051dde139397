"""The few rules of the plain stores: slips, settings, check-out locks and print counts."""

from collections.abc import Sequence
from datetime import timedelta

from django.utils import timezone

from core import jsonio, store
from core.actors import Actor
from core.errors import BadRequest, Refusal
from core.jsonio import Json
from core.operations import lock_names, operation
from core.records import group_by
from inventory_bridge.circulation.models import (
    CheckOutLock,
    CirculationSetting,
    PrintEvent,
    Request,
    StaffSlip,
)


class LockHeld(Refusal):
    status = 503


def complete_slip(slip: StaffSlip) -> None:
    for name in ("name", "template"):
        if not slip.content()[name]:
            raise BadRequest("validationError", f"A staff slip's {name} cannot be empty.", field=name)
    if slip.is_new:
        slip.document.setdefault("active", True)


@operation()
def save_setting(data: Json, *, actor: Actor) -> CirculationSetting:
    """Add a setting, or give a new value to the one that has its name."""
    lock_names("circulation-settings")
    same_name = CirculationSetting.objects.filter(name__iexact=data["name"]).locked()
    for setting in same_name:
        setting.revise(data)
    setting = same_name[0] if same_name else CirculationSetting.build(data)
    store.save([setting], actor=actor)
    return setting


@operation()
def take_check_out_lock(data: Json, *, actor: Actor) -> CheckOutLock:
    """Take a patron's lock, unless someone took it less than `ttlMs` ago."""
    user_id = data["userId"]
    lock_names(f"check-out:{user_id}")
    held = CheckOutLock.objects.filter(user_id=user_id)
    held.filter(created_at__lt=timezone.now() - timedelta(milliseconds=data["ttlMs"])).delete()
    if held.exists():
        raise LockHeld(
            "lockHeld", f"Another check-out for the user {user_id} is under way. Try again shortly."
        )
    lock = CheckOutLock.build({"userId": user_id})
    store.save([lock], actor=actor)
    return lock


@operation()
def release_check_out_lock(lock_id: str, *, actor: Actor) -> None:
    """Another check-out may have taken over a stale lock, so one that has gone is no fault."""
    store.delete(CheckOutLock.objects.filter(id=lock_id), actor=actor)


@operation()
def record_printing(data: Json, *, actor: Actor) -> None:
    """Note that slips were printed, and bring each request's `printDetails` up to date."""
    ids, who = data["requestIds"], jsonio.pick(data, "requesterId", "printEventDate")
    requests = Request.objects.filter(id__in=ids).locked()
    event = {**who, "requesterName": data["requesterName"]}
    store.save([PrintEvent.build({**event, "requestId": each}) for each in ids], actor=actor)
    counts = {status["requestId"]: status["count"] for status in print_statuses(ids)}
    for request in requests:
        request.document["printDetails"] = {**who, "isPrinted": True, "printCount": counts[request.id]}
    store.save(requests, actor=actor)


def print_statuses(request_ids: Sequence[str]) -> list[Json]:
    """The latest printing of each request that has one, with the number of them."""
    events = PrintEvent.objects.filter(request_id__in=request_ids).order_by("printed_at", "created_at")
    shown = ("requestId", "requesterId", "requesterName", "printEventDate")
    return [
        {**jsonio.pick(printings[-1].content(), *shown), "count": len(printings)}
        for printings in group_by(events, "request_id").values()
    ]
