"""A locked order together with the lines that an operation has in play."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from django.db.models import Q

from core.records import group_by
from orders.copies import ordered_copies
from orders.models import OrderLine, PurchaseOrder
from orders.statuses import MOVES, Move, Workflow


@dataclass(eq=False)
class Composite:
    order: PurchaseOrder
    # The lines in play. Whenever the order itself moves or is deleted, they are all of its lines.
    lines: list[OrderLine] = field(default_factory=list)
    removed: list[OrderLine] = field(default_factory=list)
    has_all_lines: bool = False
    # The order is being deleted; all of its lines are then in `removed`.
    is_deleted: bool = False
    # A client sent the order itself, not just one of its lines or pieces.
    is_edited: bool = False
    # The order's move follows from its lines' statuses rather than from a client's request.
    moved_itself: bool = False
    # The move that was asked for. An order opened with nothing outstanding closes in the same operation.
    asked_move: Move | None = None
    # The lines were changed to match their pieces, so the pieces need not be made to match them.
    follows_pieces: bool = False
    # A storage route sent it, as in a migration, so its encumbrance links, line numbers and date are meant.
    sets_links: bool = False
    # On unopening, also delete the holdings that nothing else needs.
    delete_holdings: bool = False

    @property
    def previous_status(self) -> str:
        return self.order.previous.status if self.order.previous else Workflow.PENDING

    @property
    def move(self) -> Move | None:
        move = MOVES.get((self.previous_status, self.order.status))
        # An order that was closed while pending has yet to be placed.
        was_placed = self.order.previous is not None and self.order.previous.is_placed
        return Move.OPEN if move is Move.REOPEN and not was_placed else move

    @property
    def starting_lines(self) -> list[OrderLine]:
        """The lines that are being placed with the vendor now."""
        if self.asked_move is Move.OPEN:
            return self.lines
        return [line for line in self.lines if line.is_new] if self.order.status == Workflow.OPEN else []

    @property
    def lines_to_stock(self) -> list[OrderLine]:
        """The lines that start now, or open ones whose pieces must follow an edit of their copies."""
        if self.starting_lines or self.follows_pieces or self.previous_status != Workflow.OPEN:
            return self.starting_lines
        synchronized = (line for line in self.lines if line.is_synchronized and self.move is None)
        return [
            line
            for line in synchronized
            if line.previous
            and not line.keeps("cost", "locations", "orderFormat")
            and ordered_copies(line) != ordered_copies(line.previous)
        ]

    @property
    def lines_to_fund(self) -> list[OrderLine]:
        """The lines whose encumbrances may have ceased to fit them while the order was closed."""
        return self.lines if self.move is Move.REOPEN else []

    def take(self, lines: Iterable[OrderLine]) -> None:
        """Put lines in play, unless they are already."""
        known = {line.id for line in (*self.lines, *self.removed)}
        for line in lines:
            if line.id not in known:
                line.order = self.order
                self.lines.append(line)


def lock_orders(order_ids: Iterable[str]) -> list[Composite]:
    """Lock these orders, with no lines in play yet."""
    return [Composite(order) for order in PurchaseOrder.objects.filter(id__in=set(order_ids)).locked()]


def lock_order(order_id: str) -> Composite:
    """Lock one order with all of its lines, or refuse with a 404."""
    composite = Composite(PurchaseOrder.objects.find(order_id, lock=True))
    load_all_lines([composite])
    return composite


def lock_lines(which: Iterable[str] | Q) -> list[Composite]:
    """Lock the orders of these lines, then read the lines."""
    lines = OrderLine.objects.filter(which if isinstance(which, Q) else Q(id__in=set(which)))
    orders = PurchaseOrder.objects.filter(id__in=lines.values("order_id")).locked()
    composites = [Composite(order) for order in orders]
    _distribute(lines.filter(order__in=[order.id for order in orders]).order_by("position"), composites)
    return composites


def lock_line(line_id: str) -> tuple[Composite, OrderLine]:
    """Lock one line's order, or refuse with a 404."""
    for composite in lock_lines([line_id]):
        for line in composite.lines:
            return composite, line
    raise OrderLine.missing(line_id)


def load_all_lines(composites: Sequence[Composite]) -> None:
    partial = [each for each in composites if not each.has_all_lines]
    held = [line.id for each in partial for line in each.lines]
    rest = OrderLine.objects.filter(order__in=[each.order.id for each in partial]).exclude(id__in=held)
    _distribute(rest, partial)
    for composite in partial:
        composite.lines.sort(key=lambda line: line.position)
        composite.has_all_lines = True


def _distribute(lines: Iterable[OrderLine], composites: Sequence[Composite]) -> None:
    by_order = group_by(lines, "order_id")
    for composite in composites:
        composite.take(by_order.get(composite.order.id, ()))


def lines_of(composites: Iterable[Composite]) -> list[OrderLine]:
    return [line for composite in composites for line in composite.lines]
