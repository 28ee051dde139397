"""Staff pages of order lines."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from django.contrib import admin
from django.db.models import prefetch_related_objects
from django.http import HttpRequest

from core.api import Verb
from core.errors import Invalid
from core.jsonio import Json, compact
from core.locale.models import Locale
from core.records import Record
from core.staff import Input, ResourceAdmin, Rows, Section, Table, actor_of, admin_url, link_to, money
from core.staff.changes import history_table
from core.staff.references import HIDDEN
from core.staff.requests import visible, visible_record
from core.staff.words import define_labels
from finance_bridge.invoices.admin import FUND_SHARE
from finance_bridge.vendors.models import Organization
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import ContributorNameType, Holding, IdentifierType, Location, MaterialType
from orders import protected_fields
from orders.admin import _entry, _hints, panels
from orders.admin._habits import last_choices
from orders.admin._unbilled import unbilled
from orders.admin.actions import _CANCEL_LINE
from orders.api.orders import LINES
from orders.duplicating import line_from
from orders.edit_checks import against_new_locations
from orders.models import AcquisitionMethod, OrderLine, OrderTemplate, PurchaseOrder
from orders.policy import Policy
from orders.reference import METHODS
from orders.statuses import CopyFormat, OrderFormat, Workflow

define_labels(
    {
        "checkinItems": "Pieces are added as they come",
        "claimingActive": "Claim late pieces",
        "claimingInterval": "Days until a piece is late",
        "fundDistribution": "Funds",
        "fyroAdjustmentAmount": "Adjustment by the rollover",
        "listUnitPrice": "Price of a physical copy",
        "listUnitPriceElectronic": "Price of an electronic copy",
        "poLineEstimatedPrice": "Estimated price",
        "poLines": "Lines",
        "productId": "Number",
        "productIds": "ISBN and other numbers",
        "productIdType": "Type of number",
        "quantityElectronic": "Electronic copies",
        "quantityPhysical": "Physical copies",
        "reEncumber": "Encumber again next year",
        "titleOrPackage": "Title",
        "workflowStatus": "Status",
    }
)
WHAT = Section(
    "Title",
    [
        Input("titleOrPackage", "Title"),
        "edition",
        "publisher",
        "publicationDate",
        Input("instanceId", "Instance", "Leave it empty to match or create one on opening"),
        Input("isPackage", "A package of several titles"),
    ],
)
IDENTIFIERS = Rows(
    "ISBN and other numbers",
    "details.productIds",
    [
        Input("productId", "Number", required=True),
        Input("productIdType", "Type", refers_to=IdentifierType, default=ISBN_TYPE_ID),
        "qualifier",
    ],
    add_label="Add a number",
)
_NAME = Input("contributor", "Name")
_NAME_TYPE = Input("contributorNameTypeId", "Type", refers_to=ContributorNameType)
CONTRIBUTORS = Rows(
    "Contributors",
    "contributors",
    [_NAME, _NAME_TYPE],
    add_label="Add a contributor",
)
COST = Section(
    "Cost",
    [
        Input("orderFormat", "Format"),
        Input("acquisitionMethod", refers_to=AcquisitionMethod),
        "cost.currency",
        Input("cost.exchangeRate", help="Leave it empty to use the library's rate"),
        Input("cost.listUnitPrice", "Price of a physical copy"),
        Input("cost.quantityPhysical", "Physical copies"),
        Input("cost.listUnitPriceElectronic", "Price of an electronic copy"),
        Input("cost.quantityElectronic", "Electronic copies"),
        "cost.discount",
        "cost.discountType",
        "cost.additionalCost",
    ],
)
FUNDS = Rows("Funds", "fundDistribution", FUND_SHARE, add_label="Add a fund", offers_one=True)
LOCATIONS = Rows(
    "Locations",
    "locations",
    [
        Input("locationId", refers_to=Location),
        Input("holdingId", "Or an existing holding", refers_to=Holding),
        Input("quantityPhysical", "Physical copies"),
        Input("quantityElectronic", "Electronic copies"),
    ],
    add_label="Add a location",
    offers_one=True,
)
PHYSICAL = Section(
    "Physical copies",
    [
        Input("physical.materialType", refers_to=MaterialType),
        "physical.createInventory",
        Input("physical.expectedReceiptDate", help="When its pieces are due"),
    ],
)
ELECTRONIC = Section(
    "Electronic copies",
    [
        Input("eresource.materialType", refers_to=MaterialType),
        "eresource.createInventory",
        Input("eresource.accessProvider", refers_to=Organization),
        Input("eresource.resourceUrl", "URL"),
        "eresource.userLimit",
    ],
)
HANDLING = Section(
    "Receiving and payment",
    [
        "receiptStatus",
        "paymentStatus",
        Input("details.receivingNote", is_long=True),
        "rush",
        Input("checkinItems", "Pieces are added as they come"),
        Input("claimingActive", "Claim late pieces"),
        Input("claimingInterval", "Days past due until a piece is late"),
    ],
)
PEOPLE = Section(
    "Vendor and people",
    [
        Input("vendorDetail.instructions", "Instructions to the vendor", is_long=True),
        "vendorDetail.vendorAccount",
        "selector",
        "requester",
        Input("description", "Internal note", is_long=True),
        Input("tags.tagList", "Tags"),
    ],
)
REFERENCES = Rows(
    "Vendor references",
    "vendorDetail.referenceNumbers",
    [Input("refNumber", "Number"), Input("refNumberType", "Type")],
    add_label="Add a reference",
)


def _marked(part: Section | Rows, paths: Collection[str]) -> Section | Rows:
    inputs = [
        replace(each, is_expected=True) if isinstance(each, Input) and each.path in paths else each
        for each in part.inputs
    ]
    return replace(part, inputs=inputs)


def _as_last_time(request: HttpRequest) -> Json:
    last = last_choices(request)
    share = {"value": 100, "distributionType": "percentage"}
    is_physical = "materialType" in last and last.get("format") == OrderFormat.PHYSICAL
    return compact(
        fundDistribution=[{"fundId": last["fund"], **share}] if "fund" in last else None,
        locations=[{"locationId": last["location"]}] if "location" in last else None,
        physical={"materialType": last["materialType"]} if is_physical else None,
    )


@admin.register(OrderLine)
class LineAdmin(ResourceAdmin):
    resource = LINES
    menu = ("Orders", "list_alt", 2)
    list_display = ("number", "title", "price", "receipt_status", "payment_status")
    list_filter = ("receipt_status", "payment_status", "order__status")
    search_help_text = "PO line number, title, author or ISBN"
    searches = (
        'poLineNumber=="{}*"',
        'titleOrPackage all "{}*"',
        'details.productIds="{}"',
        'contributors all/@contributor "{}*"',
    )

    record_actions = (_CANCEL_LINE,)
    change_form_template = "orders/entry.html"

    def choice_labels(self, request: HttpRequest, records: Sequence[OrderLine]) -> dict[str, str]:
        prefetch_related_objects(records, "order")
        vendors = visible(Organization, request).filter(id__in=[line.order.vendor_id for line in records])
        names = dict(vendors.values_list("id", "name"))
        return {
            line.id: f"{line} · {line.title[:70]} · {names.get(line.order.vendor_id, HIDDEN)} · {rest}"
            for line, rest in zip(records, unbilled(request, records), strict=True)
        }

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.can(request, Verb.CREATE)

    def fixed_paths(self, record: OrderLine) -> Collection[str]:
        paths = protected_fields.fixed_paths(record, status := record.order.status)
        return [*paths, "locations"] if against_new_locations(record, status) else paths

    @admin.display
    def price(self, line: OrderLine) -> str:
        return money(line.estimated_price, line.currency)

    def get_layout(self, request: HttpRequest, record: Any) -> Sequence[Section | Rows]:
        order = (
            [] if record else [Section("Order", [Input("purchaseOrderId", "Pending order", required=True)])]
        )
        terms = [PHYSICAL, ELECTRONIC]
        if record and record.order.status != Workflow.PENDING:
            terms = [ELECTRONIC if each == CopyFormat.ELECTRONIC else PHYSICAL for each in record.formats]
        needed = set(_entry.needs(record.document if record else self.new_document(request), Policy.load()))
        person = [_NAME, replace(_NAME_TYPE, default=_entry.person_type())]
        return [
            *order,
            WHAT,
            replace(IDENTIFIERS, offers_one=not record),
            replace(CONTRIBUTORS, inputs=person, offers_one=not record),
            COST,
            FUNDS,
            _marked(LOCATIONS, {"locationId"} if "locations" in needed else ()),
            *(_marked(each, needed) for each in terms),
            HANDLING,
            PEOPLE,
            REFERENCES,
        ]

    def new_document(self, request: HttpRequest) -> Json:
        line: Json = {
            "source": "User",
            "orderFormat": OrderFormat.PHYSICAL.value,
            "acquisitionMethod": METHODS["Purchase"],
            "cost": {"currency": Locale.current().currency},
        }
        if order := visible_record(PurchaseOrder, request, request.GET.get("order")):
            template = visible_record(OrderTemplate, request, order.document.get("template"))
            line |= _entry.line_defaults(order.vendor, is_ongoing=order.is_ongoing)
            line |= {
                **(line_from(template) if template else _as_last_time(request)),
                "purchaseOrderId": order.id,
            }
            if "discount" not in line["cost"]:
                line["cost"] = line["cost"] | _entry.discount_of(order.vendor)
        return line

    def create(self, request: HttpRequest, payload: Json) -> Record:
        if order := visible_record(PurchaseOrder, request, payload.get("purchaseOrderId")):
            payload = _entry.line_defaults(order.vendor, is_ongoing=order.is_ongoing) | payload
            # Where the order was chosen on the form, the form could not offer its vendor's discount.
            if "order" not in request.GET and "discount" not in payload["cost"]:
                payload["cost"] |= _entry.discount_of(order.vendor)
        payload = _entry.tidied(payload)
        Invalid.raise_any(_entry.entry_problems(payload, Policy.load()))
        line = LINES.create(payload, actor=actor_of(request))
        _hints.warn_if_owned(request, [line])
        return line

    def update(self, request: HttpRequest, record: OrderLine, payload: Json) -> None:
        if record.order.status == Workflow.PENDING:
            payload, policy = _entry.tidied(payload), Policy.load()
            # A draft that came incomplete, as from a file, can be completed in steps.
            known = list(_entry.entry_problems(record.document, policy))
            Invalid.raise_any(each for each in _entry.entry_problems(payload, policy) if each not in known)
        super().update(request, record, payload)

    def page_after(self, record: OrderLine) -> str:
        return admin_url(PurchaseOrder, "change", record.order_id)

    def facts(self, request: HttpRequest, record: OrderLine) -> Sequence[tuple[str, object]]:
        order = record.order
        return [
            ("Order", link_to(order)),
            ("Order status", order.status),
            ("Estimated price", self.price(record)),
        ]

    def tables(self, request: HttpRequest, record: OrderLine) -> Sequence[Table]:
        found = panels.about_lines(request, [record])
        if actor_of(request).can("acquisition.order-line.events.get"):
            found.append(history_table(request, record))
        return found
