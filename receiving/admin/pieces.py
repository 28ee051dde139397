"""Staff pages of pieces and of the receiving history."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.cql.sql import text_at
from core.jsonio import Json, compact
from core.records import Record
from core.staff import TOP, Input, MenuItem, ResourceAdmin, Rows, Section, Table, actor_of, admin_url, link_to
from core.staff.changes import history_table
from core.staff.requests import visible, visible_record
from core.staff.tables import DASHBOARD_ROWS, add_button, tableful
from core.staff.times import shown_day
from finance_bridge.vendors.admin import vendor_tables_wanted
from finance_bridge.vendors.models import Organization
from orders.admin.panels import tables_wanted
from orders.models import OrderLine
from orders.statuses import CreateInventory, Receipt
from receiving.admin import actions
from receiving.admin.desk import desk_view
from receiving.admin.hooks import links_of
from receiving.api.history import HISTORY
from receiving.api.pieces import PIECES
from receiving.arrivals import RECEIVE
from receiving.models import HistoryEntry, Piece, PieceStatus, Title


def pieces_table(request: HttpRequest, links: Sequence[tuple[str, str]] = (), **which: Any) -> Table:
    pieces = (
        visible(Piece, request)
        .filter(**which)
        .select_related("title", "item", "holding__location", "location")
    )
    rows = [
        (
            link_to(piece),
            piece.status,
            piece.shelf,
            piece.item and piece.item.barcode,
            shown_day(piece.received_date),
        )
        for piece in tableful(pieces.order_by("line__position", "sequence_number"))
    ]
    return Table("Pieces", ("Piece", "Status", "Location", "Barcode", "Received"), rows, links)


@receiver(tables_wanted)
def pieces_of_lines(request: HttpRequest, lines: Sequence[OrderLine], **_: Any) -> Table:
    links = []
    if lines and lines[0].order.is_placed and actor_of(request).can(RECEIVE):
        number = lines[0].number if len(lines) == 1 else lines[0].order.number
        links.append(("Receive", admin_url(Piece, "desk", q=number)))
    if len(lines) == 1 and lines[0].is_package:
        links += add_button(request, "Add a title", Title, line=lines[0].id)
    elif len(lines) == 1 and lines[0].order.is_ongoing:
        for title in visible(Title, request).filter(line=lines[0]).select_related("line__order"):
            links += links_of(request, title)
    return pieces_table(request, links, line__in=lines)


def _late(request: HttpRequest) -> QuerySet[Any]:
    late = visible(Piece, request).filter(status=PieceStatus.LATE).select_related("title", "line")
    return late.exclude(line__receipt_status=Receipt.CANCELLED)


@receiver(vendor_tables_wanted)
def _late_from_vendor(request: HttpRequest, vendor: Organization, **_: Any) -> Table | None:
    if not admin.site.get_model_admin(Piece).has_view_permission(request):
        return None
    lines = visible(OrderLine, request).filter(order__vendor=vendor)
    rows = [
        (link_to(each), link_to(each.line), shown_day(each.document.get("receiptDate")))
        for each in tableful(_late(request).filter(line__in=lines.values("id")))
    ]
    return Table("Late pieces", ("Piece", "Line", "Due"), rows)


class ListOfPieces(ResourceAdmin):
    search_help_text = "PO line number, title or barcode"
    searches = (
        'poLine.poLineNumber=="{}*"',
        'titles.title all "{}*"',
        'item.barcode=="{}"',
        'poLine.details.productIds="{}"',
        'poLine.contributors all/@contributor "{}*"',
    )

    @admin.display
    def due(self, piece: Piece) -> str:
        return shown_day(piece.document.get("receiptDate"))

    @admin.display(ordering=text_at("receivedDate"))
    def received(self, piece: Piece) -> str:
        return shown_day(piece.received_date)

    @admin.display
    def barcode(self, piece: Piece) -> str:
        return str((piece.item and piece.item.barcode) or piece.document.get("barcode", ""))


@admin.register(Piece)
class PieceAdmin(ListOfPieces):
    resource = PIECES
    menu = ("Receiving", "inventory_2", 3)
    list_display = ["__str__", "line", "status", "due", "received", "barcode"]
    list_filter = ["status", "format"]
    list_select_related = ["title", "line", "item"]
    record_actions = [actions.RECEIVE, actions.UNRECEIVE, actions.CLAIM, actions.GIVE_UP]

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        title = [] if record else [Input("titleId", "Title")]
        place = [Input("holdingId", "Holding"), Input("locationId", "Or a new holding at")]
        issue: list[Input | str] = [
            Input("displaySummary", "Summary"),
            "enumeration",
            "chronology",
            "copyNumber",
            "supplement",
        ]
        return [
            Section("Piece", [*title, "format", Input("receiptDate", "Due"), *issue]),
            Section("Shelf", [*place, "barcode", "callNumber", "accessionNumber", "displayOnHolding"]),
            Section("Notes", [Input("comment", is_long=True), Input("internalNote", is_long=True)]),
        ]

    def new_document(self, request: HttpRequest) -> Json:
        if not (title := visible_record(Title, request, request.GET.get("title"))):
            return {}
        last = title.pieces.order_by("sequence_number").last()
        place = last.place.as_json() if last else next(iter(title.line.locations), {})
        return {"titleId": title.id, "format": title.line.formats[0].value} | compact(
            holdingId=place.get("holdingId"), locationId=place.get("locationId")
        )

    def create(self, request: HttpRequest, payload: Json) -> Record:
        line = Title.objects.find(payload["titleId"]).line
        create_item = line.creates(payload["format"], CreateInventory.ITEM)
        return PIECES.create(
            {**payload, "poLineId": line.id}, actor=actor_of(request), create_item=create_item
        )

    def facts(self, request: HttpRequest, record: Piece) -> Sequence[tuple[str, object]]:
        return [
            ("Status", record.status),
            ("Title", link_to(record.title)),
            ("Line", link_to(record.line)),
            ("Received", shown_day(record.received_date)),
            ("Item", record.item and link_to(record.item, f"{record.item} ({record.item.status})")),
        ]

    def tables(self, request: HttpRequest, record: Piece) -> Sequence[Table]:
        may_see = actor_of(request).can("acquisition.piece.events.get")
        return [history_table(request, record)] if may_see else []

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        if not actions.CLAIM.is_open_to(actor_of(request)):
            return []
        rows = [(link_to(each), each.line, self.due(each)) for each in _late(request)[:DASHBOARD_ROWS]]
        everything = [("See all", admin_url(Piece, status__exact=PieceStatus.LATE))]
        return [Table("Late pieces", ("Piece", "Line", "Due"), rows, everything)]

    def extra_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {"desk/": desk_view}

    def menu_items(self, request: HttpRequest) -> list[MenuItem]:
        desk = MenuItem(TOP, "Receiving desk", "barcode_scanner", admin_url(Piece, "desk"), 3)
        return [*super().menu_items(request), *([desk] if actor_of(request).can(RECEIVE) else [])]


@admin.register(HistoryEntry)
class HistoryAdmin(ListOfPieces):
    resource = HISTORY
    menu = ("Receiving", "history", 2)
    list_display = ["__str__", "line", "received", "barcode", "location_name"]
    list_filter = ["format"]
    list_select_related = ["title", "line", "item", "holding__location", "location"]
    ordering = ("-updated_at",)
    record_actions = [actions.UNRECEIVE]

    @admin.display(description="Location")
    def location_name(self, piece: Piece) -> str:
        return str(piece.shelf or "")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return (
            super()
            .get_queryset(request)
            .filter(status=PieceStatus.RECEIVED)
            .select_related(*self.list_select_related)
        )

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> Any:
        return redirect(admin_url(Piece, "change", object_id))
