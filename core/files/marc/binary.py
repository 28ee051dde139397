"""Binary MARC (ISO 2709). A record is checked against its directory, and its bytes decide its encoding."""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO

from core.files.entries import Damaged, Entry, Layout, Source
from core.files.limits import peek
from core.files.marc import _former
from core.files.marc._encodings import decode_fields
from core.files.marc.record import Field, Marc, is_control
from core.files.text import known_encoding, tidy

_MAX_LENGTH = 99_999
_END_OF_FIELD, _END_OF_RECORD = 0x1E, b"\x1d"
_LEADER = re.compile(rb"\d{5}[ -~]{5}[2 ]{2}\d{5}[ -~]{3}4[ -~]{3}(?:\w{3}\d{9})+\x1e")
_BETWEEN = re.compile(rb"(?:[\s\0\x1a\x1d]|\xef\xbb\xbf)*")
_DIRECTORY = re.compile(r"(\w{3})(\d{4})(\d{5})", re.ASCII)


def is_binary(file: IO[bytes]) -> bool:
    head = peek(file, 2 * _MAX_LENGTH)
    return bool(re.search(rb"\d{9}\x1e", head)) and b"\x1f" in head and not head.startswith(b"PK")


def read_binary(file: IO[bytes], encoding: str | None = None) -> Source[Marc]:
    """`encoding` is for records that are neither UTF-8 nor MARC-8."""
    return Source(Layout(".mrc"), _entries(file, encoding and known_encoding(encoding)))


def _entries(file: IO[bytes], encoding: str | None) -> Iterator[Entry[Marc]]:
    for position, raw in enumerate(_records(file), 1):
        warnings: list[str] = []
        former = partial(_parse, raw, encoding, [], as_formerly=True)
        try:
            yield Entry(position, raw, _parse(raw, encoding, warnings), warnings, former)
        except Damaged as damage:
            yield Entry(position, raw, damage, former=former)


def _records(file: IO[bytes]) -> Iterator[bytes]:
    """A record ends where its leader says or, if it is damaged, where the next begins."""
    file.seek(0)
    data, at = b"", 0
    while True:
        if len(data) - at < 3 * _MAX_LENGTH:
            data, at = data[at:] + file.read(_MAX_LENGTH), 0
            data += file.read(max(0, 3 * _MAX_LENGTH - len(data)))
        if at == len(data):
            return
        if (gap := _BETWEEN.match(data, at)) and gap.end() > at:
            at = gap.end()
            continue
        stated = data[at : at + 5]
        end = at + int(stated) if stated.isdigit() else at
        if data.find(_END_OF_RECORD, at) != end - 1 or end == at:
            following = _LEADER.search(data, at + 1)
            end = following.start() if following else len(data)
            # Damaged neighbours are told apart by their terminators.
            if ended := re.compile(rb"\x1e\x1d").search(data, at, end):
                end = ended.end()
        yield data[at:end]
        at = end


def _parse(raw: bytes, encoding: str | None, warnings: list[str], *, as_formerly: bool = False) -> Marc:
    leader = raw[:24].decode("ascii", "replace")
    if not (leader[:5].isdecimal() and leader[12:17].isdecimal()):
        raise Damaged("The record is damaged: it does not begin with a MARC leader.")
    if int(leader[:5]) != len(raw) or not raw.endswith(_END_OF_RECORD):
        raise Damaged(
            f"The record is damaged or cut short: it states {int(leader[:5])} bytes and has {len(raw)}."
        )
    base = int(leader[12:17])
    directory = _DIRECTORY.findall(raw[24 : max(base - 1, 0)].decode("ascii", "replace"))
    if len(directory) * 12 != base - 25:
        raise Damaged("The record is damaged: its directory cannot be read.")
    bodies = []
    for tag, length, offset in directory:
        start = base + int(offset)
        end = start + int(length) - 1
        if raw.find(_END_OF_FIELD, start) != end or raw[start - 1] != _END_OF_FIELD:
            raise Damaged(f"The record is damaged: field {tag} is not where its directory says.")
        bodies.append(raw[start:end])
    tags = [entry[0] for entry in directory]
    if raw.isascii() and b"\x1b" not in raw and b"&#x" not in raw:
        texts = [body.decode() for body in bodies]
    elif as_formerly:
        texts = _former.decode_fields(raw, bodies, encoding)
    else:
        texts = decode_fields(tags, bodies, encoding, warnings, says_utf8=raw[9:10] == b"a")
    printable = "".join(each if " " <= each <= "~" else " " for each in leader)
    return Marc(printable, map(_field, tags, texts))


def _field(tag: str, text: str) -> Field:
    if is_control(tag):
        return Field(tag, "", [("", tidy(text))])
    indicators, *parts = text.split("\x1f")
    subfields = [(part[0], tidy(part[1:])) for part in parts if part and part[0].isprintable()]
    return Field(tag, tidy(indicators).ljust(2)[:2], subfields)
