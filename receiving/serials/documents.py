"""The shapes of serials and of the requests about them."""

from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, Field, StringConstraints

from core.documents import Amount, Document, Id, Integer, Name, RecordDocument
from orders.documents import ENUM_VALUES
from receiving.documents import MAX_PIECES_AT_ONCE
from receiving.serials.mfhd.patterns import MAX_LENGTH
from receiving.serials.models import Decision, Kind

MAX_PREVIEW = 2000
MAX_RENEWALS = 1000


def _day(text: str) -> str:
    if not 1001 <= (day := date.fromisoformat(text)).year <= 9000:
        raise ValueError("the year must be from 1001 to 9000")
    return str(day)


Day = Annotated[str, AfterValidator(_day), Field(json_schema_extra={"format": "date"})]
Marc = Annotated[str, StringConstraints(min_length=1, max_length=MAX_LENGTH)]
Note = Annotated[str, StringConstraints(max_length=2000)]


class PreviewRequest(Document):
    pattern: Marc
    start: Marc = Field(alias="from")
    # The date of that issue, where its own values leave it open.
    date: Day | None = None
    count: int = Field(default=12, ge=0, le=MAX_PREVIEW)


class PreviewedIssue(Document):
    marc: str
    label: str
    date: Day | None = None


class Preview(Document):
    issues: list[PreviewedIssue]


class HeldRange(Document):
    pattern: Marc
    marc: Marc


class SerialDocument(RecordDocument):
    model_config = ENUM_VALUES

    title_id: Id
    kind: Kind = Field(default=Kind.ISSUES, validate_default=True)
    pattern: Marc
    first_issue: Marc
    first_date: Day | None = None
    days_to_arrive: int = Field(default=0, ge=-365, le=3650)
    months_ahead: int = Field(default=12, ge=1, le=36)
    open_ended: bool = False
    held: list[HeldRange] = Field(default=[], max_length=1000)
    # The answers from which the staff page made the pattern.
    choices: dict[str, Any] | None = None
    next_issue: dict[str, Any] | None = Field(default=None, json_schema_extra={"readOnly": True})
    statements: dict[str, Any] | None = Field(default=None, json_schema_extra={"readOnly": True})
    withheld: list[dict[str, Any]] | None = Field(default=None, json_schema_extra={"readOnly": True})
    # It is passed on to the title, and turns its claiming on.
    claiming_interval: int | None = Field(default=None, ge=1, le=3650)


class IssueDocument(RecordDocument):
    serial_id: Id
    date: Day
    last_date: Day | None = None
    pattern: str | None = None
    marc: str | None = None
    enumeration: str | None = None
    chronology: str | None = None
    piece_ids: list[Id] = []
    extra: Kind | None = None
    delayed_to: Day | None = None
    not_published: bool | None = None
    number_passed_on: bool | None = None
    adjusted: bool | None = None


class Copy(Document):
    piece_id: Id
    barcode: str | None = Field(default=None, max_length=500)


class IssueCheckIn(Document):
    # Without any, every copy that is awaited.
    copies: list[Copy] = Field(default=[], max_length=MAX_PIECES_AT_ONCE)


class Arrival(Document):
    issue: IssueDocument
    missing: list[IssueDocument]


class Combination(Document):
    numbers: bool = True
    dates: bool = True
    check_in: bool = True


class Delay(Document):
    until: Day


class NotPublished(Document):
    pass_number_on: bool = True


class Extra(Document):
    name: Name
    is_index: bool = False


class Predicted(Document):
    pieces: int


class HoldingsLine(Document):
    holding_id: Id | None = None
    statement: str
    marc: list[str]


class HoldingsLines(Document):
    holdings: list[HoldingsLine]


class VolumeDocument(Document):
    name: str
    holding_id: Id
    piece_ids: list[Id]
    lacking: list[str]


class Volumes(Document):
    volumes: list[VolumeDocument]


class PriceDocument(Document):
    name: str
    amount: Amount
    currency: str
    rise: Amount | None = None


class DueRenewal(Document):
    po_line_id: Id
    po_line_number: str
    title: str
    ends: Day | None = None
    deadline: Day | None = None
    is_cancelled: bool
    prices: list[PriceDocument]
    rise: Amount | None = None
    is_steep: bool


class DueRenewals(Document):
    renewals: list[DueRenewal]
    total_records: Integer


class Term(Document):
    po_line_id: Id
    # The end that the client saw. With it, a request that is sent twice renews once.
    ends: Day | None = None


class Terms(Document):
    lines: list[Term] = Field(min_length=1, max_length=MAX_RENEWALS)
    note: Note | None = None


class Renewing(Terms):
    until: Day | None = None


class Cancelling(Terms):
    at_once: bool = False


class Dating(Terms):
    until: Day | None = None
    notice_days: int | None = Field(default=None, ge=0, le=3650)


class RenewalDocument(RecordDocument):
    po_line_id: Id
    decision: Decision
    term_end: Day | None = None
    until: Day | None = None
    note: str | None = None
