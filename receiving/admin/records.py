"""Staff pages of titles, routing lists and exports."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html

from acqunits.admin import UNITS_INPUT
from core.accounts.models import User
from core.documents import Document
from core.staff import Action, Input, ResourceAdmin, Rows, Section, Table, actor_of, admin_url, link_to
from core.staff.requests import visible_record
from core.staff.tables import add_button
from orders.admin.lines import IDENTIFIERS
from receiving import routing
from receiving.admin.hooks import links_of
from receiving.admin.pieces import pieces_table
from receiving.api.claiming import EXPORTS, download
from receiving.api.pieces import TITLES
from receiving.api.routing import ROUTING_LISTS
from receiving.models import Export, Piece, RoutingList, Title


class TitleDeletion(Document):
    delete_holdings: bool = False


@admin.register(Title)
class TitleAdmin(ResourceAdmin):
    resource = TITLES
    menu = ("Receiving", "menu_book", 4)
    list_display = ("name", "line")
    list_select_related = ("line",)
    searches = (
        'title all "{}*"',
        'poLine.poLineNumber=="{}*"',
        'poLine.details.productIds="{}"',
        'poLine.contributors all/@contributor "{}*"',
    )
    prefilled = {"line": "poLineId"}

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        package = [] if record else [Input("poLineId", "Package line")]
        handling = [
            Input("receivingNote", is_long=True),
            Input("claimingActive", "Claim late pieces"),
            Input("claimingInterval", "Days past due until a piece is late"),
            UNITS_INPUT,
        ]
        return [
            Section("Title", [*package, "title", "edition", "publisher", Input("instanceId", "Instance")]),
            replace(IDENTIFIERS, path="productIds"),
            Section("Receiving", handling),
        ]

    def facts(self, request: HttpRequest, record: Title) -> Sequence[tuple[str, object]]:
        return [("Line", link_to(record.line))]

    def links(self, request: HttpRequest, record: Title) -> Sequence[tuple[str, str]]:
        return links_of(request, record)

    def tables(self, request: HttpRequest, record: Title) -> Sequence[Table]:
        adding = add_button(request, "Add a piece", Piece, title=record.id)
        return [pieces_table(request, adding, title=record)]

    def delete_action(self) -> Action:
        return replace(
            super().delete_action(),
            question="Delete the following, with their pieces and the items that have not come?",
            shape=TitleDeletion,
            inputs=[Input("deleteHoldings", "Also delete holdings that are left empty")],
            run=lambda title, answers, actor: TITLES.delete(
                title.id, actor=actor, delete_holdings=answers.get("deleteHoldings", False)
            ),
        )


@admin.register(RoutingList)
class RoutingListAdmin(ResourceAdmin):
    resource = ROUTING_LISTS
    menu = ("Receiving", "route", 5)
    list_display = ("name", "line")
    list_select_related = ("line",)
    layout = (
        Section(
            "",
            [
                "name",
                Input("poLineId", "Line"),
                Input("userIds", "Readers", refers_to=User),
                Input("notes", is_long=True),
            ],
        ),
    )

    def links(self, request: HttpRequest, record: RoutingList) -> Sequence[tuple[str, str]]:
        return [("Print the slip", admin_url(RoutingList, "slip", record.id))]

    def extra_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {"<str:list_id>/slip/": self.slip_view}

    def slip_view(self, request: HttpRequest, list_id: str) -> HttpResponse:
        piece = visible_record(Piece, request, request.GET.get("piece"))
        slip = routing.print_slip(self.record_for(request, list_id), piece.label if piece else "")
        # The template is HTML that staff wrote, so it gets no scripts and none of this site's cookies.
        policy = {"Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'"}
        return HttpResponse(
            f"<!doctype html><html lang=en><title>Routing slip</title>{slip['body']}", headers=policy
        )


@admin.register(Export)
class ExportAdmin(ResourceAdmin):
    resource = EXPORTS
    menu = ("Receiving", "outgoing_mail", 6)
    list_display = ("created", "vendor", "file")
    list_display_links = None
    searches = ('vendorName all "{}*"',)

    @admin.display
    def vendor(self, export: Export) -> str:
        return str(export.document.get("vendorName", ""))

    @admin.display
    def file(self, export: Export) -> str:
        return format_html(
            '<a class="q-link" href="{}">{}</a>', admin_url(Export, "download", export.id), export
        )

    def extra_pages(self) -> dict[str, Callable[..., Any]]:
        return {
            "<str:export_id>/download/": lambda request, export_id: download(export_id, actor_of(request))
        }
