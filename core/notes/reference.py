from collections.abc import Iterator

from core.notes.models import NoteType
from core.records import Record

GENERAL_NOTE_ID = "5d2a0c1e-7b43-4f6a-9c58-3e1f8a6b2d07"


def records(*, full: bool) -> Iterator[Record]:
    yield NoteType.build({"id": GENERAL_NOTE_ID, "name": "General note"})
