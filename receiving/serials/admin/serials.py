"""The list of serials, and each one's page: its calendar, its statements and its volumes."""

from calendar import month_abbr
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.api import Verb
from core.errors import Invalid, Refusal
from core.files.admin import UploadPage, offer
from core.jsonio import Json
from core.staff import Action, MenuItem, ResourceAdmin, Table, actor_of, admin_url, link_to
from core.staff.requests import visible
from core.staff.times import shown_day
from inventory_bridge.identifiers import scanned_number
from inventory_bridge.models import Holding
from receiving.admin.actions import CLAIM
from receiving.binding import BIND
from receiving.models import Piece, PieceStatus
from receiving.serials import check_in, holdings, importing, renewals, terms, volumes
from receiving.serials.admin import issues
from receiving.serials.admin.desk import warning_for
from receiving.serials.admin.forms import ExtraForm, errors_of
from receiving.serials.admin.patterns import pattern_view
from receiving.serials.admin.renewals import dashboard_table, renewals_view
from receiving.serials.api import SERIALS
from receiving.serials.cards import Card, read_cards
from receiving.serials.mfhd.choices import FREQUENCIES
from receiving.serials.models import Serial

_GROUP = "Serials"
# As many as fit in an address.
_MOST_CLAIMED = 80
_HOW_OFTEN = FREQUENCIES | {
    "q": "Quarterly",
    "c": "Twice a week",
    "i": "Three a week",
    "s": "Twice a month",
    "j": "Three a month",
    "k": "Updated continuously",
    "z": "On certain dates",
    "": "On certain dates",
}

offer(
    UploadPage(
        slug="patterns",
        title="Load serial patterns",
        icon="event_repeat",
        formats="MARC holdings records: .mrc, MARCXML, .mrk or MARC-in-JSON",
        uploads=importing.UPLOADS,
        inputs=[],
        options=lambda answers: {},
    )
)


@admin.register(Serial)
class SerialAdmin(ResourceAdmin):
    resource = SERIALS
    menu = (_GROUP, "calendar_month", 1)
    list_display = ("__str__", "frequency", "line", "ends")
    list_filter = ("kind",)
    search_help_text = "Title, ISSN or PO line number"
    searches = ('titles.title all "{}*"', 'poLine.poLineNumber=="{}*"', 'poLine.details.productIds="{}"')
    change_form_template = "serials/serial.html"

    @admin.display
    def frequency(self, serial: Serial) -> str:
        return _HOW_OFTEN.get(code := serial.pattern.frequency) or f"{code} a year"

    @admin.display
    def line(self, serial: Serial) -> str:
        return serial.title.line.number

    @admin.display(description="Subscription ends")
    def ends(self, serial: Serial) -> str:
        return shown_day(terms.end_of(serial.title.line, serial.title.line.order))

    def facts(self, request: HttpRequest, record: Serial) -> Sequence[tuple[str, object]]:
        line = record.title.line
        return [
            ("Title", link_to(record.title)),
            ("Line", link_to(line)),
            ("Frequency", self.frequency(record)),
            ("Subscription ends", self.ends(record)),
            ("Cancel by", shown_day(terms.deadline_of(line))),
        ]

    def links(self, request: HttpRequest, record: Serial) -> Sequence[tuple[str, str]]:
        links = [("Change the pattern", admin_url(Serial, "pattern", serial=record.id))]
        return links if self.can(request, Verb.UPDATE) else []

    def delete_action(self) -> Action:
        question = (
            "Delete the pattern, and the expected issues that nobody has dealt with? Other pieces stay."
        )
        return replace(super().delete_action(), label="Delete the pattern", question=question)

    def render_record(self, request: HttpRequest, record: Any, **context: Any) -> HttpResponse:
        (card,), actor = read_cards([record]), actor_of(request)
        found = holdings.runs_by_holding(card)
        places = visible(Holding, request).filter(id__in=list(filter(None, found))).select_related("location")
        names = {each.id: link_to(each, each.location) for each in places}
        own = {
            **_calendar(request, card),
            "editor": None,
            "warning": warning_for(card),
            "statements": [
                (names.get(e or "", ""), holdings.statement(runs)) for e, runs in found.items() if runs
            ],
            "marc": [record.pattern_text, *(run.marc for run in next(iter(found.values())))],
            "volumes": [(each, names.get(each.holding_id, "")) for each in volumes.finished_volumes(card)],
            "may_bind": actor.can(BIND),
            "may_adjust": actor.can(check_in.ADJUST) and not terms.why_at_rest(card.line, card.line.order),
            "extra_form": ExtraForm(),
        }
        return super().render_record(request, record, **context | own)

    def step_view(self, request: HttpRequest, serial_id: str) -> HttpResponse:
        serial, at_desk = self.record_for(request, serial_id), request.GET.get("desk")
        try:
            if request.method == "POST":
                _take_step(request, serial)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect(
            admin_url(Piece, "desk", q=at_desk) if at_desk else admin_url(Serial, "change", serial.id)
        )

    def extra_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {
            "pattern/": pattern_view,
            "renewals/": renewals_view,
            "<str:issue_id>/issue/": issues.issue_view,
            "<str:serial_id>/step/": self.step_view,
        }

    def menu_items(self, request: HttpRequest) -> list[MenuItem]:
        items = super().menu_items(request)
        if actor_of(request).can(renewals.SEE):
            items.append(MenuItem(_GROUP, "Renewals", "autorenew", admin_url(Serial, "renewals"), 2))
        return items

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        return [dashboard_table(request)] if actor_of(request).can(renewals.DECIDE) else []


def _take_step(request: HttpRequest, serial: Serial) -> None:
    actor, step = actor_of(request), request.POST.get("step")
    if step == "next":
        messages.success(request, f"{check_in.expect_next(serial.id, actor=actor)} is now expected.")
    elif step == "bind":
        barcode = request.POST.get("barcode", "").replace("\0", "").strip()[:500]
        if scanned_number(barcode):
            raise Invalid("validationError", f"{barcode} is a publisher's number. Give the library's own.")
        volume = volumes.bind_volume(serial.id, request.POST.get("piece", ""), barcode, actor=actor)
        messages.success(request, f"Bound {volume.name}.")
    elif (form := ExtraForm(request.POST)).is_valid():
        issues.announce(request, check_in.add_extra(serial.id, actor=actor, **form.cleaned_data))
    else:
        raise Invalid("validationError", errors_of(form))


def _calendar(request: HttpRequest, card: Card) -> Json:
    everything = [*card.issues, *card.extras]
    years = sorted({each.day[:4] for each in everything})
    this_year = terms.today().year
    nearest = min(years, key=lambda each: abs(int(each) - this_year), default="")
    year = asked if (asked := request.GET.get("year")) in years else nearest
    months: dict[str, list[issues.Shown]] = {name: [] for name in month_abbr[1:]}
    for each in everything:
        if each.day[:4] == year:
            months[month_abbr[int(each.day[5:7])]].append(issues.shown(request, card, each))
    late = [
        piece.id for each in card.issues for piece in card.awaited(each) if piece.status == PieceStatus.LATE
    ]
    may_claim = late and CLAIM.is_open_to(actor_of(request)) and not card.line.is_cancelled
    claim_link = admin_url(Piece, "act", CLAIM.name, ids=late[-_MOST_CLAIMED:]) if may_claim else ""
    return {"years": years, "year": year, "months": months if years else {}, "claim_link": claim_link}
