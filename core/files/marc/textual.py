"""MARCXML, MARC-in-JSON and .mrk. Records are cut apart before they are parsed, so damage costs only one."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from core.files.entries import Damaged, Entry, Layout, Source
from core.files.limits import MAX_RECORD_LENGTH, unreadable
from core.files.marc import _former
from core.files.marc._mnemonics import spelled_out
from core.files.marc.record import Field, Marc, is_control
from core.files.text import Text, tidy

_NAMESPACE = "http://www.loc.gov/MARC21/slim"
_XML_START = re.compile(r"<(?:[\w.-]{1,40}:)?record[\s>]")
_XML_END = re.compile(r"</(?:[\w.-]{1,40}:)?record\s*>")
_XML_PART = re.compile(r"<(?:[\w.-]{1,40}:)?(?:leader|controlfield|datafield)[\s>]")
# An object whose `leader` or `fields` comes after at most a few plain members.
_JSON_START = re.compile(
    r'\{(?:\s*"\w{1,40}"\s*:\s*(?:"[^"]{0,200}"|[\w.-]{1,40})\s*,){0,8}\s*"(?:leader|fields)"\s*:'
)
_MRK_START = re.compile(r"^[ \t]*=(?:LDR|000)", re.MULTILINE)
_MRK_LINE = re.compile(r"=(\w{3})(?:[ \t\xa0]{1,2}(.*))?", re.ASCII)

_Parser = Callable[[str, list[str]], Marc]


def read_textual(text: Text) -> Source[Marc] | None:
    """The records, or None if the text is in none of these forms."""
    head = text.head()
    if head.startswith("<"):
        if "<!ENTITY" in head:
            raise unreadable("The XML declares entities, which MARCXML does not need. Remove its DOCTYPE.")
        prefixes = {"marc", *re.findall(r"<(\w+):record", head)}
        names = "".join(f' xmlns:{prefix}="{_NAMESPACE}"' for prefix in sorted(prefixes))
        layout = Layout(".xml", f'<collection xmlns="{_NAMESPACE}"{names}>\n', "\n", "\n</collection>\n")
        return Source(layout, _entries(text, _xml_records(text), _from_xml))
    if re.match(r'\[\s*[{\]]|\{\s*["}]', head) or _JSON_START.search(head):
        return Source(Layout(".json", "[\n", ",\n", "\n]\n"), _entries(text, _json_records(text), _from_json))
    if _MRK_START.search(head):
        formerly = partial(_from_mrk, spell=lambda value, _: _former.spelled_out(value))
        return Source(
            Layout(".mrk", "", "\n\n", "\n"), _entries(text, _mrk_records(text), _from_mrk, formerly)
        )
    if re.search(r"\d{9}\x1e", head):
        raise unreadable("This is binary MARC that an editor has saved as text. Load the file as it came.")
    return None


def _entries(
    text: Text, records: Iterator[str], parse: _Parser, formerly: _Parser | None = None
) -> Iterator[Entry[Marc]]:
    def as_formerly(record: str) -> Marc:
        return (formerly or parse)(text.as_guessed(record), [])

    for position, record in enumerate(records, 1):
        warnings: list[str] = []
        raw, former = record.encode(errors="surrogateescape"), partial(as_formerly, record)
        try:
            if len(record) > MAX_RECORD_LENGTH:
                raise Damaged(f"The record is longer than {MAX_RECORD_LENGTH:,} characters.")
            if text.has_stray_bytes(record):
                raise Damaged("The record is damaged: the file is UTF-8, and some of its bytes are not.")
            yield Entry(position, raw, parse(record, warnings), warnings, former)
        except Damaged as damage:
            yield Entry(position, raw, damage, former=former)


def _field(tag: str, body: str | list[tuple[str, str]], first: str = " ", second: str = " ") -> Field:
    if not re.fullmatch(r"\w{3}", tag, re.ASCII):
        raise Damaged(f"The record is damaged: {tidy(tag)[:20]!r} is not a field's tag.")
    if isinstance(body, str):
        return Field(tag, "", [("", tidy(body))])
    if not all(len(code) == 1 and code.isprintable() for code, _ in body):
        raise Damaged(f"The record is damaged: a subfield of {tag} has no code.")
    indicators = "".join(tidy(each)[:1] or " " for each in (first, second))
    return Field(tag, indicators, [(code, tidy(value)) for code, value in body])


def _xml_records(text: Text) -> Iterator[str]:
    in_comment = False
    for section in text.sections(_XML_START):
        if not in_comment:
            end = _XML_END.search(section)
            parts = (section[: end.end()], section[end.end() :]) if end else (section,)
            # What has no fields is the file's start, or a harvester's wrapper that is also called `record`.
            yield from (part.strip() for part in parts if _XML_PART.search(part))
        opened, closed = section.rfind("<!--"), section.rfind("-->")
        in_comment = in_comment if opened == closed else opened > closed


def _from_xml(record: str, warnings: list[str]) -> Marc:
    if not _XML_START.match(record):
        raise Damaged("The record is damaged: its opening tag is missing.")
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: builder.start(name.rpartition(":")[2], attributes)
    parser.EndElementHandler, parser.CharacterDataHandler = builder.end, builder.data
    try:
        parser.Parse(record, True)
    except expat.ExpatError as error:
        raise Damaged(f"The record is not well-formed XML: {error}.") from None
    root = builder.close()
    fields = [_xml_field(each) for each in root if each.tag in ("controlfield", "datafield")]
    return Marc(tidy(root.findtext("leader", "")), fields)


def _xml_field(element: Element) -> Field:
    tag = element.get("tag", "")
    if element.tag == "controlfield":
        return _field(tag, element.text or "")
    subfields = [(each.get("code", ""), each.text or "") for each in element]
    return _field(tag, subfields, element.get("ind1", ""), element.get("ind2", ""))


def _json_records(text: Text) -> Iterator[str]:
    decoder = json.JSONDecoder()
    for section in text.sections(_JSON_START):
        try:
            end = decoder.raw_decode(section)[1] if _JSON_START.match(section) else 0
        except (ValueError, RecursionError):
            end = len(section)
        if end:
            yield section[:end].rstrip(", \n")
        if re.search('"(leader|subfields)"', section[end:]):
            yield section[end:].strip(", \n")


def _from_json(record: str, warnings: list[str]) -> Marc:
    try:
        content = json.loads(record, parse_int=str, parse_float=str)
        fields = [_json_field(tag, body) for field in content["fields"] for tag, body in field.items()]
        return Marc(tidy(content.get("leader") or ""), fields)
    except (ValueError, RecursionError) as error:
        raise Damaged(f"The record is not well-formed JSON: {error}.") from None
    except (AttributeError, KeyError, TypeError):
        raise Damaged(
            "The record is not MARC-in-JSON: it needs `fields`, with text in `subfields`."
        ) from None


def _json_field(tag: str, body: Any) -> Field:
    if isinstance(body, str):
        return _field(tag, body)
    subfields = [(code, value or "") for each in body["subfields"] for code, value in each.items()]
    return _field(tag, subfields, body.get("ind1") or "", body.get("ind2") or "")


def _mrk_records(text: Text) -> Iterator[str]:
    for section in text.sections(_MRK_START):
        # Two titles mean that a record has lost its leader, and only a blank line marks its start.
        parts = re.split(r"\n\s*\n", section) if section.count("\n=245") > 1 else [section]
        yield from (part.strip() for part in parts if re.search(r"^\s*=\w{3}", part, re.MULTILINE))


def _from_mrk(record: str, warnings: list[str], spell: Callable[[str, list[str]], str] = spelled_out) -> Marc:
    leader, fields = "", []
    for line in filter(None, (each.lstrip() for each in record.split("\n") if each.strip("\x1a \t"))):
        if not (found := _MRK_LINE.fullmatch(line)):
            raise Damaged(f"The record is damaged: the line {line[:40]!r} does not begin as =245 does.")
        tag, body = found[1], found[2] or ""
        if tag in ("LDR", "000"):
            leader = tidy(body.replace("\\", " "))
        elif is_control(tag):
            fields.append(_field(tag, spell(body.rstrip().replace("\\", " "), warnings)))
        else:
            indicators, *parts = body.rstrip().split("$")
            subfields = [(part[0], spell(part[1:], warnings)) for part in parts if part]
            fields.append(_field(tag, subfields, *indicators.replace("\\", " ")[:2]))
    return Marc(leader, fields)
