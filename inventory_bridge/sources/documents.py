from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from core import jsonio
from core.documents import Document, Echoed, Id, Instant, Integer, OpenDocument, RecordDocument


class SnapshotDocument(RecordDocument):
    job_execution_id: Id
    status: Literal[
        "PARENT",
        "NEW",
        "FILE_UPLOADED",
        "PARSING_IN_PROGRESS",
        "PARSING_FINISHED",
        "PROCESSING_IN_PROGRESS",
        "PROCESSING_FINISHED",
        "COMMIT_IN_PROGRESS",
        "COMMITTED",
        "ERROR",
        "DISCARDED",
        "CANCELLED",
    ]
    processing_started_date: Instant | None = None


class DataField(Document):
    ind1: str = " "
    ind2: str = " "
    subfields: list[dict[str, str]] = []


class Marc(Document):
    """MARC-in-JSON."""

    leader: str
    fields: list[dict[str, str | DataField]] = []


def _unpacked(content: Any) -> Any:
    """Some clients send the JSON as a string."""
    return jsonio.read_untrusted(content.encode()) if isinstance(content, str) else content


class RawRecord(Document):
    id: Id | None = None
    content: str


class ParsedRecord(Document):
    id: Id | None = None
    content: Annotated[Marc, BeforeValidator(_unpacked)]
    formatted_content: Echoed = None


class ErrorRecord(Document):
    id: Id | None = None
    description: str
    content: Any


class ExternalIds(OpenDocument):
    instance_id: Id | None = None
    instance_hrid: str | None = None


class AdditionalInfo(OpenDocument):
    suppress_discovery: bool = False


class SourceDocument(Document):
    snapshot_id: Id
    # Older clients say MARC.
    record_type: Annotated[Literal["MARC", "MARC_BIB"], AfterValidator(lambda _: "MARC_BIB")]
    parsed_record: ParsedRecord | None = None
    external_ids_holder: ExternalIds | None = None
    additional_info: AdditionalInfo = AdditionalInfo()
    deleted: Echoed = None
    order: Annotated[Integer, Field(ge=0)] | None = None


class StoredSourceDocument(SourceDocument, RecordDocument):
    matched_id: Id
    raw_record: RawRecord
    error_record: ErrorRecord | None = None
    leader_record_status: Echoed = None
    state: Echoed = None
    generation: Echoed = None


class CurrentSourceDocument(SourceDocument):
    record_id: Id
    generation: int
    metadata: dict[str, Any]


class RecordSearch(Document):
    """How the id in a path is to be read."""

    id_type: Literal["SRS_RECORD", "RECORD", "INSTANCE", "EXTERNAL", "HOLDINGS", "AUTHORITY"] | None = None


class SourceSearch(RecordSearch):
    state: Literal["ACTUAL", "OLD", "DRAFT", "DELETED"] = "ACTUAL"


class SourceFilters(Document):
    record_id: Id | None = None
    snapshot_id: Id | None = None
    external_id: Id | None = None
    external_hrid: str | None = None
    instance_id: Id | None = None
    instance_hrid: str | None = None
    holdings_id: Id | None = None
    holdings_hrid: str | None = None
    record_type: Literal["MARC_BIB", "MARC_AUTHORITY", "MARC_HOLDING", "EDIFACT"] | None = None
    suppress_from_discovery: bool | None = None
    deleted: bool = False
    leader_record_status: Literal["a", "c", "d", "n", "p", "o", "s", "x"] | None = None
    updated_after: Instant | None = None
    updated_before: Instant | None = None
