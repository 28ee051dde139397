"""PO numbers and line numbers."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from core._sql import fetch_rows
from core.errors import BadRequest, Invalid, NotFound
from orders.documents import MAX_LINES
from orders.models import OrderLine, Prefix, PurchaseOrder, Suffix

MAX_LENGTH = 22
LINE_NUMBER = re.compile(r"([a-zA-Z0-9]{1,22})-([0-9]{1,3})")
_AFFIXES: list[tuple[str, Any, Any]] = [("prefix", Prefix, str.startswith), ("suffix", Suffix, str.endswith)]


def _taken(numbers: Iterable[str]) -> set[str]:
    orders = PurchaseOrder.objects.filter(number__lower__in={each.lower() for each in numbers})
    return set(orders.values_list("number__lower", flat=True))


def _draw(count: int) -> list[str]:
    drawn = fetch_rows("SELECT nextval('orders_po_number')::text FROM generate_series(1, %s)", [count])
    return [number for (number,) in drawn]


def next_number() -> str:
    """A number that no order has and that will not be drawn again."""
    while _taken(drawn := _draw(1)):
        pass
    return drawn[0]


def check_free(numbers: Sequence[str]) -> None:
    if taken := _taken(numbers):
        number = next(each for each in numbers if each.lower() in taken)
        message = f"Another order already has the PO number {number}."
        raise BadRequest("poNumberNotUnique", message, field="poNumber", poNumber=number)


def assign_numbers(orders: Sequence[PurchaseOrder]) -> None:
    """Check the numbers that staff chose, and draw the rest, passing over any that staff have used."""
    _check_affixes(orders)
    chosen = [each.number for each in orders if each.number and each.number.lower() != _stored_number(each)]
    check_free(chosen)
    reserved = {number.lower() for number in chosen}
    waiting = [order for order in orders if not order.number]
    while waiting:
        for order, drawn in zip(waiting, _draw(len(waiting)), strict=True):
            order.number = f"{order.prefix}{drawn}{order.suffix}"
            if not (order.number.isascii() and order.number.isalnum() and len(order.number) <= MAX_LENGTH):
                message = f"The PO number {order.number} must be at most {MAX_LENGTH} letters and digits."
                raise Invalid("validationError", message, field="poNumberPrefix")
        unusable = reserved | _taken(order.number for order in waiting)
        waiting = [order for order in waiting if order.number.lower() in unusable]


def _stored_number(order: PurchaseOrder) -> str | None:
    return order.previous.number.lower() if order.previous else None


def _check_affixes(orders: Sequence[PurchaseOrder]) -> None:
    for kind, model, fits in _AFFIXES:
        field = f"poNumber{kind.title()}"
        used = [(order, affix) for order in orders if (affix := getattr(order, kind))]
        named = model.objects.filter(name__lower__in={affix.lower() for _, affix in used})
        known = set(named.values_list("name__lower", flat=True))
        for order, affix in used:
            if affix.lower() not in known:
                raise NotFound(f"{kind}NotFound", f"There is no {kind} {affix!r}.", field=field)
            if not order.is_new and not fits(order.number, affix):
                message = f"The PO number {order.number} lacks its {kind} {affix!r}."
                raise BadRequest(f"{field}Required", message, field="poNumber")


def draw_positions(order: PurchaseOrder, count: int) -> range:
    """The next positions of a locked order. A deleted line's position is never drawn again."""
    positions = range(order.next_line_number, order.next_line_number + count)
    if positions.stop > MAX_LINES + 1:
        message = f"The order {order} has too few of its {MAX_LINES} line numbers left. Start another order."
        raise Invalid("polNumberInvalidOrTooLong", message)
    order.next_line_number = positions.stop
    return positions


def keep_number(line: OrderLine, number: str) -> None:
    """Let a new line have the number it came with, if that is a free one of its order."""
    order, parts = line.order, LINE_NUMBER.fullmatch(number)
    if parts and parts[1] == order.number and not order.lines.filter(position=int(parts[2])).exists():
        line.position = int(parts[2])
        order.next_line_number = max(order.next_line_number, line.position + 1)


def number_lines(order: PurchaseOrder, lines: Iterable[OrderLine]) -> None:
    for line in lines:
        if not line.position:
            (line.position,) = draw_positions(order, 1)
        line.number = f"{order.number}-{line.position}"
