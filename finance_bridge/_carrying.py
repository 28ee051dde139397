"""What a rollover on Remaining carried follows the invoices that it was worked out from.

So cancelling one of them gives the new year what it would have had without it.
"""

from collections.abc import Mapping, Sequence
from copy import copy

from core.money import ZERO, rounded, split
from finance_bridge._holding import OPEN, Billed, LineFacts, holdings
from finance_bridge._requests import EncumbranceRequest
from finance_bridge.claims import share_held
from finance_bridge.models import FiscalYear, Transaction


def carry_again(
    request: EncumbranceRequest,
    carried: Sequence[Transaction],
    encumbrances: Sequence[Transaction],
    bills: Sequence[Billed],
    years: Mapping[str, FiscalYear],
) -> Sequence[Transaction]:
    """Set what `carried` began with. Returns them if the line must take its price from them again.

    What staff have done since stands: a new price or funds, or a release in the old year.
    """
    if not carried or any(each.carried_increase is None for each in carried):
        return ()
    if not request.is_placed:
        # An unopened order has committed nothing, but its price follows all the same.
        carried = list(map(copy, carried))
    elif not request.fits(carried):
        return ()
    first = carried[0]

    def start(each: Transaction) -> float:
        return years[each.fiscal_year_id].period_start.timestamp()

    earlier = [each for each in encumbrances if start(each) < start(first)]
    old = {share_held(each): each for each in earlier if start(each) == max(map(start, earlier))}
    by_hand = any(each.released_by or each.held_despite is not None for each in old.values())
    if by_hand or old.keys() != set(map(share_held, carried)):
        return ()

    then = LineFacts(OPEN, request.is_one_time, is_cancelled=False, linked={each.id for each in old.values()})
    known = [_as_carried(each, first) for each in bills if each.approved_at < first.created_at]
    left = holdings(then, earlier, known, years, ())
    remaining = sum((left[each.id].amount for each in old.values()), ZERO)
    total = rounded(remaining * (100 + (first.carried_increase or 0)) / 100, first.currency)
    parts = split(total, [old[share_held(each)].initial or ZERO for each in carried], first.currency)
    if request.is_placed and parts == [each.initial for each in carried]:
        return ()
    for each, part in zip(carried, parts, strict=True):
        each.initial = part
    return carried


def _as_carried(bill: Billed, carried: Transaction) -> Billed:
    """Paying it since changes nothing, unless staff then said that it was not the last after all."""
    if bill.paid_at is None or bill.paid_at < carried.created_at:
        return bill
    return bill._replace(paid_at=None, is_final=bill.is_final and bill.is_paid_in_full, is_paid_in_full=False)
