"""What staff do about one issue, from its own page, the serial's or the desk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from core.actors import Actor
from core.errors import Invalid, Refusal
from core.jsonio import Json
from core.staff import actor_of, admin_url
from core.staff.requests import render_page, visible
from core.staff.times import shown_day
from inventory_bridge.identifiers import scanned_number, valid_issn
from orders.statuses import CreateInventory
from receiving.admin.actions import CLAIM
from receiving.admin.desk import search_instead
from receiving.arrivals import RECEIVE
from receiving.models import Piece, PieceStatus, RoutingList
from receiving.serials import check_in
from receiving.serials.admin.forms import CombineForm, DelayForm, UnpublishedForm, errors_of
from receiving.serials.api import ISSUES, SERIALS
from receiving.serials.cards import Card, read_cards
from receiving.serials.check_in import Arrival
from receiving.serials.models import Serial, SerialIssue

_MAX_BARCODE = 500
_MAX_NAMED = 10
# The most pressing state of its copies is an issue's.
_STATES = {
    PieceStatus.LATE: "Late",
    PieceStatus.CLAIM_SENT: "Claimed",
    PieceStatus.CLAIM_DELAYED: "Delayed",
    PieceStatus.EXPECTED: "Expected",
    PieceStatus.RECEIVED: "Received",
    PieceStatus.UNRECEIVABLE: "Given up",
}


@dataclass(frozen=True)
class Shown:
    """An issue as the pages show it."""

    issue: SerialIssue
    state: str
    # How many copies are in, if only some are.
    count: str
    due: str
    link: str
    claim_link: str

    @property
    def tone(self) -> str:
        return self.state.lower().replace(" ", "-")


def shown(request: HttpRequest, card: Card, issue: SerialIssue) -> Shown:
    copies, received = card.copies(issue), len(card.received(issue))
    statuses = {piece.status for piece in copies}
    state = next((name for status, name in _STATES.items() if status in statuses), "Deleted")
    if issue.is_unpublished and not received:
        state = "Not published"
    elif issue.delayed_to and state == "Expected":
        state = "Delayed"
    late = [piece.id for piece in copies if piece.status == PieceStatus.LATE]
    may_claim = late and CLAIM.is_open_to(actor_of(request))
    return Shown(
        issue,
        state,
        count=f"{received} of {len(copies)} in" if 0 < received < len(copies) else "",
        due=shown_day(next((piece.document.get("receiptDate") for piece in card.awaited(issue)), None)),
        link=admin_url(Serial, "issue", issue.id),
        claim_link=admin_url(Piece, "act", CLAIM.name, ids=late) if may_claim else "",
    )


def takes_barcode(card: Card, piece: Piece) -> bool:
    return card.line.creates(piece.format, CreateInventory.ITEM)


def announce(request: HttpRequest, arrival: Arrival) -> None:
    """Say what came, what is missing before it, and whom it goes round to."""
    issue, serial = arrival.issue, arrival.issue.serial
    messages.success(request, f"Checked in {serial}, {issue}.")
    if missing := arrival.missing:
        more = f" and {len(missing) - _MAX_NAMED} earlier" if len(missing) > _MAX_NAMED else ""
        messages.warning(request, f"Still missing: {', '.join(map(str, missing[-_MAX_NAMED:]))}{more}.")
    for each in visible(RoutingList, request).filter(line=serial.title.line_id):
        address = admin_url(RoutingList, "slip", each.id, piece=issue.piece_ids[0])
        link = '<a class="q-link" href="{}" target="_blank">Print the routing slip for {}</a>'
        messages.info(request, format_html(link, address, each.name))


def _barcodes(request: HttpRequest) -> dict[str, str | None]:
    typed = {each: request.POST.get(f"barcode-{each}", "") for each in request.POST.getlist("copies")}
    return {each: text.replace("\0", "").strip()[:_MAX_BARCODE] for each, text in typed.items()}


def _combine(issue_id: str, answers: Json, actor: Actor) -> Arrival | str:
    numbers, dates = answers["shared"] != "dates", answers["shared"] != "numbers"
    arrival = check_in.combine(
        issue_id, actor=actor, numbers=numbers, dates=dates, receive=answers["receive"]
    )
    return arrival if answers["receive"] else f"It is now {arrival.issue}."


def _delay(issue_id: str, answers: Json, actor: Actor) -> str:
    issue = check_in.delay(issue_id, answers["until"], actor=actor)
    return f"{issue} is now due on {shown_day(answers['until'])}."


def _unpublish(issue_id: str, answers: Json, actor: Actor) -> str:
    issue = check_in.mark_unpublished(issue_id, actor=actor, pass_number_on=answers["its_number"] == "passed")
    return f"Marked {issue} as not published."


_STEPS: dict[str, tuple[str, str, Any, Callable[[str, Json, Actor], Arrival | str]]] = {
    "combine": ("It is a double issue", "Combine", CombineForm, _combine),
    "delay": ("It is delayed", "Move the due date", DelayForm, _delay),
    "unpublished": ("It was never published", "Mark as not published", UnpublishedForm, _unpublish),
}


def _do(request: HttpRequest, issue: SerialIssue) -> Arrival | str:
    step, actor = request.POST.get("step", ""), actor_of(request)
    if step in _STEPS:
        _, _, form_class, run = _STEPS[step]
        if not (form := form_class(request.POST)).is_valid():
            raise Invalid("validationError", errors_of(form))
        return run(issue.id, form.cleaned_data, actor)
    if not (barcodes := _barcodes(request)) and step != "all":
        raise Invalid("validationError", "Tick the copies that have come.")
    return check_in.check_in(issue.id, barcodes, actor=actor)


def _publishers_number(typed: Sequence[str | None]) -> str | None:
    issns = (valid_issn(each) for each in typed if each and "-" in each)
    return next(filter(None, [*(scanned_number(each or "") for each in typed), *issns]), None)


def issue_view(request: HttpRequest, issue_id: str) -> HttpResponse:
    actor, at_desk = actor_of(request), request.GET.get("desk")
    issue = ISSUES.get(issue_id, actor=actor)
    back = (
        admin_url(Piece, "desk", q=at_desk, done="")
        if at_desk
        else admin_url(Serial, "change", issue.serial_id)
    )
    if request.method == "POST":
        if typed := request.POST.get("search", "").replace("\0", "").strip():
            return redirect(admin_url(Piece, "desk", q=typed))
        if number := _publishers_number(list(_barcodes(request).values())):
            return search_instead(request, number)
        try:
            outcome = _do(request, issue)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(request.get_full_path())
        if isinstance(outcome, Arrival):
            announce(request, outcome)
        else:
            messages.success(request, outcome)
        return redirect(back)

    (card,) = read_cards([SERIALS.get(issue.serial_id, actor=actor)])
    awaited = card.awaited(issue)
    may_adjust = actor.can(check_in.ADJUST) and not (issue.extra or issue.is_unpublished)
    offered = {"combine": True, "delay": bool(awaited), "unpublished": not card.received(issue)}
    context = {
        "shown": shown(request, card, issue),
        "copies": [(piece, piece in awaited, takes_barcode(card, piece)) for piece in card.copies(issue)],
        "may_receive": awaited and actor.can(RECEIVE),
        "steps": [
            (name, heading, button, form())
            for name, (heading, button, form, _) in _STEPS.items()
            if may_adjust and offered[name]
        ],
        "back": back,
    }
    return render_page(request, "serials/issue.html", f"{card.serial}, {issue}", **context)
