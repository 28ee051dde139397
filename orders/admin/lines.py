"""Staff pages of order lines."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from core.jsonio import Json
from core.locale.models import Locale
from core.staff import Input, ResourceAdmin, Rows, Section, Table, actor_of, admin_url, link_to, money
from core.staff.changes import history_table
from core.staff.requests import visible_record
from finance_bridge.invoices.admin import FUND_SHARE
from finance_bridge.vendors.models import Organization
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import ContributorNameType, Holding, IdentifierType, Location, MaterialType
from orders.admin import panels
from orders.api.orders import LINES
from orders.duplicating import line_from
from orders.models import AcquisitionMethod, OrderLine, OrderTemplate, PurchaseOrder
from orders.reference import METHODS
from orders.statuses import CopyFormat, OrderFormat, Workflow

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
    "Product ids",
    "details.productIds",
    [
        Input("productId", "Product id", required=True),
        Input("productIdType", "Type", refers_to=IdentifierType, default=ISBN_TYPE_ID),
        "qualifier",
    ],
    add_label="Add a product id",
)
CONTRIBUTORS = Rows(
    "Contributors",
    "contributors",
    [Input("contributor", "Name"), Input("contributorNameTypeId", "Type", refers_to=ContributorNameType)],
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
        "physical.expectedReceiptDate",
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
        Input("claimingInterval", "Days until a piece is late"),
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
        return [
            *order,
            WHAT,
            IDENTIFIERS,
            CONTRIBUTORS,
            COST,
            FUNDS,
            LOCATIONS,
            *terms,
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
            line |= {**(line_from(template) if template else {}), "purchaseOrderId": order.id}
        return line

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
