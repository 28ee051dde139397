"""From bytes to messages of segments, and from segments to text."""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from core.errors import Refusal
from core.files.entries import Layout
from core.files.limits import MB, checked_size, peek, unreadable
from core.files.text import known_encoding, tidy

MAX_BYTES = 20 * MB
MAX_SEGMENT_LENGTH = 20_000
LAYOUT = Layout(".edi", between="\n", tail="\n")
USUAL_ADVICE = "UNA:+.? '"

# Whatever marks a file uses, these stand for them once it is read. Text cannot hold them.
_COMPONENT, _ELEMENT, _END = "\x1f", "\x1d", "\x1c"
_START = re.compile(r"\s*(?:UNA[^\w\s]{2}[.,]|UNA[\x1c-\x1f]{2}|UN[BH][+\x1d])")
_ADVICE = re.compile(r"UNA([^\w\s]|[\x1c-\x1f])([^\w\s]|[\x1c-\x1f])[.,]([^\w\r\n])(.)(\W)", re.DOTALL)
_TAG = re.compile("[A-Z][A-Z0-9]{2}")
_UNPRINTED = re.compile("[\0-\x1f\x7f-\x9f\ufeff]")
# A word processor has been at the file. A released `+` is the only kind that text can have.
_CURLY_END = re.compile(f"[\u2018\u2019](?=[A-Z]{{3}}{_ELEMENT})")
_DECLARED = dict(zip("DEFGHIJK", (f"iso8859-{part}" for part in (2, 5, 7, 3, 4, 6, 8, 9)), strict=True))
_RELEASED = {ord(mark): f"?{mark}" for mark in ":+?'"}
_WRITTEN = _RELEASED | {ord(_COMPONENT): ":", ord(_ELEMENT): "+"}

Element = str | Sequence[str]


class Segment:
    """`number` counts from the start of the file. Element 0 is the tag."""

    __slots__ = ("number", "tag", "text")

    def __init__(self, number: int, text: str) -> None:
        self.number, self.tag, self.text = number, text[:3], text

    def elements(self) -> list[list[str]]:
        return [each.split(_COMPONENT) for each in self.text.split(_ELEMENT)]

    def components(self, element: int) -> list[str]:
        found = self.text.split(_ELEMENT, element + 1)
        return found[element].split(_COMPONENT) if element < len(found) else [""]

    def get(self, element: int, component: int = 0) -> str:
        found = self.components(element)
        return found[component].strip() if component < len(found) else ""

    def fault(self, reason: str) -> Refusal:
        return unreadable(f"Segment {self.number:,} ({str(self)[:60]}) {reason}.")

    def __str__(self) -> str:
        return self.text.translate(_WRITTEN)


@dataclass
class Message:
    """`segments` are those between its UNH and its UNT."""

    envelope: Segment | None
    header: Segment
    segments: list[Segment]

    @property
    def type(self) -> str:
        return self.header.get(2).upper()

    def alone(self, segments: Sequence[Segment] | None = None) -> bytes:
        """A whole file of just this message, or of these segments of it."""
        own = [self.header, *(self.segments if segments is None else segments)]
        texts = [*(each.text for each in own), _ELEMENT.join(("UNT", str(len(own) + 1), self.header.get(1)))]
        if self.envelope:
            texts = [self.envelope.text, *texts, _ELEMENT.join(("UNZ", "1", self.envelope.get(5)))]
        return (USUAL_ADVICE + _END.join([*texts, ""]).translate(_WRITTEN | {ord(_END): "'"})).encode()


def segment(tag: str, *elements: Element) -> str:
    """One segment in the usual marks. No text can end it, or begin another element."""
    written = [tag]
    for element in elements:
        parts = [element] if isinstance(element, str) else list(element)
        while parts and not parts[-1]:
            parts.pop()
        written.append(":".join(_UNPRINTED.sub(" ", each).translate(_RELEASED) for each in parts))
    while not written[-1]:
        written.pop()
    return "+".join(written) + "'"


def is_edifact(file: IO[bytes]) -> bool:
    head = peek(file, 1024)
    return bool(_START.match(head.decode(_wide(head) or "utf-8-sig", "ignore")))


def read_messages(file: IO[bytes], encoding: str | None, warnings: list[str]) -> list[Message]:
    """Every message of a file, or a refusal that says where it is damaged."""
    checked_size(file, MAX_BYTES)
    if not is_edifact(file):
        raise unreadable("The file is not EDIFACT: it does not begin with UNA, UNB or UNH.")
    text = _decoded(file.read(), encoding).lstrip().rstrip("\0\x1a")
    messages = list(_messages(_segments(text, warnings), warnings))
    if not messages:
        raise unreadable("The file has no EDIFACT message.")
    return messages


def _wide(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return {b"U\0N\0": "utf-16-le", b"\0U\0N": "utf-16-be"}.get(head[:4])


def _decoded(raw: bytes, encoding: str | None) -> str:
    """Declarations mislead, so one counts only where the bytes are not UTF-8."""
    if stated := _wide(raw) or (encoding and known_encoding(encoding)):
        try:
            return raw.decode(stated)
        except ValueError:
            raise unreadable(f"The file is not all {stated}.") from None
    declared = re.search(rb"UNO([D-K])", raw[:40])
    # A line may have been wrapped in the middle of a character.
    rejoined = re.sub(rb"[\r\n]+(?=[\x80-\xbf])", b"", raw)
    for content, name in (
        (rejoined, "utf-8-sig"),
        (raw, _DECLARED[declared[1].decode()] if declared else "cp1252"),
    ):
        with suppress(ValueError):
            return content.decode(name)
    return raw.decode("latin-1")


def _interchanges(text: str) -> Iterator[tuple[Sequence[str], str]]:
    """Each stretch with its own marks: those of components, elements, release, repeats and segments."""
    usual = (_COMPONENT, _ELEMENT, " ", " ", _END) if text[3:4] == _ELEMENT else (":", "+", "?", " ", "'")
    marks: Sequence[str] = usual
    start = 0
    for advice in _ADVICE.finditer(text):
        is_advice = "".join(text[advice.end() : advice.end() + 100].split()).startswith(("UNB", "UNH"))
        if is_advice and len({*advice.group(1, 2, 3, 5)}) == 4:
            yield marks, text[start : advice.start()]
            marks, start = advice.groups(), advice.end()
    yield marks, text[start:]


def _marked(text: str, marks: Sequence[str]) -> str:
    """The text with our own marks for the file's, and with what was released as itself."""
    component, element, release, _, end = marks
    if end in "\r\n":
        text, end = re.sub(r"[\r\n]+", "\n", text), "\n"
    else:
        text = text.replace("\r", "").replace("\n", "")
    table = dict.fromkeys([*range(32), 0xFEFF], "") | {ord("\t"): " "}
    table |= {ord(component): _COMPONENT, ord(element): _ELEMENT, ord(end): _END}
    if release == " ":
        return text.translate(table)
    # Before anything but a mark, the release character is a question mark that was not doubled.
    parts = re.split(f"{re.escape(release)}([{re.escape(''.join(marks).replace(' ', ''))}])", text)
    parts[::2] = (each.translate(table) for each in parts[::2])
    parts[1::2] = (_UNPRINTED.sub(" ", each) for each in parts[1::2])
    return "".join(parts)


def _segments(text: str, warnings: list[str]) -> Iterator[Segment]:
    number = 0
    for marks, stretch in _interchanges(text):
        marked, replaced = _CURLY_END.subn(_END, _marked(stretch, marks))
        if replaced:
            warnings.append(f"{replaced} curly quotation mark(s) were read as the end of a segment.")
        for each in filter(None, map(str.lstrip, marked.split(_END))):
            if not each.isascii():
                each = _ELEMENT.join(_COMPONENT.join(map(tidy, part)) for part in Segment(0, each).elements())
            found = Segment(number := number + 1, each)
            if not _TAG.fullmatch(found.tag) or each[3:4] not in ("", _ELEMENT, _COMPONENT):
                raise found.fault("does not begin with a tag. The text before it may hold a stray apostrophe")
            if len(each) > MAX_SEGMENT_LENGTH:
                raise found.fault(f"has more than {MAX_SEGMENT_LENGTH:,} characters")
            yield found


def _messages(segments: Iterable[Segment], warnings: list[str]) -> Iterator[Message]:
    """Vendors get the counts and references of their trailers wrong, so those only warn."""
    envelope: Segment | None = None
    message: Message | None = None
    last, counted, groups = None, 0, 0
    for last in segments:
        if message and last.tag not in ("UNB", "UNG", "UNH", "UNE", "UNZ"):
            if last.tag != "UNT":
                message.segments.append(last)
                continue
            _check_trailer(last, {len(message.segments) + 2}, message.header.get(1), warnings)
            yield message
            message = None
        elif message:
            raise last.fault(
                f"comes before the end (UNT) of the message at segment {message.header.number:,}"
            )
        elif last.tag == "UNH":
            message, counted = Message(envelope, last, []), counted + 1
        elif last.tag == "UNB" and not envelope:
            envelope, counted, groups = last, 0, 0
        elif last.tag == "UNZ" and envelope:
            _check_trailer(last, {counted, groups or counted}, envelope.get(5), warnings)
            envelope = None
        elif last.tag in ("UNG", "UNE"):
            groups += last.tag == "UNG"
        else:
            raise last.fault("is outside any message")
    if last and (message or envelope):
        raise last.fault(f"is the last, and there is no {'UNT' if message else 'UNZ'}. The file is cut short")


def _check_trailer(trailer: Segment, counts: set[int], reference: str, warnings: list[str]) -> None:
    is_counted = trailer.get(1).lstrip("0") in {str(each).lstrip("0") for each in counts}
    if not (is_counted and trailer.get(2) == reference) and len(warnings) < 20:
        warnings.append(str(trailer.fault(f"should be {trailer.tag}+{max(counts)}+{reference[:35]}")))
