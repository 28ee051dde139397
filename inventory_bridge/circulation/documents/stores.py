"""The plain stores."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from core.documents import Amount, Document, Id, Instant, Integer, Name, OpenDocument, RecordDocument
from inventory_bridge.circulation.documents.policies import NoticeFormat, Period, PolicyDocument, Timing
from inventory_bridge.circulation.documents.requests import Fulfillment

ActionType = Literal["Check-out", "Check-in"]


class CancellationReasonDocument(PolicyDocument):
    public_description: str | None = None
    requires_additional_information: bool | None = None
    source: str | None = None


class StaffSlipDocument(PolicyDocument):
    # An empty one is refused later, with the 400 that FOLIO gives.
    name: Annotated[str, StringConstraints(max_length=500)]
    template: str
    active: bool | None = None
    is_raw_html: bool | None = None


class SettingDocument(RecordDocument):
    name: Name
    value: dict[str, Any]


class RequestPreferenceDocument(RecordDocument):
    user_id: Id
    hold_shelf: bool
    delivery: bool
    fulfillment: Fulfillment | None = None
    default_service_point_id: Id | None = None
    default_delivery_address_type_id: Id | None = None


class CheckInDocument(RecordDocument):
    occurred_date_time: Instant
    item_id: Id
    service_point_id: Id
    performed_by_user_id: Id
    item_location_id: Id | None = None
    item_status_prior_to_check_in: str | None = None
    request_queue_size: Annotated[Integer, Field(ge=0)] | None = None


class NoticeConfig(Document):
    timing: Timing
    template_id: Id
    format: NoticeFormat
    recurring_period: Period | None = None
    send_in_real_time: bool | None = None


class ScheduledNoticeDocument(RecordDocument):
    next_run_time: Instant
    notice_config: NoticeConfig
    loan_id: Id | None = None
    request_id: Id | None = None
    fee_fine_action_id: Id | None = None
    recipient_user_id: Id | None = None
    session_id: Id | None = None
    triggering_event: (
        Literal[
            "Hold expiration",
            "Request expiration",
            "Title level request expiration",
            "Due date",
            "Due date - with reminder fee",
            "Overdue fine returned",
            "Overdue fine renewed",
            "Aged to lost",
            "Aged to lost - fine charged",
            "Aged to lost & item returned - fine adjusted",
            "Aged to lost & item replaced - fine adjusted",
        ]
        | None
    ) = None


class IdlePatron(Document):
    patron_id: Id
    action_type: ActionType


class ActionSessionDocument(IdlePatron, RecordDocument):
    loan_id: Id
    session_id: Id | None = None


class Snapshot(OpenDocument):
    """Another record, as it was when an item was lost."""

    id: Id


class LosingUser(Snapshot):
    last_name: str


class LostItem(Snapshot):
    holdings_record_id: Id
    material_type_id: Id
    material_type: str
    loan_type_id: Id
    loan_type: str


class LostInstance(Snapshot):
    title: str


class Fee(Document):
    owner_id: Id
    owner: str
    type_id: Id
    type: str
    account_id: Id | None = None
    billed_amount: Annotated[Amount, Field(ge=0)] | None = None


class ActualCostDocument(RecordDocument):
    loss_type: Literal["Aged to lost", "Declared lost"]
    loss_date: Instant
    expiration_date: Instant | None = None
    user: LosingUser
    loan: Snapshot
    item: LostItem
    instance: LostInstance
    fee_fine: Fee
    status: Literal["Open", "Billed", "Cancelled", "Expired"] = "Open"
    additional_info_for_staff: str | None = None
    additional_info_for_patron: str | None = None


class LockRequest(OpenDocument):
    user_id: Id
    ttl_ms: Annotated[Integer, Field(ge=0)]


class LockDocument(Document):
    id: Id
    user_id: Id
    creation_date: Instant


class RequestIds(OpenDocument):
    request_ids: Annotated[list[Id], Field(min_length=1, max_length=10_000)]


class Printing(RequestIds):
    requester_id: Id
    requester_name: Annotated[str, StringConstraints(pattern=r"\S")]
    print_event_date: Instant


class PrintStatus(Document):
    request_id: Id
    requester_id: Id
    requester_name: str
    count: int
    print_event_date: Instant


class RenumberingJobDocument(RecordDocument):
    status: Literal["open", "in-progress", "done", "failed"] = "open"
    number_of_updated_requests: Integer | None = None
    errors: list[str] = []
