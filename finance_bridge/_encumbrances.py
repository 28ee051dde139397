"""Bringing order lines' encumbrances in step: `_placing` gives them their funds, `_holding` their amounts."""

from collections.abc import Collection, Iterable, Sequence

from django.db.models import Q

from core.actors import Actor
from core.money import ZERO
from core.records import group_by
from finance_bridge._billed import charges_for
from finance_bridge._carrying import carry_again
from finance_bridge._holding import OPEN, PENDING, Billed, Holding, encumbrance_for, holdings
from finance_bridge._placing import Placer
from finance_bridge._requests import EncumbranceRequest, Placing
from finance_bridge.books import Books, funds_of
from finance_bridge.claims import Outcome
from finance_bridge.models import Transaction
from finance_bridge.years import Calendar


def books_for(requests: Sequence[EncumbranceRequest]) -> Books:
    """Lock the budgets that these lines hold money in, or are about to."""
    placed = (each for each in requests if each.placing is not Placing.NO and each.order_status != PENDING)
    return Books(
        (share["fundId"] for each in placed for share in each.distributions),
        funds_of(Q(line_id__in=[each.line_id for each in requests])),
    )


def encumber_lines(requests: Sequence[EncumbranceRequest], books: Books, *, actor: Actor) -> Outcome:
    """The caller has locked the orders, and saves the books. More lines take no more queries."""
    stored = books.load(Q(line_id__in=[each.line_id for each in requests]))
    held: dict[str, list[Transaction]] = group_by(stored, "line_id")
    calendar = Calendar()
    placer = Placer(books, held, calendar)
    outcome = placer.run(requests, actor)
    placer.rates.warn_if_old(actor)

    kept = [each for each in requests if held.get(each.line_id)]
    encumbrances = [encumbrance for each in kept for encumbrance in held[each.line_id]]
    charges = charges_for([each.line_id for each in kept], encumbrances, books.including)
    for request in kept:
        own, charged, linked = held[request.line_id], charges.get(request.line_id, []), request.linked
        if (placed := outcome.distributions.get(request.line_id)) is not None:
            linked = {each["encumbrance"] for each in placed if "encumbrance" in each}
            _adopt(charged, [each for each in own if each.id in linked])
        behind = left_behind(own, linked, calendar)
        # An order that is unopened lets go of a past year's encumbrances, but first tells them so.
        frozen = behind if request.order_status == OPEN else left_behind(own, request.linked, calendar)
        for each in own:
            if each.id not in frozen and not books.is_closed(each):
                _describe(each, request)
        bills = [bill for _, bill in charged]
        current = [each for each in own if each.id in linked and not books.is_closed(each)]
        if _stops_following(request, own, linked, calendar):
            for each in current:
                each.carried_increase = None
        if carried := carry_again(request, current, own, bills, calendar.years):
            outcome.carried[request.line_id] = list(carried)
        due = holdings(request.facts(linked), own, bills, calendar.years, behind)
        for each in own:
            may_move = books.may_move(each, must_be_active=each.id in behind)
            books.hold(each, *(due[each.id] if may_move else Holding(each.status or "", each.amount)))
    return outcome


def left_behind(encumbrances: Iterable[Transaction], linked: Collection[str], calendar: Calendar) -> set[str]:
    """The ids of those in years that are over, unless the line has yet to move on from them."""
    return {
        each.id for each in encumbrances if each.id not in linked and calendar.is_past(each.fiscal_year_id)
    }


def _stops_following(
    request: EncumbranceRequest, own: Sequence[Transaction], linked: Collection[str], calendar: Calendar
) -> bool:
    """Whether the line's price no longer follows what a rollover carried."""
    # Unopening before the new year has begun also takes back what the carried amount came from.
    lost_source = any(each.column_has_changed("initial") for each in own if each.id not in linked)
    missed_rollover = not request.is_placed and any(
        calendar.is_past(e.fiscal_year_id) for e in own if e.id in linked
    )
    carried = (each for each in own if each.id in linked and each.carried_increase is not None)
    has_new_rate = any(each.previous and each.previous.rate != each.rate for each in carried)
    return request.is_repriced or has_new_rate or lost_source or missed_rollover


def _describe(encumbrance: Transaction, request: EncumbranceRequest) -> None:
    if request.order_status == PENDING != encumbrance.order_status:
        # Unopening takes back the commitment, and with it whatever was decided about it.
        encumbrance.initial = ZERO
        encumbrance.released_by = encumbrance.held_despite = None
    encumbrance.order_status = request.order_status
    encumbrance.document["encumbrance"] = {**encumbrance.document.get("encumbrance", {}), **request.terms}


def _adopt(charges: Iterable[tuple[Transaction, Billed]], encumbrances: Sequence[Transaction]) -> None:
    """An invoice that came before the encumbrance draws on it, as if it had come after."""
    for draw, bill in charges:
        of_year = [each for each in encumbrances if each.fiscal_year_id == bill.year_id]
        if draw.encumbrance_id is None and (found := encumbrance_for(bill.share, of_year)):
            draw.draw_on(found.id)
