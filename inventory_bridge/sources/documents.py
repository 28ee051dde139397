from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from core import jsonio
from core.documents import Document, Echoed, Id, Instant, Integer, Name, OpenDocument, RecordDocument


class SnapshotDocument(RecordDocument):
    job_execution_id: Id
    status: Name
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


class ExternalIds(OpenDocument):
    instance_id: Id | None = None
    instance_hrid: str | None = None


class AdditionalInfo(Document):
    suppress_discovery: bool = False


class SourceDocument(Document):
    snapshot_id: Id
    record_type: Literal["MARC", "MARC_BIB"]
    parsed_record: ParsedRecord | None = None
    external_ids_holder: ExternalIds | None = None
    additional_info: AdditionalInfo = AdditionalInfo()
    deleted: bool = False
    order: Integer | None = None


class StoredSourceDocument(SourceDocument, RecordDocument):
    matched_id: Id
    raw_record: RawRecord
    error_record: dict[str, Any] | None = None
    leader_record_status: str | None = None
    state: Echoed = None
    generation: Echoed = None


class CurrentSourceDocument(SourceDocument):
    record_id: Id
    generation: int
    metadata: dict[str, Any]
