"""Order lines follow their encumbrances into a new fiscal year."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Q, QuerySet
from django.dispatch import receiver

from acqunits.protection import check_units
from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Conflict, Invalid
from core.jsonio import put
from core.money import ZERO, rounded, split
from core.operations import operation
from core.records import group_by
from finance_bridge.books import Books, OverLimit
from finance_bridge.distributions import is_amount
from finance_bridge.encumbering import Share, cannot_be_paid, share_held, share_of
from finance_bridge.models import Fund, Transaction
from finance_bridge.rollover.encumbrances import in_ledger
from finance_bridge.rollover.models import COMMIT, COMMITTED, Rollover, RolloverError
from finance_bridge.rollover.rules import Held, new_amounts, rule_for, successor
from finance_bridge.rollover.signals import rolled_over, rolling_over
from finance_bridge.years import Calendar
from orders.composites import lock_order
from orders.models import OrderLine, PurchaseOrder
from orders.money.following import links, terms_of
from orders.pricing import ordered_price
from orders.statuses import Payment, Workflow

BATCH = 2000


class Carried(NamedTuple):
    """A line's encumbrance in the new year."""

    id: str
    line_id: str
    from_fund_id: str
    expense_class_id: str | None
    initial: Decimal
    rate: Decimal | None


@receiver(rolling_over)
def lock_all_orders(**_: Any) -> None:
    """Orders stay readable. One lock is cheaper than one for each order, and keeps out new ones too."""
    with connection.cursor() as cursor:
        cursor.execute(f"LOCK TABLE {PurchaseOrder._meta.db_table} IN EXCLUSIVE MODE")


@receiver(rolled_over)
def roll_lines(rollover: Rollover, actor: Actor, advance: Callable[[int], None], **_: Any) -> None:
    """Open lines take their new encumbrances and prices; others let go of last year's."""
    old = in_ledger(rollover)
    for lines in _batches(old.filter(order_status=Workflow.OPEN)):
        _follow(lines, rollover.to_year_id, actor)
        advance(sum(len(line.distributions) for line in lines))
    for lines in _batches(old.exclude(order_status=Workflow.OPEN)):
        linked = Transaction.objects.filter(id__in=[each for line in lines for each in links(line)])
        ended = set(linked.filter(fiscal_year=rollover.from_year_id).values_list("id", flat=True))
        for each in (each for line in lines for each in line.distributions):
            if each.get("encumbrance") in ended:
                del each["encumbrance"]
        store.save(lines, actor=actor)


def _batches(encumbrances: QuerySet[Transaction]) -> Iterator[list[OrderLine]]:
    lines = OrderLine.objects.filter(id__in=encumbrances.values("line_id")).iterator(BATCH)
    while batch := list(islice(lines, BATCH)):
        yield batch


def _follow(lines: Sequence[OrderLine], year_id: str, actor: Actor) -> None:
    # The year is picked out here. To the planner it still looks empty, and so worth scanning each time.
    held = Transaction.objects.filter(line_id__in=[line.id for line in lines])
    rows = held.values_list("fiscal_year", *Carried._fields[:-1], "document__encumbrance__exchangeRate")
    by_line = group_by((Carried._make(row[1:]) for row in rows if row[0] == year_id), "line_id")
    for line in lines:
        if (carried := by_line.get(line.id)) and not links(line) & {each.id for each in carried}:
            reprice(line, carried)
    store.save(lines, actor=actor)


def reprice(line: OrderLine, carried: Sequence[Carried]) -> None:
    """Make the line cost what its new encumbrances began with, at the rate that they record."""
    old_price, cost, distributions = line.estimated_price, line.cost, line.distributions
    price = rounded(sum((each.initial for each in carried), ZERO) / (carried[0].rate or 1), line.currency)
    line.cost = {**cost, "fyroAdjustmentAmount": price - ordered_price(cost), "poLineEstimatedPrice": price}

    ids: dict[Share, str] = {(each.from_fund_id, each.expense_class_id): each.id for each in carried}
    for each in distributions:
        put(each, "encumbrance", ids.get(share_of(each)))
    if amounts := [each for each in distributions if is_amount(each)]:
        values = [Decimal(each["value"]) for each in amounts]
        if len(amounts) == len(distributions):
            values = split(price, values, line.currency)
        elif price:
            values = [round(value * price / old_price, 20).normalize() for value in values]
        else:
            # Amounts and percentages cannot share a price of nothing, so the proportions are kept instead.
            values = [round(value * 100 / old_price, 20).normalize() for value in values]
            for each in amounts:
                each["distributionType"] = "percentage"
        for each, value in zip(amounts, values, strict=True):
            each["value"] = value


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


@operation()
def re_encumber(order_id: str, *, actor: Actor) -> None:
    """Carry over, by the same settings, an order that the rollover into the current year left behind."""
    actor.require("orders.re-encumber.item.post")
    composite = lock_order(order_id)
    order = composite.order
    check_units(Verb.UPDATE, [order.unit_ids], actor)
    lines = composite.lines if order.status == Workflow.OPEN else []
    funds = Fund.objects.select_related("ledger").by_id(
        each["fundId"] for line in lines for each in line.distributions
    )
    rollovers = _rollovers_into_current_year(list(funds.values()))
    # Staff have asked for it, so the order's own reEncumber does not matter.
    terms = {**terms_of(order), "reEncumber": True}
    rules = {each.ledger_id: rule_for(terms, each.encumbrance_rules) for each in rollovers.values()}
    books = Books(funds)
    ended = Transaction.objects.filter(
        id__in=[each for line in lines for each in links(line)],
        fiscal_year__in=[each.from_year_id for each in rollovers.values()],
        from_fund__in=[fund.id for fund in funds.values() if rules.get(fund.ledger_id)],
    )
    behind = group_by(map(Held._make, ended.order_by("created_at").values_list(*Held._fields)), "line_id")
    if not behind:
        message = f"The order {order} has no encumbrance that a rollover left behind."
        raise Conflict("encumbrancesForReEncumberNotFound", message)

    year = next(iter(rollovers.values())).to_year
    there = {(each.line_id, *share_held(each)) for each in books.load(Q(order_id=order_id, fiscal_year=year))}
    cancelled = {line.id for line in lines if line.payment_status == Payment.CANCELLED}
    for line_id, held in behind.items():
        rule = None if line_id in cancelled else rules[funds[held[0].from_fund_id].ledger_id]
        amounts = new_amounts(held, rule, year.currency)
        for each, amount in zip(held, amounts, strict=True):
            if not books.active(each.from_fund_id, year.id):
                message = f"The fund {funds[each.from_fund_id]} has no active budget in {year}."
                raise Invalid("budgetNotFoundForFiscalYear", message, fundIds=f"[{each.from_fund_id}]")
            if (each.line_id, each.from_fund_id, each.expense_class_id) not in there:
                columns = successor(each, amount, holds=rule is not None)
                books.add(Transaction(**columns, fiscal_year=year, currency=year.currency))
    try:
        books.save(actor=actor)
    except OverLimit as refusal:
        raise cannot_be_paid(refusal) from None
    _follow(lines, year.id, actor)
    store.delete(RolloverError.objects.filter(order_id=order_id, rollover__kind=COMMIT), actor=actor)


def _rollovers_into_current_year(funds: Sequence[Fund]) -> dict[str, Rollover]:
    """By ledger. They must have reached all of an order's ledgers, or none."""
    calendar = Calendar()
    years = {fund.ledger_id: calendar.current_of(fund.ledger) for fund in funds}
    candidates = Rollover.objects.filter(COMMITTED, ledger__in=years).select_related("to_year")
    done = {each.ledger_id: each for each in candidates if each.to_year == years[each.ledger_id]}
    if done and (waiting := ", ".join(sorted(years.keys() - done.keys()))):
        raise BadRequest(
            "rolloverNotCompleted", f"Roll these ledgers over first: {waiting}.", ledgerIds=waiting
        )
    return done
