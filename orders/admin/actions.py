"""The buttons of an order and of a line."""

from collections.abc import Callable
from datetime import datetime

from core import jsonio
from core.actors import Actor
from core.api import Verb
from core.documents import Document, Id
from core.jsonio import Json
from core.operations import operation
from core.staff import Action, Input
from core.staff.base import refuse_if_stale
from orders._cancelling import cancellation
from orders.admin._entry import with_due_dates
from orders.api.orders import LINES, ORDERS
from orders.duplicating import copy_of
from orders.models import ClosureReason, OrderLine, PurchaseOrder
from orders.statuses import Workflow

EDIT = "orders.item.put"


class Closing(Document):
    reason: Id
    note: str | None = None


class _Cancelling(Document):
    reason: str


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


@operation()
def _open(order: PurchaseOrder, answers: Json, actor: Actor) -> None:
    # Lines that are sent replace the order's, so they are read under its lock.
    locked = PurchaseOrder.objects.find(order.id, lock=True)
    lines = with_due_dates(locked) if locked.status == Workflow.PENDING else []
    _change(order, actor, {"workflowStatus": Workflow.OPEN, "poLines": lines})


def _duplicate(order: PurchaseOrder, answers: Json, actor: Actor) -> PurchaseOrder:
    copy = copy_of(order)
    for line in copy["poLines"]:
        jsonio.put(line, "physical.expectedReceiptDate", None)
    made: PurchaseOrder = ORDERS.create(copy, actor=actor)
    return made


def _cancel_line(line: OrderLine, answers: Json, actor: Actor) -> None:
    LINES.update(line.id, LINES.render(line) | cancellation(line, answers["reason"]), actor=actor)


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
        run=_duplicate,
    ),
]

_CANCEL_LINE = Action(
    name="cancel",
    label="Cancel",
    done="Cancelled",
    permissions=[LINES.permission(Verb.UPDATE)],
    applies_to=lambda line: line.order.status == Workflow.OPEN and not line.is_complete,
    run=_cancel_line,
    question="Cancel these lines? Their money is released, and their copies are no longer expected.",
    shape=_Cancelling,
    inputs=["reason"],
    is_dangerous=True,
)
