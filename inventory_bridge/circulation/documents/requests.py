from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from core.documents import Document, Echoed, Id, Instant, Integer, OpenDocument, RecordDocument, Tags
from inventory_bridge.circulation.models import RequestStatus
from inventory_bridge.documents.instances import Identifier

RequestType = Literal["Hold", "Recall", "Page"]
Fulfillment = Literal["Hold Shelf", "Delivery"]


class RequestedInstance(OpenDocument):
    title: str | None = None
    identifiers: list[Identifier] = []


class RequestedItem(Document):
    barcode: str | None = None
    item_effective_location_id: Id | None = None
    item_effective_location_name: str | None = None
    retrieval_service_point_id: Id | None = None
    retrieval_service_point_name: str | None = None


class Patron(Document):
    first_name: str | None = None
    last_name: str | None = None
    middle_name: str | None = None
    barcode: str | None = None
    patron_group: str | None = None


class PrintDetails(Document):
    print_count: Integer | None = None
    requester_id: str | None = None
    is_printed: bool | None = None
    print_event_date: Instant | None = None


class PlacedRequestDocument(RecordDocument):
    """A request as a client places it: Quire gives it a status and a position."""

    model_config = ConfigDict(use_enum_values=True)

    request_level: Literal["Item", "Title"]
    request_type: RequestType
    request_date: Instant
    status: RequestStatus | None = None
    position: Integer | None = None
    instance_id: Id
    holdings_record_id: Id | None = None
    item_id: Id | None = None
    requester_id: Id
    proxy_user_id: Id | None = None
    patron_comments: str | None = None
    fulfillment_preference: Fulfillment
    delivery_address_type_id: Id | None = None
    pickup_service_point_id: Id | None = None
    request_expiration_date: Instant | None = None
    hold_shelf_expiration_date: Instant | None = None
    awaiting_pickup_request_closed_date: Echoed = None
    cancellation_reason_id: Id | None = None
    cancelled_by_user_id: Id | None = None
    cancellation_additional_information: str | None = None
    cancelled_date: Instant | None = None
    ecs_request_phase: Literal["Primary", "Secondary", "Intermediate"] | None = None
    is_dcb_re_request_cancellation: bool | None = None
    instance: RequestedInstance | None = None
    item: RequestedItem | None = None
    item_location_code: str | None = None
    requester: Patron | None = None
    proxy: Patron | None = None
    print_details: PrintDetails | None = None
    search_index: dict[str, Any] | None = None
    tags: Tags | None = None


class RequestDocument(PlacedRequestDocument):
    status: RequestStatus
    awaiting_pickup_request_closed_date: Instant | None = None


class BatchedRequest(RequestDocument):
    id: Id


class RequestBatch(Document):
    requests: Annotated[list[BatchedRequest], Field(max_length=10_000)]


class RequestMove(Document):
    destination_item_id: Id
    request_type: RequestType | None = None
