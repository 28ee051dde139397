"""An instance is a title, a holding is that title at one location, and an item is one copy there."""

from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower

from core.cql.sql import key_index, text_at, word_index
from core.fields import IdField
from core.jsonio import Json
from core.records import Record, Stored
from inventory_bridge.models.places import Location
from inventory_bridge.models.types import HoldingsSource, InstanceStatus, InstanceType, LoanType, MaterialType

# Nobody lists the few values of such a key often enough to pay for an index on every write.
_LOOKUP: dict[str, Any] = {"on_delete": models.PROTECT, "related_name": "+", "db_index": False}


class ItemStatus(models.TextChoices):
    AGED_TO_LOST = "Aged to lost"
    AVAILABLE = "Available"
    AWAITING_DELIVERY = "Awaiting delivery"
    AWAITING_PICKUP = "Awaiting pickup"
    CHECKED_OUT = "Checked out"
    CLAIMED_RETURNED = "Claimed returned"
    DECLARED_LOST = "Declared lost"
    IN_PROCESS = "In process"
    IN_PROCESS_NON_REQUESTABLE = "In process (non-requestable)"
    IN_TRANSIT = "In transit"
    INTELLECTUAL_ITEM = "Intellectual item"
    LONG_MISSING = "Long missing"
    LOST_AND_PAID = "Lost and paid"
    MISSING = "Missing"
    ON_ORDER = "On order"
    ORDER_CLOSED = "Order closed"
    PAGED = "Paged"
    RECEIVED = "Received"
    RESTRICTED = "Restricted"
    UNAVAILABLE = "Unavailable"
    UNKNOWN = "Unknown"
    WITHDRAWN = "Withdrawn"


class Instance(Record):
    hrid = models.TextField("HRID", blank=True)
    title = models.TextField()
    instance_type = models.ForeignKey(InstanceType, **_LOOKUP)
    status = models.ForeignKey(InstanceStatus, null=True, blank=True, **_LOOKUP)
    # One `identifiers.match_key` for each number in the instance's identifiers.
    match_keys = ArrayField(IdField(), default=list, editable=False)

    identifiers = Stored[list[Json]]("identifiers", default=[])

    columns = {
        "hrid": "hrid",
        "title": "title",
        "instanceTypeId": "instance_type_id",
        "statusId": "status_id",
    }
    derived = ("statusUpdatedDate",)
    relations = {"holdingsRecords": "holdings"}
    aliases = {"holdingsRecord.": "holdingsRecords.", "item.": "holdingsRecords.item."}

    class Meta:
        constraints = [models.UniqueConstraint(Lower("hrid"), name="one_instance_per_hrid")]
        indexes = [
            key_index(F("hrid"), name="instance_hrid_key"),
            key_index(F("title"), name="instance_title_key"),
            word_index(F("title"), name="instance_title_words"),
            word_index(text_at("contributors"), name="instance_contributor_words"),
            word_index(text_at("alternativeTitles"), name="instance_other_title_words"),
            GinIndex(fields=["match_keys"], name="instance_match_keys", fastupdate=False),
            models.Index(fields=["created_at", "id"], name="instance_by_age"),
        ]

    def __str__(self) -> str:
        return self.title


class Holding(Record):
    hrid = models.TextField("HRID", blank=True)
    instance = models.ForeignKey(Instance, models.PROTECT, related_name="holdings")
    location = models.ForeignKey(Location, models.PROTECT, related_name="holdings")
    temporary_location = models.ForeignKey(Location, null=True, blank=True, **_LOOKUP)
    source = models.ForeignKey(HoldingsSource, null=True, blank=True, **_LOOKUP)

    effective_location_id = Stored[str]("effectiveLocationId")

    columns = {
        "hrid": "hrid",
        "instanceId": "instance_id",
        "permanentLocationId": "location_id",
        "temporaryLocationId": "temporary_location_id",
        "sourceId": "source_id",
    }
    derived = ("effectiveLocationId",)
    relations = {"instance": "instance", "permanentLocation": "location", "item": "items"}

    class Meta:
        constraints = [models.UniqueConstraint(Lower("hrid"), name="one_holding_per_hrid")]
        indexes = [
            models.Index(fields=["created_at", "id"], name="holding_by_age"),
            key_index(F("hrid"), name="holding_hrid_key"),
        ]

    def __str__(self) -> str:
        return self.hrid or self.id


class Item(Record):
    hrid = models.TextField("HRID", blank=True)
    holding = models.ForeignKey(Holding, models.PROTECT, related_name="items")
    material_type = models.ForeignKey(MaterialType, **_LOOKUP)
    loan_type = models.ForeignKey(LoanType, **_LOOKUP)
    temporary_loan_type = models.ForeignKey(LoanType, null=True, blank=True, **_LOOKUP)
    permanent_location = models.ForeignKey(Location, null=True, blank=True, **_LOOKUP)
    temporary_location = models.ForeignKey(Location, null=True, blank=True, **_LOOKUP)
    status = models.TextField(choices=[(status, status) for status in ItemStatus.values])
    barcode = models.TextField(null=True, blank=True)
    line_id = IdField("order line", null=True, blank=True, db_index=True)

    effective_location_id = Stored[str]("effectiveLocationId")
    call_number = Stored[Json]("effectiveCallNumberComponents", default={})

    columns = {
        "hrid": "hrid",
        "holdingsRecordId": "holding_id",
        "materialTypeId": "material_type_id",
        "permanentLoanTypeId": "loan_type_id",
        "temporaryLoanTypeId": "temporary_loan_type_id",
        "permanentLocationId": "permanent_location_id",
        "temporaryLocationId": "temporary_location_id",
        "status.name": "status",
        "barcode": "barcode",
        "purchaseOrderLineIdentifier": "line_id",
    }
    derived = (
        "effectiveLocationId",
        "effectiveCallNumberComponents",
        "effectiveShelvingOrder",
        "status.date",
    )
    relations = {
        "holdingsRecords": "holding",
        "materialType": "material_type",
        "permanentLoanType": "loan_type",
        "temporaryLoanType": "temporary_loan_type",
        "permanentLocation": "permanent_location",
        "temporaryLocation": "temporary_location",
    }
    aliases = {
        "holdingsRecord.": "holdingsRecords.",
        "instance.": "holdingsRecords.instance.",
        "loanType.": "permanentLoanType.",
        "effectiveLocation.id": "effectiveLocationId",
    }

    class Meta:
        constraints = [
            models.UniqueConstraint(Lower("hrid"), name="one_item_per_hrid"),
            models.UniqueConstraint(
                Lower("barcode"),
                name="one_item_per_barcode",
                violation_error_code="barcodeIsNotUnique",
                violation_error_message="Another item already has the barcode {value}.",
            ),
            models.CheckConstraint(
                condition=Q(status__in=ItemStatus.values),
                name="item_status_is_known",
                violation_error_code="validationError",
                violation_error_message="An item's status must be one of FOLIO's, such as Available.",
            ),
        ]
        indexes = [
            key_index(F("barcode"), name="item_barcode_key"),
            models.Index(fields=["created_at", "id"], name="item_by_age"),
            models.Index(fields=["status", "created_at", "id"], name="item_by_status"),
        ]

    def __str__(self) -> str:
        return self.barcode or self.hrid or self.id


class HridSettings(Record):
    """How human-readable ids are written. There is at most one row; without it the defaults hold."""

    class Meta:
        verbose_name = verbose_name_plural = "record numbering"
