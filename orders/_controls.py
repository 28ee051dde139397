"""The controls on orders: `duplicateOrder` and `unfundedLine`."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from core import controls
from core.errors import Problem, problem
from orders._duplicates import duplicates
from orders.composites import Composite
from orders.models import OrderLine
from orders.signals import statuses_settled
from orders.statuses import Payment, Workflow
from orders.stock import Stock


@receiver(statuses_settled)
def check_orders(*, composites: Sequence[Composite], stock: Stock, **_: Any) -> None:
    kept, actor = [each for each in composites if not each.is_deleted], stock.actor
    placing = [line for each in kept for line in each.starting_lines if not line.is_cancelled]
    if placing:
        controls.check("duplicateOrder", duplicates(placing, actor, is_placing=True), actor=actor)
    drafts = [line for each in kept if each.order.status == Workflow.PENDING for line in each.lines]
    if described := list(filter(_names_another_work, drafts)):
        # A draft commits the library to nothing, so staff are told of it and are asked when it opens.
        controls.check("duplicateOrder", duplicates(described, actor), actor=actor, asks=False)
    if unfunded := [line for each in kept for line in _newly_unfunded(each)]:
        controls.check("unfundedLine", map(_no_fund, unfunded), actor=actor)


def _is_unfunded(line: OrderLine) -> bool:
    is_payable = line.payment_status != Payment.NOT_REQUIRED and not line.is_cancelled
    return not line.distributions and line.estimated_price > 0 and is_payable


def _newly_unfunded(composite: Composite) -> list[OrderLine]:
    if starting := composite.starting_lines:
        return list(filter(_is_unfunded, starting))
    placed = composite.lines if composite.order.status == Workflow.OPEN else []
    return [
        line for line in placed if _is_unfunded(line) and line.previous and not _is_unfunded(line.previous)
    ]


def _no_fund(line: OrderLine) -> Problem:
    message = f"“{line.title}” has a price and no fund, so no money is set aside for it."
    return problem("unfundedLine", message, field="fundDistribution", about=line, poLineId=line.id)


def _names_another_work(line: OrderLine) -> bool:
    if line.is_cancelled:
        return False
    return line.column_has_changed("title") or (
        line.previous is not None and line.product_ids != line.previous.product_ids
    )
