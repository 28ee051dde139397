from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import Exists, F, OrderBy, OuterRef, Q

from core import store
from core.api import Call, Resource, endpoint
from core.api.paging import page
from core.cql.sql import condition, folded, sort_key, text_at
from core.errors import BadRequest, Invalid
from core.jsonio import Json
from core.notes.documents import LinkChanges, NoteDocument, NoteTypeDocument
from core.notes.models import Note, NoteType, linked_to
from core.operations import operation

_ORDERS: dict[str, Any] = {
    "title": sort_key(F("title")),
    "content": sort_key(text_at("content")),
    "notetype": sort_key(F("type__name")),
    "updateddate": F("updated_at"),
}


def _present_notes(notes: Sequence[Note]) -> list[Json]:
    return [{**note.as_json(), "type": note.type.name} for note in notes]


def _present_types(types: Sequence[NoteType]) -> list[Json]:
    used = NoteType.objects.filter(Exists(Note.objects.filter(type=OuterRef("id")))).by_id(
        each.id for each in types
    )
    return [{**each.as_json(), "usage": {"isAssigned": each.id in used}} for each in types]


NOTE_TYPES = Resource(
    path="note-types",
    model=NoteType,
    document=NoteTypeDocument,
    collection_key="noteTypes",
    permission_stem="note.types",
    present=_present_types,
)
NOTES = Resource(
    path="notes",
    model=Note,
    document=NoteDocument,
    collection_key="notes",
    permission_stem="notes",
    rows=lambda: Note.objects.select_related("type"),
    present=_present_notes,
)


def _choice(call: Call, name: str, choices: Collection[str]) -> str:
    """The parameter's value in any letter case. The first choice is the default."""
    value = call.parameter(name).lower() or next(iter(choices))
    if value not in choices:
        raise BadRequest("badParameter", f"The parameter {name} must be one of {', '.join(choices)}.")
    return value


@endpoint(
    "GET",
    "note-links/domain/{domain}/type/{type}/id/{record}",
    "note.links.collection.get",
    answer=NoteDocument,
    collection_key="notes",
    parameters={
        **dict.fromkeys(("status", "search", "noteType", "orderBy", "order"), str),
        "offset": int,
        "limit": int,
    },
)
def find_notes(call: Call) -> Any:
    """List a domain's notes: all, or those attached or not attached to one record"""
    attached = Q(linked_to(call.path["type"], call.path["record"]))
    statuses = {"all": Q(), "assigned": attached, "unassigned": ~attached}
    rows = Note.objects.select_related("type").filter(
        statuses[_choice(call, "status", statuses)], domain=call.path["domain"]
    )
    if text := call.parameter("search"):
        title, content = folded(F("title")), folded(text_at("content"))
        rows = rows.filter(
            condition("strpos({0}, {2}) > 0 OR strpos({1}, {2}) > 0", title, content, folded(text))
        )
    if call.parameter("noteType"):
        rows = rows.filter(type__name__in=call.request.query_params.getlist("noteType"))
    key = _ORDERS[_choice(call, "orderBy", _ORDERS)]
    rows = rows.order_by(OrderBy(key, descending=_choice(call, "order", ("asc", "desc")) == "desc"), "id")
    return page(call, rows, "notes", _present_notes)


@endpoint(
    "PUT", "note-links/type/{type}/id/{record}", "note.links.collection.put", body=LinkChanges, status=204
)
@operation()
def change_links(call: Call) -> None:
    """Attach notes to one record, or detach them. A note left attached to nothing is deleted"""
    link = {"type": call.path["type"], "id": call.path["record"]}
    wanted = {change["id"]: change["status"] == "ASSIGNED" for change in call.body["notes"]}
    notes = Note.objects.filter(id__in=wanted).locked()
    if missing := wanted.keys() - {note.id for note in notes}:
        raise Invalid("referenceNotFound", f"There is no note with the id {min(missing)}.", field="notes")
    changed = [note for note in notes if wanted[note.id] != (link in note.links)]
    for note in changed:
        note.links = [*note.links, link] if wanted[note.id] else [each for each in note.links if each != link]
    store.save([note for note in changed if note.links], actor=call.actor)
    store.delete([note for note in changed if not note.links], actor=call.actor)


ROUTES = [NOTE_TYPES, NOTES, find_notes, change_links]
