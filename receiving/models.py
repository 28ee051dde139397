from django.db import models
from django.db.models import Case, F, Q, Value, When
from django.db.models.functions import Coalesce, Lower

from acqunits.models import UnitProtected
from core.cql.sql import key_index, text_at, word_index
from core.fields import IdField
from core.jsonio import Json
from core.records import Record, Stored
from inventory_bridge.models import Holding, Instance, Item, Location
from orders.copies import Place
from orders.models import OrderLine
from orders.statuses import CopyFormat


class PieceStatus(models.TextChoices):
    EXPECTED = "Expected"
    LATE = "Late"
    CLAIM_DELAYED = "Claim delayed", "Claim delayed"
    CLAIM_SENT = "Claim sent", "Claim sent"
    RECEIVED = "Received"
    UNRECEIVABLE = "Unreceivable"


# The library is no longer waiting for a piece with one of these.
SETTLED = frozenset({PieceStatus.RECEIVED, PieceStatus.UNRECEIVABLE})


class Title(UnitProtected):
    """What is being received: the one title of an ordinary line, or one of a package's many."""

    line = models.ForeignKey(OrderLine, models.PROTECT, related_name="titles")
    name = models.TextField("title")
    instance = models.ForeignKey(Instance, models.PROTECT, null=True, related_name="titles")
    next_sequence_number = models.PositiveIntegerField(default=1)

    columns = {
        "poLineId": "line_id",
        "title": "name",
        "instanceId": "instance_id",
        "nextSequenceNumber": "next_sequence_number",
        "acqUnitIds": "unit_ids",
    }
    derived = ("nextSequenceNumber", "poLineNumber", "bindItemIds")
    relations = {"poLine": "line", "purchaseOrder": "line__order", "pieces": "pieces"}

    bind_item_ids = Stored[list[str]]("bindItemIds", [])

    class Meta:
        indexes = [
            key_index(F("name"), name="title_by_name"),
            word_index(F("name"), name="title_by_word"),
            models.Index(fields=["created_at", "id"], name="title_by_age"),
        ]


class Piece(Record):
    """One copy or issue that is expected, or has come."""

    line = models.ForeignKey(OrderLine, models.PROTECT, related_name="pieces")
    title = models.ForeignKey(Title, models.PROTECT, related_name="pieces")
    format = models.TextField(choices=CopyFormat)
    status = models.TextField(choices=PieceStatus, default=PieceStatus.EXPECTED.value)
    sequence_number = models.PositiveIntegerField(null=True)
    holding = models.ForeignKey(Holding, models.PROTECT, null=True, related_name="pieces")
    location = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+", db_index=False)
    item = models.ForeignKey(Item, models.PROTECT, null=True, related_name="pieces")
    bind_item = models.ForeignKey(
        Item, models.PROTECT, null=True, related_name="bound_pieces", db_index=False
    )

    columns = {
        "poLineId": "line_id",
        "titleId": "title_id",
        "format": "format",
        "receivingStatus": "status",
        "sequenceNumber": "sequence_number",
        "holdingId": "holding_id",
        "locationId": "location_id",
        "itemId": "item_id",
        "bindItemId": "bind_item_id",
    }
    relations = {"poLine": "line", "titles": "title", "purchaseOrder": "line__order", "item": "item"}
    audit_kind = "piece"

    is_bound = Stored[bool]("isBound", False)
    received_date = Stored[str | None]("receivedDate")
    status_date = Stored[str | None]("statusUpdatedDate")

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(status__in=PieceStatus.values), name="piece_status_is_known")
        ]
        indexes = [
            models.Index(fields=["created_at", "id"], name="piece_by_age"),
            models.Index(fields=["updated_at", "id"], name="piece_by_change"),
            models.Index(fields=["status", "created_at", "id"], name="piece_by_status"),
            # Most pieces are physical, so those are soon found without it.
            models.Index(
                fields=["format", "created_at", "id"], condition=~Q(format="Physical"), name="piece_by_format"
            ),
            models.Index(text_at("receivedDate"), "created_at", "id", name="piece_by_receipt"),
            models.Index(
                text_at("receivedDate"),
                "updated_at",
                "id",
                condition=Q(status=PieceStatus.RECEIVED),
                name="received_piece_by_receipt",
            ),
            models.Index(
                fields=["bind_item"], condition=Q(bind_item__isnull=False), name="piece_by_bind_item"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.title.name[:80]}, {self.label}"

    @property
    def label(self) -> str:
        issue = " ".join(filter(None, map(self.document.get, ("enumeration", "chronology"))))
        return str(self.document.get("displaySummary") or issue or f"piece {self.sequence_number}")

    @property
    def shelf(self) -> Location | None:
        return self.holding.location if self.holding else self.location

    @property
    def place(self) -> Place:
        return Place.of(self.holding_id, self.location_id)

    @place.setter
    def place(self, place: Place) -> None:
        self.holding_id, self.location_id = place


class HistoryEntry(Piece):
    """A piece as the receiving history shows it, where whatever has not been received is `Expected`."""

    computed = {
        "receivingStatus": Case(
            When(status=PieceStatus.RECEIVED, then="status"),
            default=Value(PieceStatus.EXPECTED.value),
            output_field=models.TextField(),
        ),
        "locationId": Coalesce("location_id", "holding__location_id", output_field=IdField()),
    }
    aliases = {
        "title": "titles.title",
        "instanceId": "titles.instanceId",
        "pieceFormat": "format",
        "receiving_status": "receivingStatus",
        "titleOrPackage": "poLine.titleOrPackage",
        "poLineNumber": "poLine.poLineNumber",
        "po_line_number": "poLine.poLineNumber",
        "poLineReceiptStatus": "poLine.receiptStatus",
        "purchaseOrderId": "poLine.purchaseOrderId",
        "checkin": "poLine.checkinItems",
        "receivingNote": "poLine.details.receivingNote",
        "dateOrdered": "purchaseOrder.dateOrdered",
        "acqUnitIds": "purchaseOrder.acqUnitIds",
    }

    class Meta:
        proxy = True
        verbose_name = "receiving history entry"
        verbose_name_plural = "receiving history"


class WrapperPiece(Piece):
    """A piece together with its title, line and order, as the claiming screen lists it."""

    relations = {"piece": "", "poLine": "line", "title": "title", "purchaseOrder": "line__order"}
    aliases = {"vendorId": "purchaseOrder.vendor"}

    class Meta:
        proxy = True


class RoutingList(Record):
    """The readers among whom one copy of a line circulates."""

    line = models.ForeignKey(OrderLine, models.CASCADE, related_name="routing_lists")
    name = models.TextField()

    columns = {"poLineId": "line_id", "name": "name"}
    relations = {"poLine": "line"}

    user_ids = Stored[list[str]]("userIds", [])

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="one_routing_list_per_name",
                violation_error_code="routingListUniqueNameViolation",
                violation_error_message="Another routing list is already named {value}.",
            )
        ]


class PrintTemplate(Record):
    localized = Stored[dict[str, Json]]("localizedTemplates", {})


class Export(Record):
    """A file made for a vendor."""

    text = models.TextField(default="", editable=False)

    file_name = Stored[str]("exportFileName", "export.csv")
    line_ids = Stored[list[str]]("exportedPoLineIds", [])

    unaudited = "It is itself the log of a file that was made."

    def __str__(self) -> str:
        return self.file_name
