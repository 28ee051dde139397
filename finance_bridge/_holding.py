"""The one rule for what an order line holds, in every fiscal year.

It is a function of the facts as they stand, and reads neither the database nor the clock. Services apply
it and `quire verify` checks against it.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import NamedTuple

from core.money import ZERO, rounded
from core.records import group_by
from finance_bridge.arithmetic import still_held
from finance_bridge.claims import Share, share_held
from finance_bridge.models import EncumbranceStatus, FiscalYear, Transaction

PENDING, OPEN = "Pending", "Open"


@dataclass(frozen=True)
class LineFacts:
    order_status: str
    is_one_time: bool
    is_cancelled: bool
    # The encumbrances that the line's fund distributions name.
    linked: Collection[str]


class Billed(NamedTuple):
    """What an approved or paid invoice has charged to one fund for the line. A credit is negative."""

    invoice_id: str
    year_id: str
    share: Share
    amount: Decimal
    # The invoice says that no other will follow: FOLIO's `releaseEncumbrance`.
    is_final: bool
    approved_at: datetime
    paid_at: datetime | None
    # It is paid, and staff did not say that its line still awaits more.
    is_paid_in_full: bool
    # A client wrote it against an encumbrance, with no invoice line of Quire's behind it.
    is_direct: bool = False


class Holding(NamedTuple):
    status: str
    amount: Decimal = ZERO


def holdings(
    line: LineFacts,
    encumbrances: Sequence[Transaction],
    bills: Sequence[Billed],
    years: Mapping[str, FiscalYear],
    left_behind: Collection[str],
) -> dict[str, Holding]:
    """By id, what each of a line's encumbrances holds. `left_behind` are those of years that are over."""
    found = {}
    by_year = group_by(encumbrances, "fiscal_year_id")
    for year_id, of_year in by_year.items():
        sharing = sorted(_sharing(line, of_year, left_behind), key=lambda each: str(share_held(each)))
        counted = list(_bills_against(years[year_id], line, by_year, bills, years))
        counted += list(_overdrawn(sharing, counted))
        left = _left_to_pay(sharing, counted)
        is_exceeded = 0 < sum(each.initial or ZERO for each in sharing) < sum(b.amount for b in counted)
        for each in of_year:
            status = _status(line, each, counted, is_exceeded, is_left_behind=each.id in left_behind)
            if status != EncumbranceStatus.UNRELEASED:
                found[each.id] = Holding(status.value)
            elif each.id in left:
                found[each.id] = Holding(status.value, left[each.id])
            else:
                found[each.id] = Holding(EncumbranceStatus.RELEASED.value)
    return found


def _sharing(
    line: LineFacts, of_year: Sequence[Transaction], left_behind: Collection[str]
) -> Sequence[Transaction]:
    """The encumbrances that share the line's price in a year. Any other is on a fund that it has dropped."""
    if linked := [each for each in of_year if each.id in line.linked]:
        return linked
    return [each for each in of_year if line.linked or each.id in left_behind]


def _status(
    line: LineFacts, held: Transaction, bills: Sequence[Billed], is_exceeded: bool, *, is_left_behind: bool
) -> EncumbranceStatus:
    # An encumbrance that was left behind keeps the status that its order had at the time.
    order_status = held.order_status if is_left_behind else line.order_status
    if order_status == PENDING and not held.released_by:
        return EncumbranceStatus.PENDING
    is_on_order = order_status == line.order_status == OPEN and not line.is_cancelled
    overruled = held.held_despite or ()
    is_billed = any(each.is_final and each.invoice_id not in overruled for each in bills)
    is_billed |= is_exceeded and held.held_despite is None
    holds = is_on_order and not held.released_by and not is_billed
    return EncumbranceStatus.UNRELEASED if holds else EncumbranceStatus.RELEASED


def _bills_against(
    year: FiscalYear,
    line: LineFacts,
    by_year: Mapping[str, Sequence[Transaction]],
    bills: Sequence[Billed],
    years: Mapping[str, FiscalYear],
) -> Iterator[Billed]:
    """An ongoing order is paid year by year. A one-time order is paid once, in whichever year.

    What was carried into a year was worked out from the invoices of that day, so those do not count again.
    """
    fresh_year, fresh_at = _fresh_start(year, by_year, bills, years) if line.is_one_time else (None, None)
    for bill in bills:
        charged_to = years[bill.year_id]
        if bill.year_id == year.id:
            yield bill
        elif line.is_one_time and charged_to.series == year.series:
            amount, is_final = bill.amount, bill.is_final and bill.amount >= 0
            if charged_to.period_start < year.period_start:
                is_final &= bill.is_paid_in_full
            if fresh_year and fresh_at and charged_to.period_start < fresh_year.period_start:
                is_final &= not (bill.paid_at and bill.paid_at < fresh_at)
                amount = ZERO if bill.approved_at < fresh_at else amount
            yield bill._replace(amount=amount, is_final=is_final)


def _fresh_start(
    year: FiscalYear,
    by_year: Mapping[str, Sequence[Transaction]],
    bills: Sequence[Billed],
    years: Mapping[str, FiscalYear],
) -> tuple[FiscalYear, datetime] | tuple[None, None]:
    """The last year up to this one that began from what the line's invoices had left, and when it did.

    A rollover begins one so. So does reopening a line that was paid in full, since more is then expected.
    """
    reached = [years[each] for each in by_year if years[each].period_start <= year.period_start]
    for each in sorted(reached, key=lambda each: each.period_start, reverse=True)[:-1]:
        since = min(held.committed_at or held.created_at for held in by_year[each.id])
        was_paid = any(
            bill.is_final and bill.is_paid_in_full and bill.paid_at and bill.paid_at < since
            for bill in bills
            if years[bill.year_id].period_start < each.period_start
        )
        if was_paid or not any(held.is_ordered_anew for held in by_year[each.id]):
            return each, since
    return None, None


def _overdrawn(sharing: Sequence[Transaction], bills: Sequence[Billed]) -> Iterator[Billed]:
    """Take back what direct charges drew beyond their encumbrance, so that other funds keep theirs."""
    for held in sharing:
        direct = [each for each in bills if each.is_direct and encumbrance_for(each.share, sharing) is held]
        if direct and (excess := sum(each.amount for each in direct) - (held.initial or ZERO)) > 0:
            yield direct[0]._replace(amount=-excess)


def _left_to_pay(sharing: Sequence[Transaction], bills: Sequence[Billed]) -> dict[str, Decimal]:
    """The price less what has been billed, whichever funds paid.

    Each fund's own bills come off its share. What that leaves over or short is spread in proportion.
    """
    if not bills:
        return {each.id: each.initial or ZERO for each in sharing}
    initial = {each.id: each.initial or ZERO for each in sharing}
    own = dict.fromkeys(initial, ZERO)
    for bill in bills:
        if held := encumbrance_for(bill.share, sharing):
            own[held.id] += bill.amount
    left = {key: still_held(initial[key], own[key]) for key in initial}
    whole = still_held(sum(initial.values(), ZERO), sum((each.amount for each in bills), ZERO))
    if difference := whole - sum(left.values()):
        room = [left[key] if difference < 0 else initial[key] - left[key] for key in left]
        for key, part in zip(list(left), _within(room, difference, sharing[0].currency), strict=True):
            left[key] += part
    return left


def encumbrance_for(share: Share, encumbrances: Sequence[Transaction]) -> Transaction | None:
    """The one on this fund and expense class, or else another on this fund."""
    on_fund = [each for each in encumbrances if each.from_fund_id == share[0]]
    return next((each for each in on_fund if share_held(each) == share), on_fund[0] if on_fund else None)


def _within(room: Sequence[Decimal], total: Decimal, currency: str) -> list[Decimal]:
    """Share a total in proportion to `room`. Rounding the running sum keeps each part within its room."""
    sums = list(accumulate(room))
    marks = [ZERO, *(rounded(total * each / sums[-1], currency) for each in sums[:-1]), total]
    return [after - before for before, after in pairwise(marks)]
