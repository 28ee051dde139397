from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower

from acqunits.models import UnitProtected
from core.cql.sql import key_index, number_index, substring_index, text_at, word_index
from core.fields import IdField
from core.jsonio import Json
from core.money import ZERO
from core.records import Record, Stored
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import Instance
from orders.models.configuration import AcquisitionMethod
from orders.statuses import (
    COPY_FORMATS,
    FINAL_PAYMENT,
    FINAL_RECEIPT,
    CopyFormat,
    CreateInventory,
    LineMoves,
    OrderType,
    Payment,
    Receipt,
    Workflow,
)


class PurchaseOrder(UnitProtected):
    """An order. Its row lock covers its lines, their titles and their pieces."""

    number = models.TextField("PO number")
    vendor = models.ForeignKey(Organization, models.PROTECT, related_name="orders", db_index=False)
    status = models.TextField(choices=Workflow, default=Workflow.PENDING.value)
    order_type = models.TextField(choices=OrderType)
    # Whether the order is with its vendor: opened, and perhaps closed since, but not unopened.
    is_placed = models.BooleanField(default=False)
    # It closed because its lines were finished, not because staff closed it, so it may also reopen itself.
    closed_itself = models.BooleanField(default=False, db_default=False, editable=False)
    # When a change last made an approval necessary again.
    revised_at = models.DateTimeField(null=True, editable=False)
    next_line_number = models.PositiveIntegerField(default=1)

    columns = {
        "poNumber": "number",
        "vendor": "vendor_id",
        "workflowStatus": "status",
        "orderType": "order_type",
        "nextPolNumber": "next_line_number",
        "acqUnitIds": "unit_ids",
    }
    derived = ("nextPolNumber", "openedById")
    relations = {"poLine": "lines", "organization": "vendor"}
    audit_kind = "order"

    approved = Stored[bool]("approved", False)
    approved_by_id = Stored[str | None]("approvedById")
    approval_date = Stored[str | None]("approvalDate")
    opened_by_id = Stored[str | None]("openedById")
    date_ordered = Stored[str | None]("dateOrdered")
    close_reason = Stored[str | None]("closeReason.reason")
    re_encumber = Stored[bool]("reEncumber", False)
    fiscal_year_id = Stored[str | None]("fiscalYearId")
    prefix = Stored[str]("poNumberPrefix", "")
    suffix = Stored[str]("poNumberSuffix", "")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("number"),
                name="one_order_per_number",
                violation_error_code="poNumberNotUnique",
                violation_error_message="Another order already has the PO number {value}.",
            ),
            models.CheckConstraint(condition=Q(status__in=Workflow.values), name="order_status_is_known"),
        ]
        indexes = [
            key_index(F("number"), name="order_by_number"),
            models.Index(fields=["created_at", "id"], name="order_by_age"),
            models.Index(fields=["updated_at", "id"], name="order_by_change"),
            models.Index(fields=["status", "created_at", "id"], name="order_by_status"),
            models.Index(fields=["order_type", "created_at", "id"], name="order_by_type"),
            models.Index(fields=["vendor", "created_at", "id"], name="order_by_vendor"),
            models.Index(
                fields=["created_at", "id"],
                condition=Q(document__approved=True),
                name="approved_order_by_age",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def is_ongoing(self) -> bool:
        return self.order_type == OrderType.ONGOING


class OrderLine(Record):
    order = models.ForeignKey(PurchaseOrder, models.PROTECT, related_name="lines", db_index=False)
    position = models.PositiveIntegerField(default=0)
    number = models.TextField("PO line number")
    title = models.TextField()
    acquisition_method = models.ForeignKey(AcquisitionMethod, models.PROTECT, related_name="lines")
    instance = models.ForeignKey(Instance, models.PROTECT, null=True, related_name="order_lines")
    package = models.ForeignKey("self", models.PROTECT, null=True, related_name="members")
    receipt_status = models.TextField(choices=Receipt, default=Receipt.PENDING.value)
    payment_status = models.TextField(choices=Payment, default=Payment.PENDING.value)
    # Staff may overrule the receipt status; it then need not match the pieces until one of them moves.
    receipt_set_by_hand = models.BooleanField(default=False)
    # The payment status that staff set by hand, and the invoices that had been paid by then.
    stated_payment = models.TextField(null=True, choices=Payment, editable=False)
    stated_despite = ArrayField(IdField(), null=True, editable=False)
    # Set while the line is cancelled along with its order: the receipt status to go back to.
    cancelled_from = models.TextField(null=True, choices=Receipt, editable=False)
    # The holdings named in `locations`, kept here so that a holding's lines can be found by index.
    holding_ids = ArrayField(IdField(), default=list)

    columns = {
        "purchaseOrderId": "order_id",
        "poLineNumber": "number",
        "titleOrPackage": "title",
        "acquisitionMethod": "acquisition_method_id",
        "instanceId": "instance_id",
        "packagePoLineId": "package_id",
        "receiptStatus": "receipt_status",
        "paymentStatus": "payment_status",
    }
    derived = ("poLineNumber", "searchLocationIds")
    relations = {"purchaseOrder": "order", "titles": "titles", "pieces": "pieces"}
    aliases = {
        "po_line_number": "poLineNumber",
        "receivingNote": "details.receivingNote",
        "physicalVolumes": "physical.volumes",
    }
    named_indexes = {
        "productIds": ("details.productIds/@productId",),
        "contributorName": ("contributors/@contributor",),
        "searchLocations": ("searchLocationIds", "locations/@holdingId"),
        "keyword": (
            *("titleOrPackage", "poLineNumber", "publisher", "requester", "selector", "donor"),
            *("contributors/@contributor", "details.productIds/@productId", "physical.volumes"),
            *("vendorDetail.vendorAccount", "vendorDetail.referenceNumbers/@refNumber"),
        ),
    }
    audit_kind = "order-line"

    order_format = Stored[str]("orderFormat")
    source = Stored[str]("source")
    is_package = Stored[bool]("isPackage", False)
    is_independent = Stored[bool]("checkinItems", False)
    cost = Stored[Json]("cost", {})
    currency = Stored[str]("cost.currency")
    estimated_price = Stored[Decimal]("cost.poLineEstimatedPrice", ZERO)
    distributions = Stored[list[Json]]("fundDistribution", [])
    locations = Stored[list[Json]]("locations", [])
    product_ids = Stored[list[Json]]("details.productIds", [])
    access_provider_id = Stored[str | None]("eresource.accessProvider")
    receipt_date = Stored[str | None]("receiptDate")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["order", "position"], name="one_line_per_position"),
            models.CheckConstraint(
                condition=Q(receipt_status__in=Receipt.values, payment_status__in=Payment.values),
                name="line_statuses_are_known",
            ),
        ]
        indexes = [
            key_index(F("number"), name="line_by_number"),
            key_index(F("title"), name="line_by_title"),
            word_index(F("title"), name="line_by_title_word"),
            substring_index(F("title"), name="line_by_title_part"),
            word_index(text_at("details.productIds"), name="line_by_product"),
            number_index(text_at("details.productIds"), name="line_by_standard_number"),
            word_index(text_at("contributors"), name="line_by_contributor"),
            word_index(text_at("fundDistribution"), name="line_by_fund"),
            GinIndex(fields=["holding_ids"], name="line_by_holding"),
            models.Index(fields=["created_at", "id"], name="line_by_age"),
            models.Index(fields=["updated_at", "id"], name="line_by_change"),
            models.Index(fields=["receipt_status", "created_at", "id"], name="line_by_receipt"),
            models.Index(fields=["payment_status", "created_at", "id"], name="line_by_payment"),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def formats(self) -> tuple[CopyFormat, ...]:
        return COPY_FORMATS[self.order_format]

    @property
    def is_synchronized(self) -> bool:
        """Whether the line has exactly one piece for each copy it orders."""
        return not (self.is_package or self.is_independent)

    @property
    def is_complete(self) -> bool:
        return self.receipt_status in FINAL_RECEIPT and self.payment_status in FINAL_PAYMENT

    @property
    def is_cancelled(self) -> bool:
        return self.receipt_status == Receipt.CANCELLED or self.payment_status == Payment.CANCELLED

    @property
    def lacks_instance(self) -> bool:
        """Whether opening would give it one."""
        return not (self.instance_id or self.is_package) and self.creates_any(CreateInventory.INSTANCE)

    def terms(self, copy_format: str) -> Json:
        """The `eresource` or `physical` part, whichever describes copies of this format."""
        part: Json = self.document.get(
            "eresource" if copy_format == CopyFormat.ELECTRONIC else "physical", {}
        )
        return part

    def creates(self, copy_format: str, level: CreateInventory) -> bool:
        """Whether copies of this format go at least this far into the inventory."""
        chosen = self.terms(copy_format).get("createInventory", CreateInventory.NONE)
        return copy_format in self.formats and _DEPTH[chosen] >= _DEPTH[level]

    def creates_any(self, level: CreateInventory) -> bool:
        return any(self.creates(copy_format, level) for copy_format in self.formats)

    def move_statuses(self, moves: LineMoves) -> None:
        self.receipt_status = moves.receipt.get(self.receipt_status, self.receipt_status)
        self.payment_status = moves.payment.get(self.payment_status, self.payment_status)
        if self.stated_payment in moves.payment:
            self.state_payment(None)

    def state_payment(self, status: str | None) -> None:
        """Record the staff's word on the payment status, or withdraw it."""
        self.stated_payment, self.stated_despite = status, None


_DEPTH = {level: depth for depth, level in enumerate(CreateInventory.values)}


class Alert(Record):
    """A note for staff. A line lists the ids of its alerts, and they come and go with it."""


class ReportingCode(Record):
    """A code for statistics. A line lists the ids of its codes, and they come and go with it."""
