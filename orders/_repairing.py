"""Sending stored orders down the one path with nothing taken on trust, so that all that follows is redone."""

from collections.abc import Collection, Iterable, Sequence
from typing import TypeVar

from django.db.models import Q

from acqunits.protection import check_units
from core.actors import Actor
from core.api import Verb
from core.operations import operation
from finance_bridge._billed import recount_draws
from finance_bridge.books import Books, funds_of
from finance_bridge.encumbering import save_commitments
from inventory_bridge.models import Holding
from orders import copies
from orders.composites import Composite, lines_of, load_all_lines, lock_orders
from orders.copies import Place
from orders.models import OrderLine
from orders.reconcile import commit
from orders.signals import repairing_lines
from orders.statuses import Workflow
from orders.stock import Stock

C = TypeVar("C", bound=Composite)


class _Restocked(Composite):
    # The ids of the lines that are short of an instance, a holding or a piece.
    lacking: Collection[str] = ()

    @property
    def lines_to_stock(self) -> list[OrderLine]:
        return [line for line in self.lines if line.id in self.lacking]


class _Refunded(Composite):
    @property
    def lines_to_fund(self) -> list[OrderLine]:
        return self.lines


def _lock(order_ids: Iterable[str], kind: type[C], actor: Actor) -> list[C]:
    actor.require("orders.item.put")
    composites = [kind(each.order) for each in lock_orders(order_ids)]
    check_units(Verb.UPDATE, (each.order.unit_ids for each in composites), actor)
    load_all_lines(composites)
    return composites


@operation()
def repair_inventory(order_ids: Iterable[str], *, actor: Actor) -> None:
    composites, stock = _lock(order_ids, _Restocked, actor), Stock(actor)
    lines = [line for line in lines_of(composites) if line.order.status == Workflow.OPEN]
    _forget_lost_holdings(lines, stock)
    for line in (each for each in lines if each.lacks_instance):
        holdings = (stock.get(Holding, entry.get("holdingId")) for entry in line.locations)
        line.instance_id = next((each.instance_id for each in holdings if each), None)
    lacking = {line.id for line in lines if line.lacks_instance or not line.keeps("locations")}
    repairing_lines.send(Composite, composites=composites, stock=stock, lacking=lacking)
    for composite in composites:
        composite.lacking = lacking
    commit(composites, actor=actor, stock=stock)


def _forget_lost_holdings(lines: Sequence[OrderLine], stock: Stock) -> None:
    """A copy whose holding is gone goes back to the location that the line last knew it in."""
    stock.fetch(Holding, (entry.get("holdingId") for line in lines for entry in line.locations))
    for line in lines:
        known = line.document.get("searchLocationIds", [])
        lost = [each for each in known if each not in stock.location_ids(line)] or known
        line.locations = [
            copies.placed_at(entry, Place(location_id=lost[0]))
            if lost and "holdingId" in entry and not stock.get(Holding, entry["holdingId"])
            else entry
            for entry in line.locations
        ]


@operation()
def repair_money(order_ids: Iterable[str], *, actor: Actor) -> None:
    composites = _lock(order_ids, _Refunded, actor)
    lines = lines_of(composites)
    of_lines = Q(line_id__in=[line.id for line in lines])
    books = Books((each["fundId"] for line in lines for each in line.distributions), funds_of(of_lines))
    recount_draws(books.load(of_lines))
    commit(composites, actor=actor, books=books)
    save_commitments(books, actor=actor)
