"""Staff pages of purchase orders."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

from django.contrib import admin
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse

from acqunits.admin import UNITS_INPUT
from core.accounts.models import User
from core.api import Verb
from core.errors import Invalid
from core.jsonio import Json, pick
from core.locale.models import Address, Locale
from core.operations import operation
from core.records import Record
from core.staff import (
    TOP,
    Action,
    Input,
    LookupFilter,
    ResourceAdmin,
    Rows,
    Section,
    Table,
    actor_of,
    admin_url,
    link_to,
    money,
)
from core.staff.changes import history_table
from core.staff.references import visible_name
from core.staff.requests import visible, visible_record
from core.staff.tables import add_button
from core.staff.times import CalendarDay, shown_day
from finance_bridge.vendors.models import Organization
from orders import copies, protected_fields
from orders.admin import _entry, _hints, _waiting, output, panels, quick_lines
from orders.admin._billing import billing_button
from orders.admin._habits import last_choices
from orders.admin._waiting import AWAITING_APPROVAL
from orders.admin.actions import ACTIONS, save_order
from orders.api.orders import ORDERS
from orders.duplicating import line_from, order_from
from orders.line_parts import present_lines
from orders.models import OrderLine, OrderTemplate, Prefix, PurchaseOrder, Suffix
from orders.money import totals
from orders.policy import Policy
from orders.statuses import OrderType, Workflow

ADDRESSES = [
    Input(path, help="Left empty, it is the library's usual address", refers_to=Address)
    for path in ("shipTo", "billTo")
]
ONGOING = Section(
    "If the order is ongoing",
    [
        Input("ongoing.isSubscription", "Subscription"),
        Input("ongoing.interval", "Renewal interval in days"),
        Input("ongoing.renewalDate", field=CalendarDay),
        "ongoing.manualRenewal",
        Input("ongoing.reviewDate", field=CalendarDay),
        Input("ongoing.notes", "Renewal notes"),
    ],
)


class ApprovalFilter(admin.SimpleListFilter):
    title = "approval"
    parameter_name = "approval"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("awaited", "Awaiting approval"), ("given", "Approved")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value() == "awaited":
            return queryset.filter(AWAITING_APPROVAL)
        return queryset.filter(document__approved=True) if self.value() == "given" else queryset


@admin.register(PurchaseOrder)
class OrderAdmin(ResourceAdmin):
    resource = ORDERS
    menu = (TOP, "shopping_cart", 1)
    list_display = ("number", "first_title", "vendor_name", "status", "order_type", "line_count", "ordered")
    list_filter = ("status", ApprovalFilter, "order_type", ("vendor", LookupFilter), "created_at")
    search_help_text = "PO number, title, author, ISBN or vendor"
    searches = (
        'poNumber=="{}*"',
        'poLine.titleOrPackage all "{}*"',
        'poLine.details.productIds="{}"',
        'poLine.contributors all/@contributor "{}*"',
    )
    searches_through = {"vendor": Organization}
    record_actions = ACTIONS
    actions = ("export",)
    change_form_template = "orders/order.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        lines = OrderLine.objects.filter(order=OuterRef("id"))
        orders: QuerySet[Any] = (
            super()
            .get_queryset(request)
            .annotate(
                vendor_name=visible_name(Organization, request, "vendor_id"),
                first_title=Subquery(lines.order_by("position").values("title")[:1]),
                line_count=Subquery(lines.values("order").annotate(count=Count("*")).values("count")),
            )
        )
        return orders

    @admin.display(description="First title")
    def first_title(self, order: Any) -> str:
        return str(order.first_title or "")[:70]

    @admin.display(description="Vendor", ordering="vendor_name")
    def vendor_name(self, order: Any) -> str:
        return str(order.vendor_name)

    @admin.display(description="Lines")
    def line_count(self, order: Any) -> int:
        return int(order.line_count or 0)

    @admin.display(description="Ordered")
    def ordered(self, order: PurchaseOrder) -> str:
        return shown_day(order.date_ordered)

    def _template(self, request: HttpRequest) -> OrderTemplate | None:
        return visible_record(OrderTemplate, request, request.GET.get("template"))

    def _line_base(self, request: HttpRequest) -> Json:
        return line_from(template) if (template := self._template(request)) else {}

    def _last_choices(self, request: HttpRequest) -> Json:
        return {} if self._template(request) else last_choices(request)

    def new_document(self, request: HttpRequest) -> Json:
        template = self._template(request)
        usual = {"orderType": OrderType.ONE_TIME.value, "reEncumber": True}
        usual |= pick(Locale.current().library, "shipTo", "billTo")
        usual |= pick(self._last_choices(request), "vendor")
        return usual | (order_from(template) if template else {})

    def fixed_paths(self, record: PurchaseOrder) -> Collection[str]:
        return protected_fields.fixed_paths(record, record.status)

    def document_of(self, record: PurchaseOrder) -> Json:
        return record.as_json()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.can(request, Verb.CREATE)

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        affixes = [
            Input(f"poNumber{kind}", kind, choices=[(name, name) for name in names])
            for kind, model in (("Prefix", Prefix), ("Suffix", Suffix))
            if not record and (names := visible(model, request).values_list("name", flat=True))
        ]
        order: list[Input | str] = [
            "vendor",
            Input(
                "poNumber",
                "PO number",
                "" if record else "Leave it empty to draw the next",
                required=bool(record),
            ),
            *affixes,
            "orderType",
            *(ADDRESSES if visible(Address, request).exists() else ()),
            UNITS_INPUT,
            *([Input("assignedTo", refers_to=User)] if actor_of(request).can("users.collection.get") else []),
            Input("reEncumber", "Encumber again next year"),
            Input("notes", "Internal notes"),
            Input("tags.tagList", "Tags"),
        ]
        lines = [] if record else [quick_lines.rows(self._line_base(request), self._last_choices(request))]
        is_settled_one_time = record and record.status != Workflow.PENDING and not record.is_ongoing
        return [Section("Order", order), *lines, *([] if is_settled_one_time else [ONGOING])]

    def create(self, request: HttpRequest, payload: Json) -> Record:
        is_ongoing = payload["orderType"] == OrderType.ONGOING
        if payload.get("ongoing", {}).get("isSubscription") and not is_ongoing:
            message = "A subscription is an ongoing order. Choose Ongoing, or untick Subscription."
            raise Invalid("ongoingNotAllowed", message, field="orderType")
        vendor, policy = Organization.objects.find(payload["vendor"]), Policy.load()
        base = _entry.line_defaults(vendor, is_ongoing=is_ongoing) | self._line_base(request)
        if "discount" not in base.get("cost", {}):
            base["cost"] = base.get("cost", {}) | _entry.discount_of(vendor)
        name_type = _entry.person_type()
        lines = [quick_lines.expanded(row, base, name_type) for row in payload.get("poLines", ())]
        Invalid.raise_any(
            replace(found, field=f"poLines[{row}].{found.field}")
            for row, line in enumerate(lines)
            for found in _entry.entry_problems(line, policy)
        )
        order = ORDERS.create(_with_ongoing_part(payload) | {"poLines": lines}, actor=actor_of(request))
        _hints.warn_if_owned(request, list(order.lines.order_by("position")))
        return order

    def update(self, request: HttpRequest, record: Any, payload: Json) -> None:
        with operation():
            if payload["orderType"] == OrderType.ONGOING and not record.is_ongoing:
                lines = PurchaseOrder.objects.find(record.id, lock=True).lines.order_by("position")
                usual = _entry.line_defaults(record.vendor, is_ongoing=True)
                payload["poLines"] = [line | usual for line in present_lines(list(lines))]
            save_order(record, _with_ongoing_part(payload), actor_of(request))

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        templates = {"templates": visible(OrderTemplate, request)[:50], "chosen": request.GET.get("template")}
        return self.changeform_view(request, extra_context=templates)

    def facts(self, request: HttpRequest, record: PurchaseOrder) -> Sequence[tuple[str, object]]:
        sums, currency = totals(record, list(record.lines.all())), Locale.current().currency
        return [
            ("Vendor", link_to(visible_record(Organization, request, record.vendor_id))),
            ("Status", f"{record.status}: {record.close_reason}" if record.close_reason else record.status),
            ("Approved", shown_day(record.approval_date) if record.approved else "No"),
            ("Ordered", shown_day(record.date_ordered)),
            ("Estimated price", money(sums.get("totalEstimatedPrice"), currency)),
            ("Encumbered", money(sums.get("totalEncumbered"), currency)),
            ("Spent", money(sums.get("totalExpended"), currency)),
        ]

    def all_actions(self) -> Sequence[Action]:
        *own, delete = super().all_actions()
        return [*own, *panels.FURTHER_ACTIONS, delete]

    def links(self, request: HttpRequest, record: PurchaseOrder) -> Sequence[tuple[str, str]]:
        billing = billing_button(request, order=record.id) if record.status == Workflow.OPEN else []
        return [*billing, ("Print", admin_url(PurchaseOrder, "print", record.id))]

    def tables(self, request: HttpRequest, record: PurchaseOrder) -> Sequence[Table]:
        actor, lines = actor_of(request), list(record.lines.order_by("position"))
        rows = [
            (
                link_to(line),
                line.title,
                copies.total(line.cost),
                money(line.estimated_price, line.currency),
                line.receipt_status,
                line.payment_status,
            )
            for line in lines
        ]
        is_pending = record.status == Workflow.PENDING
        adding = add_button(request, "Add a line", OrderLine, order=record.id) if is_pending else []
        found = [
            Table(
                "Lines",
                ("Line", "Title", "Copies", "Price", "Receipt", "Payment"),
                rows,
                adding,
                is_whole=True,
            ),
            *panels.about_lines(request, lines),
        ]
        if actor.can("acquisition.order.events.get"):
            audited = [record, *(lines if actor.can("acquisition.order-line.events.get") else ())]
            found.append(history_table(request, *audited))
        return found

    def dashboard(self, request: HttpRequest) -> Sequence[Table]:
        return _waiting.tables(request, self.get_queryset(request))

    def extra_pages(self) -> dict[str, Callable[..., HttpResponse]]:
        return {"<str:order_id>/print/": self.print_view, "hints/": _hints.hints_view}

    def print_view(self, request: HttpRequest, order_id: str) -> HttpResponse:
        return output.printed(request, self.record_for(request, order_id))

    @admin.action(description="Export as CSV", permissions=["view"])
    def export(self, request: HttpRequest, orders: QuerySet[PurchaseOrder]) -> StreamingHttpResponse:
        return output.exported(request, orders)


def _with_ongoing_part(payload: Json) -> Json:
    """The form always shows the ongoing fields, so the order's type decides whether they count."""
    ongoing = payload.pop("ongoing", {})
    return {**payload, "ongoing": ongoing} if payload.get("orderType") == OrderType.ONGOING else payload
