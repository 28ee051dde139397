"""Holdings and items."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, StringConstraints, WithJsonSchema

from core.documents import Document, Echoed, Id, Instant, Integer, OpenDocument
from inventory_bridge.documents.instances import InventoryDocument, Note
from inventory_bridge.models import ItemStatus


class CallNumber(Document):
    call_number: str
    type_id: Id | None = None
    prefix: str | None = None
    suffix: str | None = None


class CopyDocument(InventoryDocument):
    former_ids: list[str] = []
    additional_call_numbers: list[CallNumber] = []
    copy_number: str | None = None
    effective_location_id: Echoed = None


class HoldingsNote(Note):
    holdings_note_type_id: Id | None = None


class Statement(Document):
    statement: str | None = None
    note: str | None = None
    staff_note: str | None = None


class ReceivedIssue(Document):
    public_display: bool | None = None
    enumeration: str | None = None
    chronology: str | None = None


class ReceivedIssues(Document):
    display_type: str | None = None
    entries: list[ReceivedIssue] = []


class HoldingDocument(CopyDocument):
    instance_id: Id
    source_id: Id | None = None
    permanent_location_id: Id
    temporary_location_id: Id | None = None
    holdings_type_id: Id | None = None
    call_number: str | None = None
    call_number_type_id: Id | None = None
    call_number_prefix: str | None = None
    call_number_suffix: str | None = None
    shelving_title: str | None = None
    acquisition_format: str | None = None
    acquisition_method: str | None = None
    receipt_status: str | None = None
    notes: list[HoldingsNote] = []
    ill_policy_id: Id | None = None
    retention_policy: str | None = None
    digitization_policy: str | None = None
    holdings_statements: list[Statement] = []
    holdings_statements_for_indexes: list[Statement] = []
    holdings_statements_for_supplements: list[Statement] = []
    number_of_items: str | None = None
    receiving_history: ReceivedIssues | None = None
    holdings_items: Echoed = None
    bare_holdings_items: Echoed = None


class ItemNote(Note):
    item_note_type_id: Id | None = None


class CirculationNote(Note):
    id: str | None = None
    note_type: Literal["Check in", "Check out"] | None = None
    source: dict[str, Any] | None = None
    date: str | None = None


class ItemState(Document):
    model_config = ConfigDict(use_enum_values=True)

    name: ItemStatus
    date: Echoed = None


class LastCheckIn(Document):
    date_time: Instant | None = None
    service_point_id: Id | None = None
    staff_member_id: Id | None = None


class BaseItemDocument(CopyDocument):
    holdings_record_id: Id
    status: ItemState
    order: Integer | None = None
    barcode: Annotated[str, StringConstraints(max_length=500)] | None = None
    accession_number: str | None = None
    display_summary: str | None = None
    item_level_call_number: str | None = None
    item_level_call_number_prefix: str | None = None
    item_level_call_number_suffix: str | None = None
    item_level_call_number_type_id: Id | None = None
    volume: str | None = None
    enumeration: str | None = None
    chronology: str | None = None
    year_caption: list[str] = []
    item_identifier: str | None = None
    number_of_pieces: str | None = None
    description_of_pieces: str | None = None
    number_of_missing_pieces: str | None = None
    missing_pieces: str | None = None
    missing_pieces_date: str | None = None
    item_damaged_status_id: Id | None = None
    item_damaged_status_date: str | None = None
    notes: list[ItemNote] = []
    circulation_notes: list[CirculationNote] = []
    in_transit_destination_service_point_id: Id | None = None
    purchase_order_line_identifier: Id | None = None
    last_check_in: LastCheckIn | None = None
    effective_shelving_order: Echoed = None
    effective_call_number_components: Echoed = None


class ItemDocument(BaseItemDocument):
    """An item as /item-storage has it."""

    material_type_id: Id
    permanent_loan_type_id: Id
    temporary_loan_type_id: Id | None = None
    permanent_location_id: Id | None = None
    temporary_location_id: Id | None = None


class NamedLink(OpenDocument):
    id: Id
    name: str | None = None


class DescribedItemDocument(BaseItemDocument):
    """An item as /inventory has it: with names beside ids, and its title."""

    material_type: NamedLink
    permanent_loan_type: NamedLink
    temporary_loan_type: NamedLink | None = None
    permanent_location: NamedLink | None = None
    temporary_location: NamedLink | None = None
    discovery_suppress: Annotated[bool | None, WithJsonSchema({"type": ["boolean", "null"]})] = None
    effective_location: Echoed = None
    title: Echoed = None
    call_number: Echoed = None
    contributor_names: Echoed = None
    is_bound_with: Echoed = None
    bound_with_titles: Echoed = None
