"""An issue comes, comes otherwise than predicted, comes late or never comes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from core import jsonio
from core.actors import Actor
from core.errors import Conflict, Invalid
from core.operations import operation
from core.times import now_text
from receiving import items
from receiving.arrivals import RECEIVE, Receipt, receive_pieces
from receiving.desk import Desk
from receiving.following import commit_pieces
from receiving.models import PieceStatus
from receiving.pieces import move_to
from receiving.serials import predicting, terms
from receiving.serials.cards import Card, explained, lock_card, lock_issue, read_cards
from receiving.serials.mfhd import prediction
from receiving.serials.mfhd.issues import Issue
from receiving.serials.models import Kind, Serial, SerialIssue, stored_issue

ADJUST = "orders.serials.issues.item.put"


@dataclass(frozen=True)
class Arrival:
    issue: SerialIssue
    # Earlier issues of which a copy has still not come.
    missing: list[SerialIssue]


@operation()
def check_in(issue_id: str, barcodes: Mapping[str, str | None] | None = None, *, actor: Actor) -> Arrival:
    """Receive every awaited copy of an issue, or those pieces that `barcodes` names."""
    actor.require(RECEIVE)
    _, card, issue = lock_issue(issue_id, actor)
    awaited = card.awaited(issue)
    if barcodes:
        copies = {piece.id: piece for piece in card.copies(issue)}
        if barcodes.keys() - copies.keys():
            raise Invalid("piecePolMismatch", f"Not every piece is a copy of {issue}.", field="copies")
        awaited = [copies[each] for each in barcodes]
    if not awaited:
        raise Conflict("pieceAlreadyReceived", f"No copy of {issue} is awaited.")
    receipts = []
    for piece in awaited:
        # Naming the location makes a piece without a holding join the one that is there.
        location_id = None if piece.holding_id else piece.location_id
        details = jsonio.compact(barcode=(barcodes or {}).get(piece.id) or None, locationId=location_id)
        receipts.append(Receipt(piece.line_id, piece.id, details=details, create_item=True))
    Invalid.raise_any(each.problem for each in receive_pieces(receipts, actor=actor) if each.problem)
    (now,) = read_cards([Serial.objects.select_related("title__line").get(id=card.serial.id)])
    return Arrival(issue, [each for each in now.missing() if each.day <= issue.day and each.id != issue.id])


def _numbered(issue_id: str, actor: Actor) -> tuple[Desk, Card, SerialIssue]:
    actor.require(ADJUST)
    desk, card, issue = lock_issue(issue_id, actor)
    if issue.extra or issue.is_unpublished:
        reason = "is outside the pattern" if issue.extra else "is marked as not published"
        raise Conflict("issueNotAdjustable", f"{issue} {reason}.")
    issue.is_adjusted = True
    return desk, card, issue


def _refuse_received(card: Card, issue: SerialIssue) -> None:
    if card.received(issue):
        raise Conflict("pieceAlreadyReceived", f"A copy of {issue} has been received. Unreceive it first.")


def _rename(desk: Desk, card: Card, record: SerialIssue, issue: Issue) -> None:
    facts, names = stored_issue(issue), predicting.names_of(record.pattern, issue)
    if record.passed_number_on:
        names.pop("enumeration", None)
    record.marc = issue.marc
    jsonio.put(record.document, "lastDate", facts.get("lastDate"))
    for document in (record.document, *(piece.document for piece in card.copies(record))):
        for key in ("enumeration", "chronology"):
            jsonio.put(document, key, names.get(key))
    for piece in card.copies(record):
        piece.document["displaySummary"] = predicting.summary_of(card.serial, names) or record.day
        items.update_item(desk, piece)


def _renumber(desk: Desk, card: Card, start: SerialIssue, before: Issue) -> None:
    """Count on from `before` through the issues after `start`, as far as its pattern goes."""
    serial, pattern = card.serial, start.pattern
    for record in card.issues[card.issues.index(start) + 1 :]:
        if record.pattern_text != start.pattern_text:
            return
        if not record.passed_number_on:
            before = prediction.renumbered(pattern, before, record.issue)
            _rename(desk, card, record, before)
    if (upcoming := serial.upcoming) and serial.pattern_text == start.pattern_text:
        serial.upcoming = prediction.renumbered(pattern, before, upcoming)


def _one_more(desk: Desk, card: Card) -> SerialIssue:
    serial, issue = card.serial, card.serial.upcoming
    if issue is None and card.issues and card.issues[-1].pattern_text == serial.pattern_text:
        last = card.issues[-1].issue
        with explained():
            dated = prediction.issue_on(
                serial.pattern, [], max(terms.today(), last.span[1] if last.span else date.min)
            )
            issue = prediction.renumbered(serial.pattern, last, dated)
    if issue is None:
        raise Conflict("patternNotPredictable", "The pattern has no further issue. Change it first.")
    made = predicting.expect(desk.stock, serial, card.title, predicting.copies_of(card.line), issue)
    serial.upcoming = next(predicting.successors(serial, issue), None)
    card.issues.append(made)
    return made


@operation()
def expect_next(serial_id: str, *, actor: Actor) -> SerialIssue:
    """Expect one more issue: of an irregular title, or beyond the horizon or the subscription's end."""
    actor.require(ADJUST)
    desk, card = lock_card(serial_id, actor)
    _refuse_at_rest(card)
    made = _one_more(desk, card)
    commit_pieces(desk)
    return made


def _refuse_at_rest(card: Card) -> None:
    if reason := terms.why_at_rest(card.line, card.line.order):
        raise Conflict("serialAtRest", reason)


@operation()
def combine(
    issue_id: str, *, actor: Actor, numbers: bool = True, dates: bool = True, receive: bool = True
) -> Arrival:
    """An issue also has the next one's number, its date, or both. What follows is renumbered to fit."""
    desk, card, record = _numbered(issue_id, actor)
    pattern, issue = record.pattern, record.issue
    if not (dates or (numbers and pattern.numbering)):
        raise Invalid(
            "validationError", "A combined issue has two numbers, two dates or both.", field="dates"
        )
    if dates:
        if record is card.issues[-1]:
            _refuse_at_rest(card)
            _one_more(desk, card)
        other = card.issues[card.issues.index(record) + 1]
        _refuse_received(card, other)
        if other.pattern_text != record.pattern_text or other.is_unpublished:
            raise Conflict("issueNotAdjustable", f"{other} does not follow {record} in the same pattern.")
        both = prediction.combined(pattern, issue, other.issue, numbers=numbers, dates=True)
        predicting.remove(desk, card, [other])
    else:
        twin = prediction.renumbered(pattern, issue, Issue(issue.values, issue.span))
        both = prediction.combined(pattern, issue, twin, numbers=True, dates=False)
    _rename(desk, card, record, both)
    if not (numbers and dates):
        _renumber(desk, card, record, both)
    commit_pieces(desk)
    return check_in(issue_id, actor=actor) if receive and card.awaited(record) else Arrival(record, [])


@operation()
def delay(issue_id: str, until: date, *, actor: Actor) -> SerialIssue:
    """The issue keeps its number and its place. Only the day on which it is due moves."""
    desk, card, issue = _numbered(issue_id, actor)
    if not (awaited := card.awaited(issue)):
        raise Conflict("pieceAlreadyReceived", f"No copy of {issue} is awaited.")
    issue.delayed_to = str(until)
    for piece in awaited:
        piece.document["receiptDate"] = predicting.midnight(until, terms.library_zone())
        move_to(desk, piece, PieceStatus.EXPECTED.value)
    commit_pieces(desk)
    return issue


@operation()
def mark_unpublished(issue_id: str, *, actor: Actor, pass_number_on: bool = True) -> SerialIssue:
    """The issue is no gap and is not claimed. Its number goes to the next issue, or is never used."""
    desk, card, record = _numbered(issue_id, actor)
    _refuse_received(card, record)
    record.is_unpublished = True
    for piece in card.copies(record):
        piece.document["comment"] = "Not published"
        move_to(desk, piece, PieceStatus.UNRECEIVABLE.value)
    if pass_number_on and record.pattern.numbering:
        record.passed_number_on = True
        _pass_on(desk, card, record, card.issues[card.issues.index(record) + 1 :])
        _rename(desk, card, record, record.issue)
    commit_pieces(desk)
    return record


def _pass_on(desk: Desk, card: Card, record: SerialIssue, later: Sequence[SerialIssue]) -> None:
    serial, pattern = card.serial, record.pattern
    heir = next((each for each in later if not each.passed_number_on), None)
    issue, text = (heir.issue, heir.pattern_text) if heir else (serial.upcoming, serial.pattern_text)
    if issue is None or text != record.pattern_text:
        return
    issue = prediction.inheriting(pattern, record.issue, issue)
    if heir:
        _rename(desk, card, heir, issue)
        _renumber(desk, card, heir, issue)
    else:
        serial.upcoming = issue


@operation()
def add_extra(serial_id: str, name: str, *, actor: Actor, is_index: bool = False) -> Arrival:
    """Receive a supplement, a special issue or an index from outside the pattern. It takes no number."""
    actor.require(ADJUST)
    desk, card = lock_card(serial_id, actor)
    _refuse_at_rest(card)
    said = {"displaySummary": name, "supplement": True, "statusUpdatedDate": now_text()}
    piece_ids = predicting.add_pieces(desk.stock, card.title, predicting.copies_of(card.line), said)
    kind = Kind.INDEXES if is_index else Kind.SUPPLEMENTS
    document = {"enumeration": name, "extra": kind.value, "pieceIds": piece_ids}
    issue = desk.stock.add(SerialIssue.new(serial_id=serial_id, day=str(terms.today()), document=document))
    commit_pieces(desk)
    return check_in(issue.id, actor=actor)
