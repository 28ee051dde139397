"""Pieces, titles and lines follow what staff do to items, holdings and instances in the inventory."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from core import jsonio
from core.actors import Actor
from core.records import Record
from inventory_bridge import signals
from inventory_bridge.models import Holding, Instance, Item
from orders.composites import lock_lines
from orders.copies import Place
from orders.models import OrderLine
from orders.reconcile import index_locations
from orders.stock import Stock
from orders.works import describe
from receiving import binding
from receiving.desk import Desk
from receiving.following import commit_pieces
from receiving.items import SHARED
from receiving.models import Piece, Title


def lines_using(
    item_ids: Collection[str] = (), holding_ids: Collection[str] = (), instance_ids: Collection[str] = ()
) -> list[str]:
    item_ids, holding_ids = list(item_ids), list(holding_ids)
    pieces = Piece.objects.filter(
        Q(item__in=item_ids) | Q(bind_item__in=item_ids) | Q(holding__in=holding_ids)
    )
    titles = Title.objects.filter(instance__in=instance_ids)
    placed = Q(holding_ids__overlap=holding_ids) if holding_ids else Q(pk__in=[])
    lines = OrderLine.objects.filter(placed | Q(instance__in=instance_ids))
    found = (pieces.values_list("line_id"), titles.values_list("line_id"), lines.values_list("id"))
    return list({line_id for rows in found for (line_id,) in rows})


@receiver(signals.locking)
def lock_orders_first(
    item_ids: Collection[str], holding_ids: Collection[str], instance_ids: Collection[str], **_: Any
) -> None:
    lock_lines(lines_using(item_ids, holding_ids, instance_ids))


@receiver(signals.items_changed)
def follow_items(items: Sequence[Item], before: Mapping[str, Item], actor: Actor, **_: Any) -> None:
    changed = {item.id: (before[item.id], item) for item in items if item.id in before}
    if not (line_ids := lines_using(item_ids=changed)):
        return
    desk = Desk.for_lines(line_ids, actor)
    for piece in desk.stock.held(Piece):
        if piece.item_id in changed:
            was, item = changed[piece.item_id]
            old, new = was.content(), item.content()
            for key, name in SHARED.items():
                if old.get(name) != new.get(name):
                    jsonio.put(piece.document, key, new.get(name))
            if piece.holding_id and was.holding_id != item.holding_id:
                piece.place = Place(holding_id=item.holding_id)
    commit_pieces(desk)


@receiver(signals.holdings_changed)
def follow_holdings(
    holdings: Sequence[Holding], before: Mapping[str, Holding], actor: Actor, **_: Any
) -> None:
    """A line goes with its holding to another instance, and takes its other holdings along."""
    pairs = [(before[each.id], each) for each in holdings if each.id in before]
    moved = {new.id: new.instance_id for old, new in pairs if old.instance_id != new.instance_id}
    relocated = {new.id for old, new in pairs if old.location_id != new.location_id}
    if not (line_ids := lines_using(holding_ids={*moved, *relocated})):
        return
    desk = Desk(lock_lines(line_ids), stock := Stock(actor))
    stock.fetch(Holding, (each for line in desk.lines.values() for each in line.holding_ids), lock=True)
    desk.load_pieces(desk.lines.values())
    instances = Instance.objects.by_id(moved.values())
    for piece in stock.held(Piece):
        if piece.holding_id in relocated:
            piece.place = Place(holding_id=piece.holding_id)
    for line in desk.lines.values():
        index_locations(line, stock)
        target = next((moved[each] for each in line.holding_ids if each in moved), None)
        if target and not line.is_package and line.instance_id != target:
            describe(line, instances[target])
            for holding_id in line.holding_ids:
                stock.holding(holding_id).instance_id = target
    desk.commit()


@receiver(signals.deleting)
def let_go(records: Sequence[Record], actor: Actor, **_: Any) -> None:
    item_ids, instance_ids = (
        {each.id for each in records if isinstance(each, kind)} for kind in (Item, Instance)
    )
    holdings = [each for each in records if isinstance(each, Holding)]
    if not (line_ids := lines_using(item_ids, [each.id for each in holdings], instance_ids)):
        return
    desk = Desk.for_lines(line_ids, actor)
    pieces = desk.stock.held(Piece)
    binding.release(desk, [piece for piece in pieces if piece.bind_item_id in item_ids])
    for piece in pieces:
        if piece.item_id in item_ids:
            piece.item_id = None
    desk.leave_holdings(holdings)
    linked: list[OrderLine | Title] = [*desk.lines.values(), *desk.stock.held(Title)]
    for record in linked:
        if record.instance_id in instance_ids:
            record.instance_id = None
    desk.commit()
