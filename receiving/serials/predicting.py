"""Making the pieces of the issues to come, and taking back those that no longer will."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from django.db.models import F

from core.actors import SYSTEM, Actor
from core.batches import batched, collector_paused
from core.cql.sql import condition
from core.jsonio import Json
from core.operations import operation
from core.records import group_by
from core.times import format_instant, now_text
from orders.composites import lock_lines
from orders.copies import NOWHERE, Place, ordered_copies
from orders.models import OrderLine
from orders.stock import Stock
from receiving import items
from receiving.desk import Desk
from receiving.documents import MAX_PIECES_AT_ONCE
from receiving.models import Piece, Title
from receiving.serials import terms
from receiving.serials.cards import Card
from receiving.serials.mfhd import issues as naming
from receiving.serials.mfhd.calendars import months_after
from receiving.serials.mfhd.issues import Issue
from receiving.serials.mfhd.patterns import Pattern, PatternError, read_pattern
from receiving.serials.mfhd.prediction import following, read_issue
from receiving.serials.models import Kind, Serial, SerialIssue, restored_issue, stored_issue

_BATCH = 250
_NOT_REACHED = "{0} >= {1} -> 'nextIssue' ->> 'date' AND {2} -> 'extra' IS NULL"
_UNSHOWN = {"displayOnHolding": False, "displayToPublic": False, "isBound": False}


@lru_cache(maxsize=4096)
def midnight(day: date, zone: ZoneInfo) -> str:
    return format_instant(datetime.combine(day, time.min, zone))


def due_of(serial: Serial, day: date) -> str:
    return midnight(day + timedelta(serial.days_to_arrive), terms.library_zone())


def first_of(serial: Serial) -> Issue:
    return read_issue(serial.pattern, serial.first_issue, date.fromisoformat(serial.first_date))


def copies_of(line: OrderLine) -> list[tuple[Place, str]]:
    return list(ordered_copies(line).elements()) or [(NOWHERE, line.formats[0].value)]


def names_of(pattern: Pattern, issue: Issue) -> Json:
    numbers, dates = naming.enumeration(pattern, issue.values), naming.chronology(pattern, issue.values)
    return {key: text for key, text in (("enumeration", numbers), ("chronology", dates)) if text}


def summary_of(serial: Serial, names: Json) -> str:
    text = naming.named(names.get("enumeration", ""), names.get("chronology", ""))
    if serial.kind == Kind.ISSUES:
        return text
    return f"{serial.pattern.name or ('Index' if serial.kind == Kind.INDEXES else 'Supplement')} {text}"


def add_pieces(stock: Stock, title: Title, copies: Sequence[tuple[Place, str]], document: Json) -> list[str]:
    """One piece for each copy. The line's quantity, and so its price, stays as it is."""
    made = []
    for place, copy_format in copies:
        piece = Piece.new(document={**_UNSHOWN, **document})
        # Nothing is cached for these yet, so their descriptors have no work to do.
        vars(piece).update(
            line_id=title.line_id,
            title_id=title.id,
            format=copy_format,
            sequence_number=title.next_sequence_number,
            holding_id=place.holding_id,
            location_id=place.location_id,
        )
        title.next_sequence_number += 1
        made.append(stock.add(piece).id)
    return made


def expect(
    stock: Stock,
    serial: Serial,
    title: Title,
    copies: Sequence[tuple[Place, str]],
    issue: Issue,
    pattern_text: str = "",
) -> SerialIssue:
    """`pattern_text` is for an issue of another pattern than the present one."""
    assert issue.span is not None
    pattern_text = pattern_text or serial.pattern_text
    names, facts = names_of(read_pattern(pattern_text), issue), stored_issue(issue)
    said = {**names, "displaySummary": summary_of(serial, names), "statusUpdatedDate": now_text()}
    said["receiptDate"] = due_of(serial, issue.span[0])
    if serial.kind != Kind.ISSUES:
        said["supplement"] = True
    day = facts.pop("date")
    facts |= names | {"pattern": pattern_text, "pieceIds": add_pieces(stock, title, copies, said)}
    return stock.add(SerialIssue.new(serial_id=serial.id, day=day, document=facts))


def successors(serial: Serial, issue: Issue) -> Iterator[Issue]:
    """An irregular title has none, and a pattern may run out, as a list of years does."""
    with suppress(PatternError):
        yield from following(serial.pattern, issue, int(serial.first_date[-2:]))


def predict(stock: Stock, serial: Serial, title: Title, line: OrderLine, known: Iterable[SerialIssue]) -> int:
    """Expect every issue up to the horizon or the subscription's end. Returns how many pieces that makes.

    An issue is passed over if one of the `known`, which an earlier pattern left, covers its date.
    """
    serial.predict_on, issue = None, serial.upcoming
    if terms.why_at_rest(line, line.order):
        return 0
    today, copies, made = terms.today(), copies_of(line), 0
    end, horizon = terms.end_of(line, line.order) or date.max, months_after(today, serial.months_ahead)
    for each in take_withheld(serial, lambda day: day <= str(end)):
        restored = restored_issue(each["marc"], each["date"], each.get("lastDate"))
        expect(stock, serial, title, copies, restored, each["pattern"])
        made += len(copies)
    if issue is None:
        return made
    stored = [each.issue for each in known if (each.document.get("lastDate") or each.day) >= _day(issue)]
    later = successors(serial, issue)
    while issue and issue.span and issue.span[0] <= min(end, horizon) and made < MAX_PIECES_AT_ONCE:
        if not (stored and any(_covers(serial.pattern, each, issue) for each in stored)):
            expect(stock, serial, title, copies, issue)
            made += len(copies)
        issue = next(later, None)
    serial.upcoming = issue
    if issue and issue.span and issue.span[0] <= end:
        serial.predict_on = max(months_after(issue.span[0], -serial.months_ahead), today + timedelta(1))
    return made


def take_withheld(serial: Serial, is_chosen: Callable[[str], bool]) -> list[Json]:
    """Those whose dates are chosen, which the serial then no longer has."""
    if taken := [each for each in serial.withheld if is_chosen(each["date"])]:
        serial.withheld = [each for each in serial.withheld if each not in taken]
    return taken


def _day(issue: Issue) -> str:
    return str(issue.span[0]) if issue.span else ""


def _covers(pattern: Pattern, known: Issue, issue: Issue) -> bool:
    if pattern.parts > 1 or not (known.span and issue.span):
        return known.values == issue.values
    return known.span[0] <= issue.span[0] <= known.span[1]


def top_up(desk: Desk, card: Card) -> int:
    return predict(desk.stock, card.serial, card.title, card.line, card.issues)


def remove(desk: Desk, card: Card, issues: Sequence[SerialIssue]) -> None:
    items.discard_pieces(desk, [piece for issue in issues for piece in card.copies(issue)])
    for issue in issues:
        desk.stock.drop(issue)
    gone = {issue.id for issue in issues}
    card.issues = [issue for issue in card.issues if issue.id not in gone]


def withdraw(desk: Desk, card: Card, *, after: date) -> None:
    """Take back the untouched issues that are dated after a day, so that they can be predicted again.

    One that a later issue has overtaken stays, as the record of a gap.
    """
    later = [each for each in card.issues[card.reached() :] if each.day > str(after)]
    if not (gone := list(filter(card.is_untouched, later))):
        return
    remove(desk, card, gone)
    # Counting on through a change of pattern, or through an issue that staff renumbered, would undo that.
    serial, kept_until = card.serial, card.issues[-1].day if card.issues else ""
    last = [
        each
        for each in gone
        if each.day >= max(serial.first_date, kept_until) and each.pattern_text == serial.pattern_text
    ]
    if last:
        serial.upcoming = last[0].issue
    if others := gone[: len(gone) - len(last)]:
        withheld = [stored_issue(each.issue) | {"pattern": each.pattern_text} for each in others]
        serial.withheld = [*withheld, *serial.withheld]


def top_up_all(*, actor: Actor = SYSTEM) -> int:
    """Predict for every serial that is due, a batch to a transaction. Returns how many pieces were made."""
    due = Serial.objects.filter(predict_on__lte=terms.today()).order_by("title__line__order")
    batches = batched(list(due.values_list("id", "title__line")), _BATCH)
    return sum(_top_up_lines(batch, actor) for batch in batches)


@collector_paused()
@operation()
def _top_up_lines(batch: Sequence[tuple[str, str]], actor: Actor) -> int:
    desk = Desk(lock_lines(line_id for _, line_id in batch), stock := Stock(actor))
    serials = stock.hold(Serial.objects.filter(id__in=[serial_id for serial_id, _ in batch]))
    stock.fetch(Title, (each.title_id for each in serials))
    ahead = SerialIssue.objects.filter(serial__in=[each.id for each in serials])
    ahead = ahead.filter(condition(_NOT_REACHED, F("day"), F("serial__document"), F("document")))
    known, made = group_by(ahead, "serial_id"), 0
    for serial in serials:
        if title := stock.get(Title, serial.title_id):
            made += predict(stock, serial, title, desk.lines[title.line_id], known.get(serial.id, ()))
    # No line changes, so the orders need not be saved.
    stock.save_with([])
    return made
