"""The buttons of an order."""

from collections.abc import Callable
from datetime import datetime

from core import jsonio
from core.actors import Actor
from core.documents import Document, Id
from core.jsonio import Json
from core.operations import operation
from core.staff import Action, Input
from core.staff.base import refuse_if_stale
from orders.api.orders import ORDERS
from orders.duplicating import copy_of
from orders.models import ClosureReason, PurchaseOrder
from orders.statuses import Workflow

EDIT = "orders.item.put"


class Closing(Document):
    reason: Id
    note: str | None = None


class Unopening(Document):
    delete_holdings: bool = False


@operation()
def save_order(order: PurchaseOrder, payload: Json, actor: Actor, **options: bool) -> None:
    """The payload repeats the status that was read, which must not undo what someone has done since."""
    refuse_if_stale(order.status, PurchaseOrder.objects.find(order.id, lock=True).status)
    ORDERS.update(order.id, payload, actor=actor, **options)


def _change(order: PurchaseOrder, actor: Actor, changes: Json, **options: bool) -> None:
    save_order(order, order.as_json() | changes, actor, **options)


def _close(order: PurchaseOrder, answers: Json, actor: Actor) -> None:
    reason = jsonio.compact(
        reason=ClosureReason.objects.find(answers["reason"]).name, note=answers.get("note")
    )
    _change(order, actor, {"workflowStatus": Workflow.CLOSED, "closeReason": reason})


def _unopen(order: PurchaseOrder, answers: Json, actor: Actor) -> None:
    _change(
        order,
        actor,
        {"workflowStatus": Workflow.PENDING},
        delete_holdings=answers.get("deleteHoldings", False),
    )


def _open(order: PurchaseOrder, answers: Json, actor: Actor) -> None:
    _change(order, actor, {"workflowStatus": Workflow.OPEN})


def _changed_at(order: PurchaseOrder) -> datetime:
    return max([order.updated_at, *order.lines.values_list("updated_at", flat=True)])


def _when(*statuses: str) -> Callable[[PurchaseOrder], bool]:
    return lambda order: order.status in statuses


ACTIONS = [
    Action(
        name="approve",
        label="Approve",
        done="Approved",
        permissions=[EDIT, "orders.item.approve"],
        applies_to=lambda order: order.status == Workflow.PENDING and not order.approved,
        run=lambda order, answers, actor: _change(order, actor, {"approved": True}),
        changed_at=_changed_at,
    ),
    Action(
        name="open",
        label="Open",
        done="Opened",
        permissions=[EDIT],
        applies_to=_when(Workflow.PENDING),
        run=_open,
    ),
    Action(
        name="unopen",
        label="Unopen",
        done="Unopened",
        permissions=[EDIT, "orders.item.unopen"],
        applies_to=_when(Workflow.OPEN),
        run=_unopen,
        question="Take these back? Their expected pieces and items are deleted, and their money is freed.",
        shape=Unopening,
        inputs=[Input("deleteHoldings", "Also delete holdings that are left empty")],
    ),
    Action(
        name="close",
        label="Close",
        done="Closed",
        permissions=[EDIT],
        applies_to=_when(Workflow.PENDING, Workflow.OPEN),
        run=_close,
        question="Close these and release their money? The reason “Cancelled” also cancels their lines.",
        shape=Closing,
        inputs=[Input("reason", refers_to=ClosureReason), Input("note", is_long=True)],
    ),
    Action(
        name="reopen",
        label="Reopen",
        done="Reopened",
        permissions=[EDIT, "orders.item.reopen"],
        applies_to=_when(Workflow.CLOSED),
        run=_open,
    ),
    Action(
        name="duplicate",
        label="Duplicate",
        done="Made a pending copy of",
        permissions=["orders.item.get", "orders.item.post"],
        run=lambda order, answers, actor: ORDERS.create(copy_of(order), actor=actor),
    ),
]
