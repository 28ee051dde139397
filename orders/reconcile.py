"""The one path by which a change to orders is saved: everything that depends on them follows here."""

from collections.abc import Sequence

from core import store
from core.actors import Actor
from core.errors import Invalid
from finance_bridge.books import Books
from inventory_bridge.models import Holding
from orders import _approval, copies, money, numbers, opening, pricing, workflow
from orders.composites import Composite, lines_of, load_all_lines
from orders.line_rules import about, size_problems
from orders.models import OrderLine
from orders.money import _payments as payments
from orders.shelving import shelve
from orders.signals import lines_changing, statuses_settled
from orders.stock import Stock

MAX_COPIES_AT_ONCE = 100_000


def commit(
    composites: Sequence[Composite], *, actor: Actor, stock: Stock | None = None, books: Books | None = None
) -> None:
    """Bring statuses, inventory, pieces and encumbrances in line with the orders as they now stand.

    The orders must be locked or new, and the caller must be inside an operation. A caller that is moving
    the lines' money itself passes its `books`, and saves them afterwards.
    """
    stock = stock or Stock(actor)
    load_all_lines([each for each in composites if _is_renumbered(each)])
    payments.note_statements(lines_of(composites))
    workflow.apply_asked_moves(composites, actor)
    payments.set_statuses(lines_of(composites))
    for composite in composites:
        numbers.number_lines(composite.order, composite.lines)
    for line in lines_of(composites):
        line.estimated_price = pricing.standing_price(
            line.cost, line.previous.cost if line.previous else None
        )
        Invalid.raise_any(about(line, each) for each in size_problems(line))
    _check_volume(composites)
    _approval.follow_changes(composites, stock)

    stock.fetch(
        Holding, (entry.get("holdingId") for line in lines_of(composites) for entry in line.locations)
    )
    opening.check_placed_lines(composites, stock)
    shelve([line for each in composites for line in each.lines_to_stock], stock)
    lines_changing.send(Composite, composites=composites, stock=stock)
    workflow.apply_own_moves(composites)
    statuses_settled.send(Composite, composites=composites, stock=stock)
    for line in lines_of(composites):
        if line.previous is None or line.locations != line.previous.locations:
            index_locations(line, stock)

    stock.save_inventory()
    money.follow(composites, actor=actor, books=books)
    kept = [each for each in composites if not each.is_deleted]
    stock.save_with([*(each.order for each in kept), *lines_of(kept)])
    removed = [line for each in composites for line in each.removed]
    # A package and its members can go in one operation, in any order.
    if members := [line.id for line in removed if line.package_id]:
        OrderLine.objects.filter(id__in=members).update(package=None)
    store.delete([*removed, *(each.order for each in composites if each.is_deleted)], actor=actor)


def index_locations(line: OrderLine, stock: Stock) -> None:
    line.locations = [{**entry, "quantity": copies.total(entry)} for entry in line.locations]
    line.holding_ids = sorted({entry["holdingId"] for entry in line.locations if "holdingId" in entry})
    line.document["searchLocationIds"] = stock.location_ids(line)


def _is_renumbered(composite: Composite) -> bool:
    return composite.order.previous is not None and composite.order.previous.number != composite.order.number


def _check_volume(composites: Sequence[Composite]) -> None:
    count = sum(
        copies.total(line.cost) for each in composites for line in each.starting_lines if line.is_synchronized
    )
    if count > MAX_COPIES_AT_ONCE:
        message = (
            f"At most {MAX_COPIES_AT_ONCE:,} copies can be ordered at once, not {count:,}. Split the order."
        )
        raise Invalid("validationError", message)
