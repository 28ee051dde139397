"""What staff and clients do by hand to an order's encumbrance. It is recorded as a fact for `_holding`."""

from collections.abc import Sequence

from django.db.models import Q

from acqunits.protection import check_units
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid
from finance_bridge._billed import charges_for
from finance_bridge.books import DRAWS, Books
from finance_bridge.invoices.bills import Orders
from finance_bridge.invoices.signals import billing_changed
from finance_bridge.models import EncumbranceStatus, Transaction
from finance_bridge.models.transactions import ReleasedBy

_RELEASED, _UNRELEASED = EncumbranceStatus.RELEASED, EncumbranceStatus.UNRELEASED


def lock_orders_of(encumbrances: Q) -> Orders:
    """Lock the orders that these belong to. A client's own encumbrance need not have one."""
    orders = Orders()
    orders.lock(Transaction.objects.filter(encumbrances).values_list("line_id", flat=True), with_funds=True)
    return orders


def follow(orders: Orders, books: Books, actor: Actor) -> None:
    """Record what has been released or unreleased in `books`, and have the order lines hold what they should.

    An encumbrance that is only restated is left as it is given.
    """
    decided, drawn_on, released = [], set(), set()
    for old, new in books.changes():
        for draw in (each for each in (old, new) if each and each.kind in DRAWS and each.encumbrance_id):
            drawn_on.add(draw.encumbrance_id)
            if old is None and draw.releases:
                released.add(draw.encumbrance_id)
        if new and old and new.status != old.status and new.status in (_RELEASED, _UNRELEASED):
            decided.append(new)
        elif new and not old and new.status == _RELEASED and new.order_status in (None, "Open"):
            new.released_by = ReleasedBy.STAFF.value
        elif new and new.released_by and new.column_has_changed("released_by"):
            decided.append(new)
    decided = [each for each in decided if each.line_id in orders.lines]
    drawn = [each for each in books.including(Q(id__in=drawn_on)) if each.id in drawn_on]
    for each in drawn:
        each.released_by = ReleasedBy.STAFF.value if each.id in released else each.released_by
    line_ids = orders.lines.keys() & {each.line_id for each in (*decided, *drawn)}
    check_units(Verb.READ, (orders.lines[each].unit_ids for each in line_ids), actor)
    unreleased = _record(decided, books)
    if line_ids:
        billing_changed.send(Transaction, line_ids=line_ids, books=books, stated={}, actor=actor)
    for each in unreleased:
        if each.status != _UNRELEASED:
            message = f"{each} cannot hold money while its line is cancelled or its order is not open."
            raise Invalid("orderIsNotOpen", message, id=each.id)


def _record(encumbrances: Sequence[Transaction], books: Books) -> list[Transaction]:
    """Take the status that these have been given as the staff's word. Returns those unreleased."""
    for each in encumbrances:
        books.check_movable(each)
        each.released_by = ReleasedBy.STAFF.value if each.status == _RELEASED else None
        each.held_despite = None
    unreleased = [each for each in encumbrances if each.status == _UNRELEASED]
    charges = charges_for([each.line_id or "" for each in unreleased], unreleased, books.including)
    for each in unreleased:
        bills = (bill for _, bill in charges.get(each.line_id or "", ()))
        each.held_despite = sorted({bill.invoice_id for bill in bills if bill.is_final})
    return unreleased
