"""Giving a title its pattern, changing it, and trying one out."""

from datetime import date
from itertools import islice

from django.db.models import Q

from acqunits.protection import check_units
from core import store
from core.actors import Actor
from core.api import Verb
from core.errors import Invalid
from core.jsonio import Json
from core.operations import operation
from receiving.desk import Desk
from receiving.following import commit_pieces
from receiving.models import PieceStatus, Title
from receiving.pieces import move_to
from receiving.serials import predicting, terms
from receiving.serials.cards import Card, explained, lock_card, take_cards
from receiving.serials.mfhd import prediction
from receiving.serials.mfhd.issues import label
from receiving.serials.mfhd.patterns import read_pattern
from receiving.serials.mfhd.statements import read_run
from receiving.serials.models import Serial

MAX_YEARS_BACK = 30


def preview(text: str, start: str, count: int, on: str | None = None) -> list[Json]:
    """The issues that follow one."""
    with explained("pattern"):
        pattern = read_pattern(text)
    with explained("from"):
        issue = prediction.read_issue(pattern, start, date.fromisoformat(on) if on else None)
    with explained("pattern"):
        return [
            {"marc": each.marc, "label": label(pattern, each.values), "date": each.span and str(each.span[0])}
            for each in islice(prediction.following(pattern, issue), count)
        ]


def _check(card: Card) -> None:
    """Refuse a pattern that predicts nothing, and store it and its first issue in their plain form."""
    serial = card.serial
    if reason := terms.why_unfit(card.line, card.line.order):
        raise Invalid("lineCannotHavePattern", reason, field="titleId")
    with explained("pattern"):
        pattern = serial.pattern
    with explained("firstIssue"):
        day = date.fromisoformat(serial.first_date) if serial.first_date else None
        first = prediction.read_issue(pattern, serial.first_issue, day)
    if first.span is None:
        raise Invalid(
            "validationError", "The pattern has no dates, so give the first issue's.", field="firstDate"
        )
    if first.span[0].year < terms.today().year - MAX_YEARS_BACK and not serial.keeps("firstIssue"):
        message = f"The first issue to expect is of {first.span[0].year}, over {MAX_YEARS_BACK} years ago."
        raise Invalid("validationError", message, field="firstIssue")
    with explained("pattern"):
        if not pattern.is_irregular:
            prediction.next_issue(pattern, first)
    with explained("held"):
        for each in serial.held:
            read_run(read_pattern(each["pattern"]), each["marc"])
    serial.pattern_text, serial.first_issue, serial.first_date = pattern.text, first.marc, str(first.span[0])
    if days := serial.document.pop("claimingInterval", None):
        card.title.document |= {"claimingActive": True, "claimingInterval": days}


@operation()
def create_serial(data: Json, *, actor: Actor) -> Serial:
    desk = Desk.for_lines(Q(id__in=Title.objects.filter(id=data["titleId"]).values("line_id")), actor)
    if not (title := desk.stock.get(Title, data["titleId"])):
        raise Invalid(
            "referenceNotFound", f"There is no title with the id {data['titleId']}.", field="titleId"
        )
    check_units(Verb.CREATE, [title.unit_ids], actor)
    (card,) = take_cards(desk, [Serial.build(data)])
    _check(card)
    card.serial.upcoming = predicting.first_of(card.serial)
    predicting.top_up(desk, card)
    commit_pieces(desk)
    return card.serial


@operation()
def update_serial(serial_id: str, data: Json, *, actor: Actor, replace_earlier: bool = False) -> None:
    """A new pattern replaces the untouched issues from its first on; `replace_earlier`, those before too."""
    desk, card = lock_card(serial_id, actor)
    serial = card.serial
    if (data["titleId"], data["kind"]) != (serial.title_id, serial.kind):
        raise Invalid("validationError", "A pattern cannot move to another title or kind.", field="titleId")
    if data["firstIssue"] != serial.first_issue and data.get("firstDate") == serial.first_date:
        # A client that changes the issue and echoes the old date means the new issue's own.
        with explained("pattern"):
            if read_pattern(data["pattern"]).is_dated_within_year:
                del data["firstDate"]
    serial.revise_if_changed(data)
    _check(card)
    first = (serial.first_issue, serial.first_date)
    goes_on = serial.keeps("firstIssue", "firstDate") or any((e.marc, e.day) == first for e in card.issues)
    is_new_start = not (serial.keeps("pattern") and goes_on)

    def is_replaced(day: str) -> bool:
        return is_new_start if day >= serial.first_date else replace_earlier

    predicting.remove(desk, card, [e for e in card.issues if is_replaced(e.day) and card.is_untouched(e)])
    predicting.take_withheld(serial, is_replaced)
    if is_new_start:
        serial.upcoming = predicting.first_of(serial)
    if not serial.keeps("daysToArrive"):
        _move_due_dates(desk, card)
    predicting.top_up(desk, card)
    commit_pieces(desk)


def _move_due_dates(desk: Desk, card: Card) -> None:
    now = predicting.midnight(terms.today(), terms.library_zone())
    for issue in filter(card.is_untouched, card.to_come()):
        for piece in card.copies(issue):
            piece.document["receiptDate"] = due = predicting.due_of(
                card.serial, date.fromisoformat(issue.day)
            )
            if due >= now:
                move_to(desk, piece, PieceStatus.EXPECTED.value)


@operation()
def delete_serial(serial_id: str, *, actor: Actor) -> None:
    """Stop predicting. Pieces that anyone has dealt with stay, and so do the statements as they now are."""
    desk, card = lock_card(serial_id, actor, Verb.DELETE)
    predicting.withdraw(desk, card, after=date.min)
    commit_pieces(desk)
    store.delete([card.serial], actor=actor)
