from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo
from pydantic.alias_generators import to_camel

from core.documents import Document, Id, Instant, Integer, Name, OpenDocument, RecordDocument
from core.errors import BadRequest
from core.times import parse_instant


def _readable_date(text: str, info: ValidationInfo) -> str:
    """FOLIO answers 400 for these, not the usual 422."""
    try:
        parse_instant(text)
    except ValueError as error:
        name, shown = to_camel(info.field_name or ""), text[:200]
        message = f"{name} cannot be {shown!r}: {error}."
        raise BadRequest("validationError", message, field=name, **{name: shown}) from None
    return text


LoanDate = Annotated[str, AfterValidator(_readable_date), Field(json_schema_extra={"format": "date-time"})]


class LoanStatus(Document):
    name: Name = "Open"


class UseAtLocation(OpenDocument):
    status: Literal["In use", "Held", "Returned"] | None = None
    status_date: Instant | None = None
    hold_shelf_expiration_date: Instant | None = None


class DelayedBilling(OpenDocument):
    lost_item_has_been_billed: bool | None = None
    date_lost_item_should_be_billed: Instant | None = None
    aged_to_lost_date: Instant | None = None


class BilledReminder(Document):
    number: Integer | None = None
    date: Instant | None = None


class Reminders(Document):
    last_fee_billed: BilledReminder | None = None


class LoanDocument(RecordDocument):
    item_id: Id
    user_id: Id | None = None
    proxy_user_id: Id | None = None
    status: LoanStatus | None = None
    action: str
    action_comment: str | None = None
    loan_date: LoanDate
    due_date: Instant | None = None
    return_date: LoanDate | None = None
    system_return_date: Instant | None = None
    declared_lost_date: Instant | None = None
    claimed_returned_date: Instant | None = None
    item_status: str | None = None
    item_effective_location_id_at_check_out: Id | None = None
    for_use_at_location: UseAtLocation | None = None
    renewal_count: Integer | None = None
    loan_policy_id: str | None = None
    overdue_fine_policy_id: Id | None = None
    lost_item_policy_id: Id | None = None
    checkout_service_point_id: Id | None = None
    checkin_service_point_id: Id | None = None
    patron_group_id_at_checkout: str | None = None
    due_date_changed_by_recall: bool | None = None
    is_dcb: bool | None = None
    aged_to_lost_delayed_billing: DelayedBilling | None = None
    reminders: Reminders | None = None


class LoanEventDocument(Document):
    id: Id
    operation: Literal["I", "U", "D"]
    created_date: Instant
    creation_date: Instant
    loan: LoanDocument


class LoanIds(Document):
    loan_ids: Annotated[list[str], Field(max_length=10_000)] = []


class SkippedLoans(LoanIds):
    reason: str


class Anonymized(Document):
    anonymized_loans: list[Id]
    not_anonymized_loans: list[SkippedLoans]
