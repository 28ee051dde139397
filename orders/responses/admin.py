"""Staff pages of vendors' responses."""

from collections.abc import Sequence
from datetime import UTC
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.dispatch import receiver
from django.http import HttpRequest

from core.files.admin import UploadPage, offer
from core.staff import Action, Input, ResourceAdmin, Table, actor_of, admin_url, link_to, money
from core.staff.requests import visible
from core.staff.tables import DASHBOARD_ROWS, tableful
from core.staff.times import shown_day
from finance_bridge.vendors.models import Organization
from orders import copies
from orders.admin.panels import tables_wanted
from orders.models import OrderLine
from orders.responses import services
from orders.responses.api import RESPONSES
from orders.responses.exchange_kinds import PERMISSION
from orders.responses.loading import UPLOADS
from orders.responses.models import Decision, Response

offer(
    UploadPage(
        slug="responses",
        title="Import responses",
        icon="mark_email_read",
        formats="EDIFACT order responses",
        uploads=UPLOADS,
        inputs=[Input("vendor", help="Leave it empty if the file tells", refers_to=Organization)],
        options=lambda answers: {"vendor": answers.get("vendor", "")},
        group="Exchanges",
    )
)


def _decision(name: str, done: str, question: str) -> Action:
    return Action(
        name=name,
        label=name.title(),
        done=done,
        permissions=[PERMISSION],
        applies_to=lambda response: response.decision == Decision.WAITING,
        question=question,
        run=lambda response, answers, actor: getattr(services, name)(response.id, actor=actor),
    )


def _table(title: str, responses: Sequence[Response], *links: tuple[str, str]) -> Table:
    rows = [
        (shown_day(each.day, UTC), link_to(each), shown_day(each.expected, UTC), each.proposal, each.decision)
        for each in responses
    ]
    return Table(title, ("Day", "The vendor says", "Expected", "Proposal", "Decision"), rows, links)


@admin.register(Response)
class ResponseAdmin(ResourceAdmin):
    resource = RESPONSES
    menu = ("Exchanges", "reply", 3)
    list_display = ("__str__", "ordered", "proposal", "decision", "created")
    list_filter = ("decision",)
    search_help_text = "Line number or title"
    searches = ()
    searches_through = {"line": OrderLine}
    record_actions = (
        _decision("accept", "Accepted", "Cancel or change the lines as their vendor proposes?"),
        _decision("decline", "Declined", "Leave the lines as they are? The vendor is not told."),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("line")

    @admin.display(description="Title")
    def ordered(self, response: Response) -> str:
        return response.line.title

    def facts(self, request: HttpRequest, record: Response) -> Sequence[tuple[str, object]]:
        line = record.line
        return [
            ("Order line", link_to(line)),
            ("Title", line.title),
            ("On order", f"{copies.total(line.cost)} for {money(line.estimated_price, line.currency)}"),
            ("Day", shown_day(record.day, UTC)),
            ("The vendor says", record.said),
            ("Expected", shown_day(record.expected, UTC)),
            ("Proposal", record.proposal),
            ("Decision", record.decision),
        ]

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        if not actor_of(request).can(PERMISSION):
            return []
        waiting = list(self.get_queryset(request).filter(decision=Decision.WAITING)[:DASHBOARD_ROWS])
        everything = ("See all", admin_url(Response, decision__exact=Decision.WAITING))
        return [_table("Vendors' answers to decide on", waiting, everything)] if waiting else []


@receiver(tables_wanted)
def _responses(request: HttpRequest, lines: Sequence[OrderLine], **_: Any) -> Table | None:
    found = tableful(visible(Response, request).filter(line__in=lines))
    return _table("Vendor's responses", found) if found else None
