"""What an order's page says and does about its sending."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver
from django.http import HttpRequest

from core.actors import Actor
from core.exchanges.kinds import kind_of
from core.exchanges.models import Exchange
from core.jsonio import Json
from core.records import Record, group_by
from core.staff import Action, Table, link_to
from core.staff.requests import visible
from core.staff.tables import tableful
from core.staff.times import moment
from orders.admin.panels import FURTHER_ACTIONS, tables_wanted
from orders.models import OrderLine, PurchaseOrder
from orders.sending import services, standing
from orders.sending._items import facts_of
from orders.sending.exchange_kinds import TO_SEND
from orders.sending.models import Integration, SentLine
from orders.statuses import Workflow


def _sender(*, again: bool) -> Any:
    def send(orders: Sequence[PurchaseOrder], answers: Json, actor: Actor) -> Record | None:
        sent = services.send_orders([each.id for each in orders], again=again, actor=actor)
        return sent[0] if len(sent) == 1 else None

    return send


FURTHER_ACTIONS.extend(
    [
        Action(
            name="send",
            label="Send to the vendor",
            done="Made the file for",
            permissions=[TO_SEND],
            applies_to=lambda order: order.status == Workflow.OPEN or _was_sent(order),
            question="Send the new lines, changes and cancellations of the following?",
            is_joint=True,
            run=_sender(again=False),
        ),
        Action(
            name="resend",
            label="Send a copy",
            done="Made a copy of",
            permissions=[TO_SEND],
            applies_to=lambda order: order.status == Workflow.OPEN and _was_sent(order),
            question="Send the following again, marked as a copy?",
            is_joint=True,
            run=_sender(again=True),
        ),
    ]
)


def _was_sent(order: PurchaseOrder) -> bool:
    return standing.standing_words().filter(order=order).exists()


@receiver(tables_wanted)
def _sendings(request: HttpRequest, lines: Sequence[OrderLine], **_: Any) -> Table | None:
    """When, how and what was sent, under what the vendor has yet to be told."""
    if not lines:
        return None
    order, shown = lines[0].order, {each.id for each in lines}
    is_expected = (
        order.status == Workflow.OPEN and Integration.objects.filter(vendor=order.vendor_id).exists()
    )
    if not (is_expected or SentLine.objects.filter(order=order).exists()):
        return None
    facts = facts_of([order])
    # On one line's page, the others are left out. Lines that are gone belong to the order.
    hidden = facts.lines.keys() - shown
    due = group_by((each for each in standing.due(facts) if each.item.line.id not in hidden), "reason")
    rows: list[Sequence[object]] = [
        ("Not yet", own[0].purpose.label, _listed([each.item.line.number for each in own]), "", "", reason)
        for reason, own in due.items()
    ]
    numbers: dict[str | None, list[str]] = {}
    sent = SentLine.objects.filter(order=order).exclude(line_id__in=hidden).order_by("id")
    for exchange_id, number in sent.values_list("exchange", "item__line__number"):
        numbers.setdefault(exchange_id, []).append(number)
    rows += [
        (
            *(moment(each.created_at), kind_of(each).label, _listed(numbers[each.id])),
            *(f"{each.method} {each.address}", link_to(each), f"{each.status} {each.outcome}"),
        )
        for each in tableful(visible(Exchange, request).filter(id__in=set(filter(None, numbers))))
    ]
    return Table("Sent to the vendor", ("When", "What", "Lines", "How", "File", "Outcome"), rows)


def _listed(numbers: Sequence[str]) -> str:
    return ", ".join(numbers) if len(numbers) <= 10 else f"{len(numbers)} lines"
