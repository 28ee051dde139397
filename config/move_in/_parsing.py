"""The records in some JSON: one record, a list of them, or an answer of FOLIO's that holds a list."""

from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec import Raw

from config.move_in._kinds import Arrival, all_kinds
from core import jsonio
from core.errors import Refusal
from core.files.limits import MB
from core.jsonio import Json

BATCH_KEY = "transactionsToCreate"
_outline = msgspec.json.Decoder(dict[str, Raw] | list[Raw]).decode
_members = msgspec.json.Decoder(list[Raw]).decode


def _is_list(value: Any) -> bool:
    return isinstance(value, list) or (isinstance(value, Raw) and memoryview(value)[0] == ord("["))


def collection_key(document: Json) -> str | None:
    """The member that holds the records, if this is a collection and not a record."""
    if "id" in document:
        return None
    rest = document.keys() - {"totalRecords", "total_records", "resultInfo"}
    lists = [key for key in document if _is_list(document[key])]
    if BATCH_KEY in lists:
        return BATCH_KEY
    if len(lists) == 1 and len(rest) < len(document):
        return lists[0]
    known = len(rest) == 1 and rest <= {each.collection_key for each in all_kinds().values()}
    return lists[0] if lists and known else None


def arrivals_in(raw: bytes, place: str) -> Iterator[Arrival]:
    """A large collection is decoded a record at a time, and one bad record does not spoil the others."""
    if len(raw) < MB:
        first = _arrival(raw, place)
        if not (first.fault or collection_key(first.document)):
            yield first
            return
    try:
        outline = _outline(raw)
        if isinstance(outline, dict) and (key := collection_key(outline)):
            outline = _members(outline[key])
    except (msgspec.DecodeError, RecursionError, UnicodeDecodeError):
        outline = {}
    if isinstance(outline, dict):
        yield _arrival(raw, place)
        return
    for number, each in enumerate(outline, 1):
        yield _arrival(bytes(each), place and f"{place}, record {number}")


def _arrival(raw: bytes, place: str) -> Arrival:
    try:
        document = jsonio.read_untrusted(raw)
    except Refusal as refusal:
        return Arrival({}, place, str(refusal), raw)
    if not isinstance(document, dict):
        return Arrival({}, place, "A record must be a JSON object.", raw)
    return Arrival(document, place, raw=raw)
