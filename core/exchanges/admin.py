"""The Exchanges page."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from core.exchanges import outgoing
from core.exchanges.api import EXCHANGES, download
from core.exchanges.kinds import all_kinds, kind_of
from core.exchanges.models import TROUBLED, UNDER_WAY, Exchange, Status
from core.staff import Action, ResourceAdmin, Table, actor_of, admin_url, link_to
from core.staff.requests import visible
from core.staff.tables import DASHBOARD_ROWS, tableful
from core.staff.times import moment
from core.times import parse_instant


def _action(
    name: str, label: str, done: str, *statuses: Status, outgoing_only: bool = False, **more: Any
) -> Action:
    return Action(
        name=name,
        label=label,
        done=done,
        permissions=["quire.exchanges.item.post"],
        applies_to=lambda each: each.status in statuses and not (outgoing_only and each.is_incoming),
        run=lambda exchange, answers, actor: getattr(outgoing, name)(exchange.id, actor=actor),
        **more,
    )


ACTIONS = [
    _action("retry", "Retry", "Queued", Status.FAILED, Status.PARTLY_LOADED),
    _action(
        "confirm",
        "Mark as sent",
        "Marked as sent:",
        *(Status.IN_DOUBT, Status.FAILED),
        outgoing_only=True,
        question="Does the other side have the following?",
    ),
    _action(
        "resend",
        "Send again",
        "Queued",
        *(Status.IN_DOUBT, Status.SENT),
        outgoing_only=True,
        question="Send the very same file again? The other side may then have it twice.",
    ),
    _action(
        "give_up",
        "Give up",
        "Gave up",
        *TROUBLED,
        question="Give up the following? What did not go counts as never sent, and may go with the next run.",
        is_dangerous=True,
    ),
]


class KindFilter(admin.SimpleListFilter):
    title = parameter_name = "kind"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            (each.name, each.label) for each in all_kinds().values() if actor_of(request).can(each.to_read)
        ]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(kind=self.value()) if self.value() else queryset


def exchanges_table(title: str, exchanges: Sequence[Exchange], *links: tuple[str, str]) -> Table:
    rows = [
        (moment(each.created_at), kind_of(each).label, each.party, _how(each), link_to(each), _outcome(each))
        for each in exchanges
    ]
    return Table(title, ("When", "What", "With", "How", "File", "Outcome"), rows, links)


def _how(exchange: Exchange) -> str:
    return f"{exchange.method} {exchange.address}".strip()


def _outcome(exchange: Exchange) -> str:
    return f"{exchange.status}: {exchange.outcome}" if exchange.outcome else str(exchange.status)


@admin.register(Exchange)
class ExchangeAdmin(ResourceAdmin):
    resource = EXCHANGES
    menu = ("Exchanges", "swap_horiz", 1)
    list_display = ("name", "created", "what", "party", "how", "result")
    list_filter = ("status", KindFilter, "is_incoming")
    search_help_text = "Vendor or file name"
    searches = ('party all "{}*" or fileName=="*{}*"',)
    record_actions = ACTIONS

    @admin.display
    def what(self, exchange: Exchange) -> str:
        return kind_of(exchange).label

    @admin.display
    def how(self, exchange: Exchange) -> str:
        return exchange.method

    @admin.display(description="Outcome", ordering="status")
    def result(self, exchange: Exchange) -> str:
        return _outcome(exchange)[:200]

    def is_busy(self, record: Exchange) -> bool:
        return record.status in UNDER_WAY and not record.attempts

    def facts(self, request: HttpRequest, record: Exchange) -> Sequence[tuple[str, object]]:
        channel = record.channel
        is_seen = channel and visible(type(channel), request).filter(id=channel.id).exists()
        return [
            ("What", kind_of(record).label),
            ("From" if record.is_incoming else "To", record.party),
            ("How", _how(record)),
            ("Settings", link_to(channel) if is_seen else ""),
            ("Status", record.status),
            ("Outcome", record.outcome),
            ("Began", moment(record.created_at)),
            ("Ended", record.ended_at and moment(parse_instant(record.ended_at))),
            ("Subject", record.subject),
        ]

    def links(self, request: HttpRequest, record: Exchange) -> Sequence[tuple[str, str]]:
        names = record.files.values_list("name", flat=True)
        return [(f"Download {name}", admin_url(Exchange, "file", record.id, name=name)) for name in names]

    def tables(self, request: HttpRequest, record: Exchange) -> Sequence[Table]:
        found = [Table("Remarks", ["Remark"], [[each] for each in record.details])]
        for model in kind_of(record).subjects:
            rows = [
                [link_to(each)]
                for each in tableful(visible(model, request).filter(id__in=record.subject_ids))
            ]
            noun, plural = str(model._meta.verbose_name), str(model._meta.verbose_name_plural)
            found.append(Table(plural.capitalize(), [noun.capitalize()], rows))
        return [each for each in found if each.rows]

    def extra_pages(self) -> dict[str, Callable[..., Any]]:
        return {
            "<str:id>/file/": lambda request, id: download(
                self.record_for(request, id), request.GET.get("name", "")
            )
        }

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        troubled = list(self.get_queryset(request).filter(status__in=TROUBLED)[:DASHBOARD_ROWS])
        everything = ("See all", admin_url(Exchange))
        return [exchanges_table("Exchanges in trouble", troubled, everything)] if troubled else []
