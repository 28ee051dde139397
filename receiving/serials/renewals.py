"""The subscriptions that await a decision, and the deciding. Nothing here happens by itself."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q

from acqunits.protection import check_units
from core import jsonio, store
from core.actors import Actor
from core.api import Verb
from core.documents import validate
from core.errors import Conflict, Invalid, Problem, problem
from core.jsonio import Json
from core.operations import operation
from orders.api.orders import LINES, ORDERS
from orders.composites import lines_of, load_all_lines, lock_lines, lock_orders
from orders.documents import LineDocument
from orders.line_parts import present_lines
from orders.models import OrderLine, PurchaseOrder
from orders.reconcile import commit
from orders.services import update_lines
from orders.statuses import FINAL_PAYMENT, FINAL_RECEIPT, OrderType, Payment, Receipt, Workflow
from receiving.serials import terms
from receiving.serials.mfhd.calendars import months_after, on_day
from receiving.serials.models import Decision, Renewal
from receiving.serials.prices import STEEP_RISE, Price, prices_of

SEE = "orders.serials.renewals.collection.get"
DECIDE = "orders.serials.renewals.item.post"
# Subscriptions by line id, each with the end that the one who decides has seen, if they say.
Seen = Mapping[str, str | None]

_CANCELLED = Q(receipt_status=Receipt.CANCELLED) | Q(payment_status=Payment.CANCELLED)
_END = "details.subscriptionTo"
_MONTH = 365.25 / 12


@dataclass
class Subscription:
    line: OrderLine
    ends: date | None
    deadline: date | None
    # Staff have decided not to renew it. It is listed again once it has run out, to be closed.
    is_cancelled: bool
    prices: Sequence[Price] = ()

    @property
    def rise(self) -> Decimal | None:
        return self.prices[-1].rise if self.prices else None

    @property
    def is_steep(self) -> bool:
        return (self.rise or 0) > STEEP_RISE


def undecided(actor: Actor, *, within: int | None) -> list[Subscription]:
    """By deadline, those whose deadline is at most `within` days away. Without that, all of them."""
    actor.require(SEE)
    today = terms.today()
    rows = LINES.visible_to(actor).filter(order__status=Workflow.OPEN, order__order_type=OrderType.ONGOING)
    dated = Q(document__details__has_key="subscriptionTo") | Q(
        order__document__ongoing__has_key="renewalDate"
    )
    rows = rows.filter(
        dated if within is not None else dated | Q(order__document__ongoing__isSubscription=True)
    )
    decisions = Renewal.objects.filter(decision=Decision.CANCELLED).values_list(
        "line_id", "document__termEnd"
    )
    cancelled, found = set(decisions), []
    for line in rows.exclude(_CANCELLED).select_related("order"):
        ends, deadline = terms.end_of(line, line.order), terms.deadline_of(line)
        is_cancelled = (line.id, str(ends)) in cancelled
        if within is None or (
            ends and deadline and (ends < today if is_cancelled else (deadline - today).days <= within)
        ):
            found.append(Subscription(line, ends, deadline, is_cancelled))
    return sorted(found, key=lambda each: (each.deadline or date.max, each.line.title, each.line.number))


def with_prices(subscriptions: Sequence[Subscription], actor: Actor) -> Sequence[Subscription]:
    prices = prices_of([each.line for each in subscriptions], actor)
    for each in subscriptions:
        each.prices = prices[each.line.id]
    return subscriptions


def _lock(seen: Seen, actor: Actor) -> list[OrderLine]:
    for permission in (DECIDE, LINES.permission(Verb.UPDATE), ORDERS.permission(Verb.UPDATE)):
        actor.require(permission)
    lines = lines_of(lock_lines(seen))
    if missing := seen.keys() - {line.id for line in lines}:
        raise OrderLine.missing(min(missing))
    for verb in (Verb.READ, Verb.UPDATE):
        check_units(verb, (line.order.unit_ids for line in lines), actor)
    Conflict.raise_any(each for line in lines for each in _objections(line, seen[line.id]))
    return lines


def _objections(line: OrderLine, seen: str | None) -> Iterator[Problem]:
    ends = terms.end_of(line, line.order)
    if line.order.status != Workflow.OPEN or not line.order.is_ongoing or line.is_cancelled:
        yield problem("notASubscription", f"{line} is not a running subscription.", poLineNumber=line.number)
    elif seen and seen != str(ends):
        message = f"{line} now ends on {ends}, not on {seen}. Someone may have renewed it already."
        yield problem("optimisticLockingError", message, poLineNumber=line.number)


def _one_term_after(day: date, order: PurchaseOrder) -> date:
    """An interval of about a whole number of months is that many months, so that 31 December stays put."""
    days = max(jsonio.dig(order.document, "ongoing.interval") or 0, 0) or 365
    if days > 36_500 or day.year > 9000:
        raise Invalid(
            "validationError", f"The next term of {order} would end too far ahead. Give its last day."
        )
    months = round(days / _MONTH)
    if not months or abs(days - months * _MONTH) > max(3, months / 2):
        return day + timedelta(days)
    later = months_after(day, months)
    return on_day(later.year, later.month, 31) if (day + timedelta(1)).day == 1 else later


def _instant(day: date) -> str:
    return f"{day}T00:00:00.000+00:00"


def _edit(lines: Sequence[OrderLine], changes: Mapping[str, Json], actor: Actor) -> None:
    documents = present_lines(lines)
    for document in documents:
        for path, value in changes[document["id"]].items():
            jsonio.put(document, path, value)
    if documents:
        update_lines([validate(LineDocument, each) for each in documents], actor=actor)


def _edit_orders(lines: Sequence[OrderLine], actor: Actor, notice_days: int | None = None) -> None:
    """An order's renewal date is the earliest end of its running lines, once each has an end of its own."""
    composites = lock_orders(line.order_id for line in lines)
    load_all_lines(composites)
    for composite in composites:
        order, running = composite.order, (each for each in composite.lines if not each.is_cancelled)
        ongoing, ends = order.document["ongoing"], [jsonio.dig(each.document, _END) for each in running]
        if ongoing.get("isSubscription"):
            ongoing |= jsonio.compact(renewalDate=min(ends) if all(ends) else None, reviewPeriod=notice_days)
            order.version += order.has_changed()
        elif notice_days not in (None, ongoing.get("reviewPeriod")):
            message = f"The order {order} is not marked as a subscription, so its notice cannot change."
            raise Invalid("notASubscription", message, field="noticeDays")
    commit(composites, actor=actor)


def _record(line: OrderLine, decision: Decision, **facts: object) -> Renewal:
    facts["termEnd"] = terms.end_of(line, line.order)
    document = {key: str(value) for key, value in facts.items() if value}
    return Renewal.new(line_id=line.id, decision=decision.value, document=document)


@operation()
def renew(seen: Seen, *, actor: Actor, until: date | None = None, note: str | None = None) -> list[Renewal]:
    """Move each subscription on by its interval, or to a day. Prediction follows; no money moves."""
    lines, changes, decisions = _lock(seen, actor), {}, []
    for line in lines:
        ends = terms.end_of(line, line.order)
        if not (last := until or (ends and _one_term_after(ends, line.order))):
            raise Invalid(
                "validationError", f"{line} has no end date. Give the new term's last day.", field="until"
            )
        if ends and last <= ends:
            raise Invalid("validationError", f"{line} already runs until {ends}.", field="until")
        changes[line.id] = {_END: _instant(last)}
        if ends:
            changes[line.id]["details.subscriptionFrom"] = _instant(ends + timedelta(1))
        decisions.append(_record(line, Decision.RENEWED, until=last, note=note))
    _edit(lines, changes, actor)
    _edit_orders(lines, actor)
    store.save(decisions, actor=actor)
    return decisions


@operation()
def cancel(seen: Seen, *, actor: Actor, at_once: bool = False, note: str | None = None) -> list[Renewal]:
    """Decide not to renew. The issues that are paid for are still expected, and the line stays open.

    The line itself is cancelled, and its money released, only `at_once` or if its term is over.
    """
    lines, today, changes = _lock(seen, actor), terms.today(), {}
    for line in lines:
        ends = terms.end_of(line, line.order)
        if not (ends or at_once):
            raise Invalid("validationError", f"{line} has no end date. Give it one, or cancel it at once.")
        if at_once or (ends and ends < today):
            changes[line.id] = jsonio.compact(
                receiptStatus=None if line.receipt_status in FINAL_RECEIPT else Receipt.CANCELLED.value,
                paymentStatus=None if line.payment_status in FINAL_PAYMENT else Payment.CANCELLED.value,
            )
    decisions = [_record(line, Decision.CANCELLED, note=note) for line in lines]
    _edit([line for line in lines if line.id in changes], changes, actor)
    store.save(decisions, actor=actor)
    return decisions


@operation()
def set_dates(seen: Seen, *, actor: Actor, until: date | None = None, notice_days: int | None = None) -> None:
    """Give or correct the last day and the vendor's notice, without deciding anything."""
    lines = _lock(seen, actor)
    if until:
        _edit(lines, {line.id: {_END: _instant(until)} for line in lines}, actor)
    _edit_orders(lines, actor, notice_days)
