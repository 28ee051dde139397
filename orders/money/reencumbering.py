"""Carrying over, on request, an order that a rollover left behind."""

from collections.abc import Sequence

from django.db.models import Q

from acqunits.protection import check_units
from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Conflict, Invalid, NotFound
from core.operations import operation
from core.records import group_by
from finance_bridge.books import Books, OverLimit
from finance_bridge.claims import share_held
from finance_bridge.encumbering import cannot_be_paid
from finance_bridge.models import Fund, Transaction
from finance_bridge.rollover.models import COMMIT, COMMITTED, Rollover, RolloverError
from finance_bridge.rollover.rules import Held, amounts_by_rules, rule_for, successor
from finance_bridge.years import Calendar
from orders.composites import lock_order
from orders.money.following import links, terms_of
from orders.money.rollover import take_new_encumbrances
from orders.statuses import Payment, Workflow


@operation()
def re_encumber(order_id: str, *, actor: Actor) -> None:
    """Carry over, by the same settings, an order that the rollover into the current year left behind."""
    actor.require("orders.re-encumber.item.post")
    composite = lock_order(order_id)
    order = composite.order
    check_units(Verb.UPDATE, [order.unit_ids], actor)
    lines = composite.lines if order.status == Workflow.OPEN else []
    fund_ids = {each["fundId"] for line in lines for each in line.distributions}
    funds = Fund.objects.select_related("ledger").by_id(fund_ids)
    for fund_id in sorted(fund_ids - funds.keys()):
        raise NotFound("fundsNotFound", f"There is no fund with the id {fund_id}.", funds=fund_id)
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
        holds = line_id not in cancelled
        ruled = [(each, rules[funds[each.from_fund_id].ledger_id] if holds else None) for each in held]
        amounts = amounts_by_rules(ruled, year.currency)
        for each, amount in zip(held, amounts, strict=True):
            if not books.active(each.from_fund_id, year.id):
                message = f"The fund {funds[each.from_fund_id]} has no active budget in {year}."
                raise Invalid("budgetNotFoundForFiscalYear", message, fundIds=f"[{each.from_fund_id}]")
            if (each.line_id, each.from_fund_id, each.expense_class_id) not in there:
                columns = successor(each, amount, holds=holds, rule=ruled[0][1] if len(rules) == 1 else None)
                books.add(Transaction(**columns, fiscal_year=year, currency=year.currency))
    try:
        books.save(actor=actor)
    except OverLimit as refusal:
        raise cannot_be_paid(refusal) from None
    take_new_encumbrances(lines, year.id, actor)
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
