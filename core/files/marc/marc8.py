"""MARC-8, by pymarc's tables. Its own converter turns what it cannot read into spaces without saying so."""

import re
import sys

from pymarc.marc8_mapping import CODESETS, ODD_MAP

UNREADABLE = "\ufffd"
ASCII, ANSEL, EAST_ASIAN = 0x42, 0x45, 0x31
# In Latin-1 these bytes are accented letters; MARC-8 reads them as accents on whatever comes next.
STRAY_ACCENT = re.compile("[^\\w\u0300-\u036f\ufe20-\ufe23][\u0300-\u036f]")
# Only a set that exists is changed to. The three small ones must be followed by what they hold.
_ESCAPE = re.compile(
    rb"\x1b(?:(?:(?P<high>[)-])|[(,])!?(?P<set>[BENQS234bgp])"
    rb"|\$(?:(?P<wide_high>[)-])|[(,])?(?P<wide>1)"
    rb"|(?P<small>g(?=[a-c ]+(?:[^ -~]|\Z))|[bp](?=[0-9()+ -]*[0-9()+-])))"
)
# How MARC-8 carries a character that it lacks.
_REFERENCE = re.compile(r"&#x([0-9A-Fa-f]{4,6});")
_REFERENCE_BYTES = re.compile(_REFERENCE.pattern.encode())


def decode(data: bytes) -> str:
    """One field. A byte that means nothing, or an accent with no letter after it, becomes `UNREADABLE`.

    An escape that changes to no set stays as it is. Each subfield starts in the usual sets.
    """
    if data.isascii() and b"\x1b" not in data:
        return resolve_references(data.decode())
    first, *subfields = data.split(b"\x1f")
    coded = (each[:1].decode("ascii", "replace") + _subfield(each[1:]) for each in subfields)
    return "\x1f".join((_subfield(first), *coded))


def _subfield(data: bytes) -> str:
    low, high, at = ASCII, ANSEL, 0
    letters: list[str] = []
    accents: list[str] = []
    while at < len(data):
        if data.startswith(b"\x1bs", at) and (low != ASCII or not data[at + 2 : at + 3].islower()):
            low, at = ASCII, at + 2
            continue
        if escape := _ESCAPE.match(data, at):
            chosen = (escape["set"] or escape["wide"] or escape["small"])[0]
            low, high = (low, chosen) if escape["high"] or escape["wide_high"] else (chosen, high)
            at = escape.end()
            continue
        if reference := _REFERENCE_BYTES.match(data, at):
            character, is_accent, at = resolve_references(reference[0].decode()), False, reference.end()
        else:
            charset = low if data[at] < 0x80 else high
            is_wide = charset == EAST_ASIAN and data[at] > 0x20 and b"\x1b" not in data[at : at + 3]
            width = 3 if is_wide else 1
            character, is_accent = character_of(charset, int.from_bytes(data[at : at + width]))
            if character == UNREADABLE and chr(charset) in "bgp" and data[at] < 0x7F:
                character, low = chr(data[at]), ASCII
            at += width
        if is_accent:
            accents.append(character)
        elif character == "\x1b":
            letters.append(character)
        else:
            letters += [character, *accents]
            accents = []
    return "".join(letters) + UNREADABLE * len(accents)


def character_of(charset: int, code: int) -> tuple[str, bool]:
    """A character, and whether it is an accent."""
    if code <= 0x20:
        return chr(code), False
    table = CODESETS.get(charset, {})
    # A set may be put in either half of the byte range.
    if found := table.get(code) or table.get(code ^ (0x808080 if code > 0xFF else 0x80)):
        return chr(found[0]), bool(found[1])
    return (chr(ODD_MAP[code]) if code in ODD_MAP else UNREADABLE), False


def changes_set(data: bytes) -> bool:
    return bool(_ESCAPE.search(data))


def resolve_references(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        code = int(found[1], 16)
        return chr(code) if 0x20 <= code <= sys.maxunicode else UNREADABLE

    return _REFERENCE.sub(character, text)
