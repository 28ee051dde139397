from typing import Any

from core.documents import Document, Id, Instant, RecordDocument
from core.jobs.models import Status


class Progress(Document):
    done: int
    total: int | None = None


class JobDocument(RecordDocument):
    name: str
    user_id: Id | None = None
    status: Status
    attempts: int
    run_after: Instant
    progress: Progress | None = None
    result: dict[str, Any] | None = None
    errors: list[dict[str, Any]] | None = None
