from typing import Annotated, Literal

import nh3
from pydantic import AfterValidator, Field

from core.documents import Document, Echoed, Id, Name, RecordDocument


def _harmless(content: str) -> str:
    """Front ends show a note as HTML, so markup is cut down to plain formatting."""
    return nh3.clean(content) if "<" in content else content


class NoteTypeDocument(RecordDocument):
    name: Name
    usage: Echoed = None


class Link(Document):
    type: Name
    id: Name


class NoteDocument(RecordDocument):
    type_id: Id
    type: Echoed = None
    domain: Name
    title: Name
    content: Annotated[str, Field(max_length=1_000_000), AfterValidator(_harmless)] | None = None
    pop_up_on_check_out: bool = False
    pop_up_on_user: bool = False
    links: list[Link] = []


class LinkChange(Document):
    id: Id
    status: Literal["ASSIGNED", "UNASSIGNED"]


class LinkChanges(Document):
    notes: Annotated[list[LinkChange], Field(max_length=10_000)]
