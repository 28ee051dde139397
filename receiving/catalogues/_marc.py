"""Bibliographic records, from a catalogue's MARC or from an instance's description, as bytes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from xml.etree.ElementTree import tostring

import pymarc

from core.files.marc import Field
from core.jsonio import Json

XML_HEAD = b'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="http://www.loc.gov/MARC21/slim">\n'
XML_TAIL = b"</collection>\n"
# What ISO 2709 has room for, less the leader and the ends.
_RECORD_BYTES, _FIELD_BYTES = 99_900, 9_900
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ufffe\uffff]")
_AGENCY = "Quire"


def from_source(marc: Json) -> tuple[str, list[Field]]:
    """MARC-in-JSON without its local fields, which may hold a vendor's prices or another system's items."""
    fields = []
    for tag, content in (pair for each in marc.get("fields", ()) for pair in each.items()):
        if not re.fullmatch("[0-8][0-9]{2}", tag) or tag.startswith("00") != isinstance(content, str):
            continue
        if isinstance(content, str):
            fields.append(Field(tag, "", [("", content)]))
        else:
            marks = "".join((content.get(each) or " ")[0] for each in ("ind1", "ind2")).replace("\\", " ")
            parts = [
                (code, str(text)) for each in content.get("subfields", ()) for code, text in each.items()
            ]
            fields.append(Field(tag, marks, parts))
    return str(marc.get("leader", "")).ljust(24)[6:8], fields


def described(
    work: Json, numbers: Sequence[tuple[str, str]], *, is_serial: bool, now: datetime
) -> tuple[str, list[Field]]:
    """A brief record of what an instance says. `numbers` are its identifiers, each with its tag."""
    imprint: Json = next(iter(work.get("publication", ())), {})
    year = re.search("[0-9]{4}", imprint.get("dateOfPublication", ""))
    dates = f"{'u' if is_serial else 's'}{year[0]}{'uuuu' if is_serial else '    '}" if year else "nuuuuuuuu"
    names = [each["name"] for each in work.get("contributors", ())]
    published = [
        (code, imprint.get(key, ""))
        for code, key in zip("abc", ("place", "publisher", "dateOfPublication"), strict=True)
    ]
    return "as" if is_serial else "am", [
        Field("008", "", [("", f"{now:%y%m%d}{dates}xx {'|' * 17}und d")]),
        *(Field(tag, "8 " if tag == "024" else "  ", [("a", value)]) for tag, value in numbers),
        *(Field("700" if at else "100", "1 ", [("a", name)]) for at, name in enumerate(names)),
        Field("245", "10" if names else "00", [("a", work["title"])]),
        *(Field("250", "  ", [("a", each)]) for each in work.get("editions", ())),
        Field("264", " 1", published),
    ]


def control_fields(number: str, now: datetime) -> list[Field]:
    controls = {"001": number, "003": _AGENCY, "005": f"{now:%Y%m%d%H%M%S}.0"}
    return [
        *(Field(tag, "", [("", text)]) for tag, text in controls.items()),
        Field("035", "  ", [("a", f"({_AGENCY}){number}")]),
    ]


def records(
    status: str, kind: str, head: Sequence[Field], copies: Sequence[Field], *, as_xml: bool
) -> Iterator[bytes]:
    """One record, or more with the same head where the copies do not fit in one."""
    fitted, room = [], _RECORD_BYTES
    for field, size in _sized(sorted(head, key=lambda each: each.tag)):
        # A description that is too long loses fields, so that there is always room for some copies.
        if room - size > 2 * _FIELD_BYTES:
            fitted.append(field)
            room -= size
    parts: list[list[pymarc.Field]] = [[]]
    left = room
    for field, size in _sized(copies):
        if size > left:
            parts.append([])
            left = room
        parts[-1].append(field)
        left -= size
    kind = kind if re.fullmatch("[a-z]{2}", kind) else "am"
    for part in parts:
        record = pymarc.Record(leader=f"00000{status}{kind} a2200000uu 4500", force_utf8=True)
        record.fields = sorted([*fitted, *part], key=lambda each: each.tag)
        if as_xml:
            yield tostring(pymarc.record_to_xml_node(record), "utf-8") + b"\n"  # type: ignore[no-untyped-call]
        else:
            yield record.as_marc()


def _sized(fields: Iterable[Field]) -> Iterator[tuple[pymarc.Field, int]]:
    """Each field that says something, cut to what a field can hold, and the bytes that it takes."""
    for tag, marks, subfields in fields:
        left, parts = _FIELD_BYTES, []
        for code, text in subfields:
            kept = _UNPRINTABLE.sub(" ", text).encode()[: max(left - 2, 0)].decode(errors="ignore")
            if kept.strip() and re.fullmatch("[!-~]?", code):
                parts.append(pymarc.Subfield(code, kept))
                left -= len(kept.encode()) + 2
        if parts and marks:
            indicators = pymarc.Indicators(*re.sub("[^0-9a-z]", " ", marks))
            yield pymarc.Field(tag, indicators, parts), _FIELD_BYTES - left + 15
        elif parts:
            yield pymarc.Field(tag, data=parts[0].value), _FIELD_BYTES - left + 15
