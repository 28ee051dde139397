"""Order lines follow their encumbrances into a new fiscal year."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from django.db import connection
from django.db.models import QuerySet
from django.dispatch import receiver

from acqunits.protection import check_units
from core import store
from core.actors import Actor
from core.api import Verb
from core.batches import batched
from core.errors import BadRequest
from core.operations import operation
from core.records import group_by
from finance_bridge.models import Transaction
from finance_bridge.rollover.encumbrances import in_ledger
from finance_bridge.rollover.models import COMMITTED, Rollover
from finance_bridge.rollover.signals import naming_orders, rolled_over, rolling_over
from orders.models import OrderLine, PurchaseOrder
from orders.money._repricing import Carried, reprice
from orders.money.following import links
from orders.statuses import Workflow

BATCH = 2000


@receiver(rolling_over)
def lock_all_orders(**_: Any) -> None:
    """Orders stay readable. One lock is cheaper than one for each order, and keeps out new ones too."""
    with connection.cursor() as cursor:
        cursor.execute(f"LOCK TABLE {PurchaseOrder._meta.db_table} IN EXCLUSIVE MODE")


@receiver(naming_orders)
def _name_orders(order_ids: Collection[str], numbers: dict[str, str], **_: Any) -> None:
    numbers.update(PurchaseOrder.objects.filter(id__in=order_ids).values_list("id", "number"))


@receiver(rolled_over)
def roll_lines(rollover: Rollover, actor: Actor, advance: Callable[[int], None], **_: Any) -> None:
    """Open lines take their new encumbrances and prices; others let go of last year's."""
    old = in_ledger(rollover)
    for lines in _batches(old.filter(order_status=Workflow.OPEN)):
        take_new_encumbrances(lines, rollover.to_year_id, actor)
        advance(sum(len(line.distributions) for line in lines))
    for lines in _batches(old.exclude(order_status=Workflow.OPEN)):
        linked = Transaction.objects.filter(id__in=[each for line in lines for each in links(line)])
        ended = set(linked.filter(fiscal_year=rollover.from_year_id).values_list("id", flat=True))
        for each in (each for line in lines for each in line.distributions):
            if each.get("encumbrance") in ended:
                del each["encumbrance"]
        store.save(lines, actor=actor)


def _batches(encumbrances: QuerySet[Transaction]) -> Iterator[list[OrderLine]]:
    return batched(OrderLine.objects.filter(id__in=encumbrances.values("line_id")).iterator(BATCH), BATCH)


def take_new_encumbrances(lines: Sequence[OrderLine], year_id: str, actor: Actor) -> None:
    # The year is picked out here. To the planner it still looks empty, and so worth scanning each time.
    held = Transaction.objects.filter(line_id__in=[line.id for line in lines])
    rows = held.values_list("fiscal_year", *Carried._fields[:-1], "document__encumbrance__exchangeRate")
    by_line = group_by((Carried._make(row[1:]) for row in rows if row[0] == year_id), "line_id")
    for line in lines:
        if (carried := by_line.get(line.id)) and not links(line) & {each.id for each in carried}:
            reprice(line, carried)
    store.save(lines, actor=actor)


@operation()
def repeat_for_lines(rollover_id: str, *, actor: Actor) -> None:
    """Lines follow a rollover in its own transaction, so this changes only those that were unlinked since."""
    actor.require("orders.rollover.item.post")
    rollover = Rollover.objects.find(rollover_id)
    check_units(Verb.UPDATE, [rollover.ledger.unit_ids], actor)
    if not Rollover.objects.filter(COMMITTED, id=rollover_id).exists():
        message = "Orders follow only a rollover that has been committed."
        raise BadRequest("rolloverNotCompleted", message, ledgerIds=rollover.ledger_id)
    if not Rollover.objects.filter(COMMITTED, ledger=rollover.ledger, from_year=rollover.to_year).exists():
        lock_all_orders()
        roll_lines(rollover, actor, lambda count: None)
