"""The titles, pieces and items of some locked orders, in hand for one operation."""

from collections.abc import Collection, Iterable
from typing import Self

from django.db.models import Q

from acqunits.protection import check_units
from core.actors import Actor
from core.api import Verb
from core.errors import BadRequest, Invalid
from core.jsonio import Json
from core.records import group_by
from inventory_bridge.circulation.services import open_requests
from inventory_bridge.models import Holding, Item
from orders.composites import Composite, lines_of, lock_lines
from orders.copies import Place, replace_holdings
from orders.models import OrderLine
from orders.reconcile import commit
from orders.stock import Stock
from receiving.models import Piece, Title


class Desk:
    def __init__(self, composites: Iterable[Composite], stock: Stock) -> None:
        self.composites = list(composites)
        self.stock = stock
        self.lines = {line.id: line for line in lines_of(self.composites)}
        # By instance and location, the holdings that a piece sent there joins rather than getting a new one.
        self.holdings_by_place: dict[tuple[str, str], Holding] = {}

    @classmethod
    def for_lines(cls, which: Iterable[str] | Q, actor: Actor) -> Self:
        desk = cls(lock_lines(which), Stock(actor))
        desk.load_pieces(desk.lines.values())
        return desk

    @classmethod
    def for_pieces(cls, piece_ids: Collection[str], actor: Actor) -> Self:
        return cls.for_lines(Q(id__in=Piece.objects.filter(id__in=piece_ids).values("line_id")), actor)

    def load_titles(self, lines: Iterable[OrderLine]) -> None:
        line_ids = self.stock.first_time("titles", (line.id for line in lines if not line.is_new))
        self.stock.hold(Title.objects.filter(line__in=line_ids).order_by("created_at"))

    def load_pieces(self, lines: Iterable[OrderLine]) -> None:
        """Take the lines' titles, pieces, items and holdings in hand."""
        stock, stored = self.stock, [line for line in lines if not line.is_new]
        self.load_titles(stored)
        if line_ids := stock.first_time("pieces", (line.id for line in stored)):
            pieces = stock.hold(Piece.objects.filter(line__in=line_ids).order_by("created_at"))
            linked = [piece.item_id for piece in pieces if piece.item_id]
            stock.hold(Item.objects.filter(Q(line_id__in=line_ids) | Q(id__in=linked)).locked())
            in_lines = (holding_id for line in stored for holding_id in line.holding_ids)
            stock.fetch(Holding, [*in_lines, *(each.holding_id for each in self.pieces_and_items())])

    def commit(self) -> None:
        """Save what is in hand. The lines must already agree with their pieces."""
        for composite in self.composites:
            composite.follows_pieces = True
        commit(self.composites, actor=self.stock.actor, stock=self.stock)

    def piece(self, piece_id: str) -> Piece:
        if found := self.stock.get(Piece, piece_id):
            return found
        raise Piece.missing(piece_id)

    def pieces(self, piece_ids: Iterable[str]) -> list[Piece]:
        """Each of these pieces once, or a refusal that names those that do not exist."""
        found = {piece_id: self.stock.get(Piece, piece_id) for piece_id in piece_ids}
        if missing := ", ".join(piece_id for piece_id, piece in found.items() if piece is None):
            raise BadRequest(
                "pieceNotFound", f"There is no piece with the id {missing}.", pieceIds=f"[{missing}]"
            )
        return [piece for piece in found.values() if piece]

    def title_of(self, piece: Piece) -> Title:
        title = self.stock.get(Title, piece.title_id)
        if title is None or title.line_id != piece.line_id:
            if title is None and not Title.objects.filter(id=piece.title_id).exists():
                raise Title.missing(piece.title_id)
            message = f"The title {piece.title_id} does not belong to the line {self.lines[piece.line_id]}."
            raise Invalid("piecePolMismatch", message, field="titleId")
        return title

    def item_of(self, piece: Piece) -> Item | None:
        return self.stock.get(Item, piece.item_id)

    def pieces_and_items(self) -> list[Piece | Item]:
        return [*self.stock.held(Piece), *self.stock.held(Item)]

    def titles_by_line(self) -> dict[str, list[Title]]:
        return group_by(self.stock.held(Title), "line_id")

    def pieces_by_line(self) -> dict[str, list[Piece]]:
        return group_by(self.stock.held(Piece), "line_id")

    def items_by_line(self) -> dict[str, list[Item]]:
        return group_by(self.stock.held(Item), "line_id")

    def check_units(self, verb: Verb, pieces: Iterable[Piece]) -> None:
        """Pieces are protected by the units of their title."""
        check_units(verb, [self.title_of(piece).unit_ids for piece in pieces], self.stock.actor)

    def add_piece(self, title: Title, data: Json) -> Piece:
        """A new piece at the end of its title's sequence."""
        piece = self.stock.add(Piece.build(data, line_id=title.line_id, title_id=title.id))
        piece.sequence_number = title.next_sequence_number
        title.next_sequence_number += 1
        return piece

    def refuse_requested(self, item_ids: Iterable[str | None]) -> None:
        wanted = list(filter(None, item_ids))
        if wanted and (requests := open_requests(wanted)):
            item = self.stock.get(Item, requests[0].item_id)
            message = f"A patron has a request on the item {item}. Cancel or move the request first."
            raise Invalid("thereAreRequestsOnItem", message, itemId=requests[0].item_id)

    def unneeded_holdings(
        self, holding_ids: Iterable[str | None], *, but_for: Collection[str] = ()
    ) -> list[Holding]:
        """Those of the holdings that no item, piece or line needs any more, leaving aside some lines."""
        stock, free = self.stock, set(filter(None, holding_ids))
        free -= {each.holding_id for each in self.pieces_and_items()}
        for line in self.lines.values():
            if line.id not in but_for:
                free -= {entry.get("holdingId") for entry in line.locations}
        if not free:
            return []
        for model in (Piece, Item):
            in_hand = [each.id for each in (*stock.held(model), *stock.dropped(model))]
            others = model.objects.filter(holding__in=free).exclude(id__in=in_hand)
            free -= set(others.values_list("holding_id", flat=True))
        other_lines = OrderLine.objects.filter(holding_ids__overlap=list(free)).exclude(id__in=self.lines)
        free -= {each for held in other_lines.values_list("holding_ids", flat=True) for each in held}
        return [holding for holding_id in sorted(free) if (holding := stock.get(Holding, holding_id))]

    def drop_unneeded_holdings(self, holding_ids: Iterable[str | None]) -> None:
        for holding in self.unneeded_holdings(holding_ids):
            self.stock.drop(holding)

    def give_up_holdings(self, holdings: Collection[Holding]) -> None:
        """Delete holdings, and send what still names them back to their locations."""
        self.leave_holdings(holdings)
        for holding in holdings:
            self.stock.drop(holding)

    def leave_holdings(self, holdings: Iterable[Holding]) -> None:
        places = {holding.id: Place(location_id=holding.location_id) for holding in holdings}
        for line in self.lines.values() if places else ():
            replace_holdings(line, places, merge=False)
        for piece in self.stock.held(Piece):
            if piece.holding_id in places:
                piece.place = places[piece.holding_id]
