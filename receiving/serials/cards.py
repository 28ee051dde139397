"""A serial's check-in card: its issues in order, each with its copies."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from django.db.models import Q

from acqunits.protection import check_units
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid
from core.records import group_by
from orders.models import OrderLine
from receiving.desk import Desk
from receiving.models import SETTLED, Piece, PieceStatus, Title
from receiving.serials.mfhd.patterns import PatternError
from receiving.serials.models import Serial, SerialIssue


@contextmanager
def explained(field: str | None = None) -> Iterator[None]:
    """Turn the engine's objection into a refusal."""
    try:
        yield
    except PatternError as error:
        raise Invalid("patternNotPredictable", str(error), field=field) from None


@dataclass
class Card:
    serial: Serial
    title: Title
    line: OrderLine
    # The numbered issues, and those outside the pattern.
    issues: list[SerialIssue]
    extras: list[SerialIssue]
    find_piece: Callable[[str], Piece | None]

    def copies(self, issue: SerialIssue) -> list[Piece]:
        return [piece for piece in map(self.find_piece, issue.piece_ids) if piece]

    def awaited(self, issue: SerialIssue) -> list[Piece]:
        return [piece for piece in self.copies(issue) if piece.status not in SETTLED]

    def received(self, issue: SerialIssue) -> list[Piece]:
        return [piece for piece in self.copies(issue) if piece.status == PieceStatus.RECEIVED]

    def is_untouched(self, issue: SerialIssue) -> bool:
        """Whether nobody has done anything about it. Becoming late is not somebody's doing."""
        return not issue.is_adjusted and all(
            piece.status in (PieceStatus.EXPECTED, PieceStatus.LATE)
            and piece.version == 1
            and not (piece.item_id or "claimingInterval" in piece.document)
            for piece in self.copies(issue)
        )

    def reached(self) -> int:
        """How many issues there are up to the latest that has come."""
        return next((at for at in range(len(self.issues), 0, -1) if self.received(self.issues[at - 1])), 0)

    def missing(self) -> list[SerialIssue]:
        """The issues of which a copy is awaited although it, or a later one, has come."""
        return [issue for issue in self.issues[: self.reached()] if self.awaited(issue)]

    def to_come(self) -> list[SerialIssue]:
        return [issue for issue in self.issues[self.reached() :] if self.awaited(issue)]


def _card(
    serial: Serial, title: Title, line: OrderLine, own: list[SerialIssue], find: Callable[[str], Piece | None]
) -> Card:
    own = SerialIssue.in_order(own)
    return Card(serial, title, line, [e for e in own if not e.extra], [e for e in own if e.extra], find)


def read_cards(serials: Sequence[Serial]) -> list[Card]:
    """For looking only. The serials come with their titles, lines and orders."""
    issues = group_by(SerialIssue.objects.filter(serial__in=serials).order_by("created_at"), "serial_id")
    rows = Piece.objects.filter(title__in=[each.title_id for each in serials])
    pieces = {piece.id: piece for piece in rows.select_related("holding__location", "location")}
    return [_card(each, each.title, each.title.line, issues.get(each.id, []), pieces.get) for each in serials]


def take_cards(desk: Desk, serials: Iterable[Serial]) -> list[Card]:
    """Take serials in hand at a desk that has their titles and pieces."""
    stock = desk.stock
    held = stock.hold(serials)
    unread = stock.first_time("issues", (each.id for each in held if not each.is_new))
    stock.hold(SerialIssue.objects.filter(serial__in=unread).order_by("created_at"))
    issues = group_by(stock.held(SerialIssue), "serial_id")
    return [
        _card(
            each, title, desk.lines[title.line_id], issues.get(each.id, []), lambda id: stock.get(Piece, id)
        )
        for each in held
        if (title := stock.get(Title, each.title_id))
    ]


def lock_card(serial_id: str, actor: Actor, verb: Verb = Verb.UPDATE) -> tuple[Desk, Card]:
    desk = Desk.for_lines(Q(id__in=Serial.objects.filter(id=serial_id).values("title__line")), actor)
    (card,) = take_cards(desk, [Serial.objects.find(serial_id)])
    check_units(verb, [card.title.unit_ids], actor)
    return desk, card


def lock_issue(issue_id: str, actor: Actor) -> tuple[Desk, Card, SerialIssue]:
    desk, card = lock_card(SerialIssue.objects.find(issue_id).serial_id, actor)
    if issue := desk.stock.get(SerialIssue, issue_id):
        return desk, card, issue
    raise SerialIssue.missing(issue_id)
