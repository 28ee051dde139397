"""Placing the order that a vendor's system sends, once however often it is sent."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

from django.utils import timezone

from core import jsonio
from core.actors import Actor
from core.jsonio import Json
from core.operations import lock_names, operation
from orders._approval import APPROVE
from orders.api.orders import ORDERS
from orders.statuses import Workflow
from orders.stock import Stock
from orders.vendor_systems.models import PlacedOrder


def acting(actor: Actor, *permissions: str) -> Actor:
    """A system's route stands for these as well. The actor's units still decide."""
    return replace(actor, permissions=actor.permissions | set(permissions))


@operation()
def place_once(
    identity: object, make: Callable[[], Json], *, actor: Actor, within: timedelta | None = None
) -> str:
    """The number of the order's line. With `within`, the same `identity` is a new order after that time."""
    key = hashlib.blake2b(jsonio.encode(identity), digest_size=16).hexdigest()
    lock_names(f"vendor-order:{key}")
    before = PlacedOrder.objects.filter(key=key).select_related("line").first()
    if before and (within is None or timezone.now() - before.line.created_at < within):
        return before.line.number
    data = make()
    if Stock(actor).policy.approval_required and not actor.can(APPROVE):
        data |= {"approved": False, "workflowStatus": Workflow.PENDING.value}
    placer = acting(actor, "orders.item.post", "orders.acquisitions-units-assignments.create.execute")
    line = ORDERS.create(data, actor=placer).lines.get()
    PlacedOrder.objects.update_or_create(key=key, defaults={"line": line})
    return line.number
