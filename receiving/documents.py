"""The shapes of titles, pieces and the requests that move them."""

from typing import Any, Literal

from pydantic import Field, field_validator

from core.documents import (
    Document,
    Id,
    Instant,
    Integer,
    Name,
    OpenDocument,
    OpenRecordDocument,
    RecordDocument,
)
from core.errors import BadRequest
from inventory_bridge.models import ItemStatus
from orders.documents import (
    ENUM_VALUES,
    MAX_COPIES,
    CloseReason,
    Contributor,
    LineDocument,
    OrderDocument,
    ProductId,
    Title,
)
from orders.statuses import CopyFormat, OrderType, Receipt, Workflow
from receiving.models import PieceStatus

MAX_PIECES_AT_ONCE = MAX_COPIES


class TitleDocument(RecordDocument):
    title: Title
    po_line_id: Id
    po_line_number: str | None = None
    package_name: str | None = None
    instance_id: Id | None = None
    product_ids: list[ProductId] = []
    contributors: list[Contributor] = []
    publisher: str | None = None
    edition: str | None = None
    published_date: str | None = None
    receiving_note: str | None = None
    is_acknowledged: bool = False
    expected_receipt_date: Instant | None = None
    subscription_from: Instant | None = None
    subscription_to: Instant | None = None
    subscription_interval: Integer | None = None
    claiming_active: bool = False
    claiming_interval: Integer | None = None
    next_sequence_number: Integer | None = None
    bind_item_ids: list[Id] = []
    acq_unit_ids: list[Id] = []


class PieceDetails(Document):
    """What staff can say about a piece as it arrives. A member that is left out stays as it is."""

    model_config = ENUM_VALUES

    barcode: str | None = Field(default=None, max_length=500)
    accession_number: str | None = None
    call_number: str | None = None
    copy_number: str | None = None
    enumeration: str | None = None
    chronology: str | None = None
    display_summary: str | None = None
    comment: str | None = None
    display_on_holding: bool | None = None
    display_to_public: bool | None = None
    discovery_suppress: bool | None = None
    supplement: bool | None = None
    receipt_date: Instant | None = None
    sequence_number: Integer | None = None
    location_id: Id | None = None
    holding_id: Id | None = None
    receiving_tenant_id: str | None = None


class PieceDocument(PieceDetails, RecordDocument):
    po_line_id: Id
    title_id: Id
    format: CopyFormat
    receiving_status: PieceStatus = Field(default=PieceStatus.EXPECTED, validate_default=True)
    received_date: Instant | None = None
    status_updated_date: Instant | None = None
    display_on_holding: bool = False
    display_to_public: bool = False
    item_id: Id | None = None
    is_bound: bool = False
    bind_item_id: Id | None = None
    bind_item_tenant_id: str | None = None
    claiming_interval: Integer | None = None
    internal_note: str | None = None
    external_note: str | None = None


class PieceBatch(Document):
    pieces: list[PieceDocument] = Field(max_length=MAX_PIECES_AT_ONCE)
    total_records: Integer | None = None


class ClaimNotes(Document):
    claiming_interval: Integer | None = None
    internal_note: str | None = None
    external_note: str | None = None


class StatusBatch(ClaimNotes):
    model_config = ENUM_VALUES

    piece_ids: list[Id] = Field(max_length=MAX_PIECES_AT_ONCE)
    receiving_status: PieceStatus

    @field_validator("receiving_status", mode="before")
    @classmethod
    def _known(cls, status: object) -> object:
        """Clients of this route expect a 400 rather than the usual 422."""
        if status not in PieceStatus.values:
            message = (
                f"receivingStatus must be one of {', '.join(PieceStatus.values)}, not {str(status)[:40]!r}."
            )
            raise BadRequest("validationError", message, field="receivingStatus")
        return status


class ClaimRequest(ClaimNotes):
    claiming_piece_ids: list[Id] = Field(max_length=MAX_PIECES_AT_ONCE)
    claiming_interval: Integer


class ClaimResult(Document):
    piece_id: Id
    status: Literal["success", "failure"]
    error: dict[str, Any] | None = None


class ClaimResults(Document):
    claiming_piece_results: list[ClaimResult]


class ReceivedItem(PieceDetails):
    piece_id: Id
    item_status: ItemStatus = Field(default=ItemStatus.IN_PROCESS, validate_default=True)


class LineReceipts(Document):
    po_line_id: Id
    received: Integer | None = None
    received_items: list[ReceivedItem] = []


class ReceiveRequest(Document):
    to_be_received: list[LineReceipts]
    total_records: Integer | None = None


class CheckedInPiece(PieceDetails):
    id: Id
    item_status: ItemStatus = Field(default=ItemStatus.IN_PROCESS, validate_default=True)
    create_item: bool = False
    # FOLIO accepts these and does nothing with them.
    material_type_id: Id | None = Field(default=None, exclude=True)
    product_id: str | None = Field(default=None, exclude=True)
    product_id_type: Id | None = Field(default=None, exclude=True)
    item_description: str | None = Field(default=None, exclude=True)
    electronic_bookplate: str | None = Field(default=None, exclude=True)


class LineCheckIns(Document):
    po_line_id: Id
    checked_in: Integer | None = None
    check_in_pieces: list[CheckedInPiece] = []


class CheckInRequest(Document):
    to_be_checked_in: list[LineCheckIns]
    total_records: Integer | None = None


class ExpectedPiece(Document):
    id: Id
    comment: str | None = None


class LineExpectations(Document):
    po_line_id: Id
    expected: Integer | None = None
    expect_pieces: list[ExpectedPiece] = []


class ExpectRequest(Document):
    to_be_expected: list[LineExpectations]
    total_records: Integer | None = None


class ProcessingStatus(Document):
    type: Literal["success", "failure"]
    error: dict[str, Any] | None = None


class PieceResult(Document):
    piece_id: Id
    processing_status: ProcessingStatus


class LineResult(Document):
    po_line_id: Id
    processed_successfully: int
    processed_with_error: int
    receiving_item_results: list[PieceResult]


class ReceivingResults(Document):
    receiving_results: list[LineResult]
    total_records: int


class HistoryDocument(Document):
    id: Id
    po_line_id: Id
    po_line_number: str
    po_line_receipt_status: Receipt
    purchase_order_id: Id
    title: str
    piece_format: CopyFormat
    receiving_status: Literal["Received", "Expected"]
    checkin: bool
    instance_id: Id | None = None
    item_id: Id | None = None
    location_id: Id | None = None
    date_ordered: Instant | None = None
    receipt_date: Instant | None = None
    received_date: Instant | None = None
    receiving_note: str | None = None
    display_summary: str | None = None
    comment: str | None = None
    enumeration: str | None = None
    chronology: str | None = None
    copy_number: str | None = None
    discovery_suppress: bool | None = None
    display_on_holding: bool = False
    supplement: bool | None = None


class WrapperPieceDocument(Document):
    vendor_id: Id
    piece: PieceDocument
    title: TitleDocument
    po_line: LineDocument
    purchase_order: OrderDocument


class BindItem(Document):
    material_type_id: Id | None = None
    permanent_loan_type_id: Id | None = None
    barcode: Name | None = None
    call_number: str | None = None
    location_id: Id | None = None
    holding_id: Id | None = None
    tenant_id: str | None = None


class BindRequest(Document):
    po_line_id: Id
    instance_id: Id | None = None
    bind_item: BindItem
    bind_piece_ids: list[Id] = Field(min_length=1, max_length=MAX_PIECES_AT_ONCE)
    requests_action: Literal["Transfer", "Cancel", "Do Nothing"] | None = None


class BindResult(Document):
    po_line_id: Id
    bound_piece_ids: list[Id]
    item_id: Id


class InstanceReference(Document):
    new_instance_id: Id
    holdings_operation: Literal["Move", "Create", "Find or Create", "None"] = "None"
    delete_abandoned_holdings: bool = False


class LinePatch(Document):
    operation: Literal["Replace Instance Ref"]
    replace_instance_ref: InstanceReference


class HoldingMove(Document):
    from_holding_id: Id
    to_holding_id: Id | None = None
    to_location_id: Id | None = None


class StoredInstanceReference(Document):
    new_instance_id: Id
    holdings: list[HoldingMove] = Field(default=[], max_length=MAX_PIECES_AT_ONCE)


class StoredLinePatch(Document):
    operation: Literal["Replace Instance Ref"]
    replace_instance_ref: StoredInstanceReference


class HoldingIds(Document):
    holding_ids: list[Id] = Field(max_length=MAX_PIECES_AT_ONCE)


class HoldingSummary(Document):
    po_line_id: Id
    po_line_number: str
    pol_receipt_status: Receipt
    order_type: OrderType
    order_status: Workflow
    order_sent_date: Instant | None = None
    order_close_reason: CloseReason | None = None


class RoutingListDocument(RecordDocument):
    name: Name
    po_line_id: Id
    user_ids: list[Id] = Field(max_length=1000)
    notes: str | None = None


class LocalizedTemplate(OpenDocument):
    header: str = Field(default="", max_length=100_000)
    body: str = Field(max_length=100_000)


class PrintTemplateDocument(OpenRecordDocument):
    name: str | None = None
    description: str | None = None
    localized_templates: dict[str, LocalizedTemplate]


class ExportDocument(RecordDocument):
    export_job_id: Id
    export_type: str
    export_date: Instant
    export_method: str | None = None
    export_file_name: str | None = None
    job_name: str | None = None
    job_status: str | None = None
    vendor_id: Id | None = None
    vendor_name: str | None = None
    exported_po_line_ids: list[Id] = []
