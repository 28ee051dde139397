from typing import Annotated, Literal

from pydantic import Field

from core.documents import (
    Amount,
    Document,
    Id,
    Instant,
    Integer,
    Name,
    OpenDocument,
    OpenRecordDocument,
    RecordDocument,
)
from inventory_bridge.circulation.documents.requests import RequestType
from inventory_bridge.documents.types import ShelfPeriod, TimeUnit

NoticeFormat = Literal["Email", "SMS", "Print"]
Timing = Literal["Upon At", "Before", "After"]


class Period(Document):
    duration: Annotated[Integer, Field(ge=0)]
    interval_id: TimeUnit


class PolicyDocument(RecordDocument):
    name: Name
    description: str | None = None


class FeePolicyDocument(OpenRecordDocument):
    """Quire charges no fees. It keeps these policies as sent, because the rules name them."""

    name: Name


class DateRange(Document):
    start: Annotated[Instant, Field(alias="from")]
    to: Instant
    due: Instant


class DueDateScheduleDocument(PolicyDocument):
    schedules: list[DateRange] = []


class Lending(Document):
    profile_id: str | None = None
    period: Period | None = None
    grace_period: Period | None = None
    opening_time_offset: Period | None = None
    closed_library_due_date_management_id: str | None = None
    fixed_due_date_schedule_id: Id | None = None
    item_limit: Annotated[int, Field(ge=1, le=9999)] | None = None
    for_use_at_location: bool | None = None
    hold_shelf_expiry_period_for_use_at_location: ShelfPeriod | None = None


class Renewals(OpenDocument):
    unlimited: bool | None = None
    number_allowed: Amount | None = None
    renew_from_id: str | None = None
    different_period: bool | None = None
    period: Period | None = None
    alternate_fixed_due_date_schedule_id: Id | None = None


class Recalls(Document):
    alternate_grace_period: Period | None = None
    minimum_guaranteed_loan_period: Period | None = None
    recall_return_interval: Period | None = None
    alternate_recall_return_interval: Period | None = None
    allow_recalls_to_extend_overdue_loans: bool = False


class Holds(Document):
    alternate_checkout_loan_period: Period | None = None
    alternate_renewal_loan_period: Period | None = None
    renew_items_with_request: bool | None = None


class RequestManagement(Document):
    recalls: Recalls | None = None
    holds: Holds | None = None
    pages: Holds | None = None


class LoanPolicyDocument(PolicyDocument):
    loanable: bool
    renewable: bool
    loans_policy: Lending | None = None
    renewals_policy: Renewals | None = None
    request_management: RequestManagement | None = None


class RequestPolicyDocument(PolicyDocument):
    request_types: list[RequestType] = []
    allowed_service_points: dict[RequestType, Annotated[list[Id], Field(min_length=1)]] | None = None


class Interval(Document):
    duration: Annotated[int, Field(ge=1, le=100)]
    interval_id: Literal[TimeUnit, "Years"]


class SendOptions(Document):
    send_how: Timing | None = None
    send_by: Interval | None = None
    send_every: Interval | None = None


class LoanSendOptions(SendOptions):
    send_when: Literal[
        "Due date",
        "Renewed",
        "Check in",
        "Check out",
        "Manual due date change",
        "Item recalled",
        "Hold request for item",
        "Aged to lost",
    ]


class FeeSendOptions(SendOptions):
    send_how: Literal["Upon At", "After"] | None = None
    send_when: Literal[
        "Overdue fine returned",
        "Overdue fine renewed",
        "Aged to lost - fine charged",
        "Aged to lost & item returned - fine adjusted",
        "Aged to lost & item replaced - fine adjusted",
    ]


class RequestSendOptions(SendOptions):
    send_when: Literal[
        "Recall request",
        "Hold request",
        "Request expiration",
        "Paging request",
        "Available",
        "Hold expiration",
        "Request cancellation",
    ]


class Notice(Document):
    name: str | None = None
    template_id: str
    template_name: str | None = None
    format: NoticeFormat
    frequency: Literal["One time", "Recurring"] | None = None
    real_time: bool


class LoanNotice(Notice):
    send_options: LoanSendOptions | None = None


class FeeNotice(Notice):
    send_options: FeeSendOptions | None = None


class RequestNotice(Notice):
    send_options: RequestSendOptions | None = None


class NoticePolicyDocument(PolicyDocument):
    active: bool | None = None
    loan_notices: list[LoanNotice] = []
    fee_fine_notices: list[FeeNotice] = []
    request_notices: list[RequestNotice] = []


class RulesDocument(RecordDocument):
    rules_as_text: str
