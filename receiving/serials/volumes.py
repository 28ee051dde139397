"""Proposing complete volumes for binding, and binding one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from core import jsonio
from core.actors import Actor
from core.errors import Conflict
from core.operations import operation
from inventory_bridge.models import Item
from inventory_bridge.services import save_inventory
from orders.statuses import CopyFormat
from receiving.binding import bind_pieces
from receiving.models import Piece
from receiving.serials.cards import Card, lock_card
from receiving.serials.mfhd import issues, statements
from receiving.serials.mfhd.issues import Issue
from receiving.serials.mfhd.patterns import YEAR, Pattern
from receiving.serials.models import SerialIssue


@dataclass(frozen=True)
class Volume:
    """A finished volume in one holding, with one copy of each issue that is there."""

    enumeration: str
    chronology: str
    holding_id: str
    pieces: list[Piece]
    # What must come before it is complete.
    lacking: list[str]

    @property
    def name(self) -> str:
        return issues.named(self.enumeration, self.chronology)


def _key(pattern: Pattern, issue: Issue) -> str:
    """A title without volumes is bound by the year."""
    if len(pattern.numbering) > 1:
        return issues.first_of(issue.values[pattern.numbering[0].code])
    return str(issue.span[0].year) if issue.span else ""


def _has_start(card: Card, group: Sequence[SerialIssue]) -> bool:
    first, pattern = group[0], group[0].pattern
    if first is not card.issues[0]:
        return True
    if len(pattern.numbering) > 1:
        return statements.starts_volume(pattern, first.issue.values)
    one, two = (date.fromisoformat(each.day) for each in group[:2])
    return (one - date(one.year, 1, 1)) < two - one


def finished_volumes(card: Card) -> Iterator[Volume]:
    """The volumes that are over and not bound yet. A second copy is proposed once the first is bound."""
    upcoming, reached = card.serial.upcoming, {each.id for each in card.issues[: card.reached()]}
    for key, members in groupby(card.issues, lambda each: _key(each.pattern, each.issue)):
        group = list(members)
        is_over = group[-1] is not card.issues[-1] or (
            upcoming and _key(card.serial.pattern, upcoming) != key
        )
        published = [each for each in group if not each.is_unpublished]
        if len(published) < 2 or not is_over or published[-1].id not in reached:
            continue
        earlier = [] if _has_start(card, group) else [f"the issues before {group[0]}"]
        loose = [(issue, _loose(card, issue)) for issue in published]
        for holding_id in dict.fromkeys(each for _, copies in loose for each in copies):
            pieces = [copies[holding_id] for _, copies in loose if holding_id in copies]
            lacking = [str(issue) for issue, copies in loose if holding_id not in copies]
            yield Volume(*_names(published), holding_id, pieces, earlier + lacking)


def _loose(card: Card, issue: SerialIssue) -> dict[str, Piece]:
    printed = (each for each in reversed(card.received(issue)) if each.format != CopyFormat.ELECTRONIC)
    return {each.holding_id: each for each in printed if each.holding_id and not each.is_bound}


def _names(group: Sequence[SerialIssue]) -> tuple[str, str]:
    pattern, first, last = group[0].pattern, group[0].issue.values, group[-1].issue.values
    whole = statements.volume_of(pattern, first, last)
    years = whole.get(pattern.dating[YEAR].code, "") if YEAR in pattern.dating else ""
    numbers = issues.enumeration(pattern, whole)
    return numbers if len(pattern.numbering) > 1 else numbers.replace("/", "-"), years


@operation()
def bind_volume(serial_id: str, piece_id: str, barcode: str, *, actor: Actor) -> Volume:
    """Bind the complete volume that starts with a piece. Requests for its issues move to the volume."""
    _, card = lock_card(serial_id, actor)
    volume = next((each for each in finished_volumes(card) if each.pieces[0].id == piece_id), None)
    if volume is None or volume.lacking:
        raise Conflict("volumeNotComplete", "That volume has been bound already, or is no longer complete.")
    request = {
        "poLineId": card.line.id,
        "bindPieceIds": [piece.id for piece in volume.pieces],
        "bindItem": jsonio.compact(holdingId=volume.holding_id, barcode=barcode or None),
        "requestsAction": "Transfer",
    }
    item = Item.objects.find(bind_pieces(request, actor=actor), lock=True)
    item.document |= jsonio.compact(
        displaySummary=volume.name,
        enumeration=volume.enumeration or None,
        chronology=volume.chronology or None,
    )
    save_inventory([item], actor=actor)
    return volume
