"""MARC-8, by pymarc's tables. Its own converter turns what it cannot read into spaces without saying so."""

import re
import sys

from pymarc.marc8_mapping import CODESETS, ODD_MAP

UNREADABLE = "\ufffd"
_ASCII, _ANSEL, _EAST_ASIAN = 0x42, 0x45, 0x31
_ESCAPE = re.compile(rb"\x1b(?:(?P<high>\$?[)-])|\$?[(,]|\$)?!?(?P<set>[!-~])")
# How MARC-8 carries a character that it lacks.
_REFERENCE = re.compile(r"&#x([0-9A-Fa-f]{4,6});")


def decode(data: bytes) -> str:
    """One field. A byte that means nothing, or an accent with no letter after it, becomes `UNREADABLE`."""
    if data.isascii() and b"\x1b" not in data:
        return resolve_references(data.decode())
    low, high, at = _ASCII, _ANSEL, 0
    letters: list[str] = []
    accents: list[str] = []
    while at < len(data):
        if escape := _ESCAPE.match(data, at):
            chosen = _ASCII if escape["set"] == b"s" else escape["set"][0]
            low, high, at = (low, chosen, escape.end()) if escape["high"] else (chosen, high, escape.end())
            continue
        if data[at] == 0x1F:
            # A subfield's code is ASCII whichever set is in force.
            letters += [UNREADABLE * len(accents), data[at : at + 2].decode("ascii", "replace")]
            accents, at = [], at + 2
            continue
        charset = low if data[at] < 0x80 else high
        width = 3 if charset == _EAST_ASIAN and data[at] > 0x20 else 1
        character, is_accent = _character(charset, int.from_bytes(data[at : at + width]))
        at += width
        if is_accent:
            accents.append(character)
        else:
            letters += [character, *accents]
            accents = []
    return resolve_references("".join(letters) + UNREADABLE * len(accents))


def _character(charset: int, code: int) -> tuple[str, bool]:
    if code <= 0x20:
        return chr(code), False
    table = CODESETS.get(charset, {})
    # A set may be put in either half of the byte range.
    if found := table.get(code) or table.get(code ^ (0x808080 if code > 0xFF else 0x80)):
        return chr(found[0]), bool(found[1])
    return (chr(ODD_MAP[code]) if code in ODD_MAP else UNREADABLE), False


def resolve_references(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        code = int(found[1], 16)
        return chr(code) if 0x20 <= code <= sys.maxunicode else UNREADABLE

    return _REFERENCE.sub(character, text)
