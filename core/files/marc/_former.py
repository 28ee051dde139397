"""MARC text as Quire 0.1.0 decoded it, faults and all. What it imported is known again by this."""

import re
import unicodedata
from contextlib import suppress
from html.entities import name2codepoint

from core.files.entries import Damaged
from core.files.marc.marc8 import (
    ANSEL,
    ASCII,
    EAST_ASIAN,
    STRAY_ACCENT,
    UNREADABLE,
    character_of,
    resolve_references,
)

_ESCAPE = re.compile(rb"\x1b(?:(?P<high>\$?[)-])|\$?[(,]|\$)?!?(?P<set>[!-~])")
_ACCENTS = {"grave": 0x300, "acute": 0x301, "circ": 0x302, "tilde": 0x303, "macr": 0x304, "breve": 0x306}
_ACCENTS |= {"dot": 0x307, "uml": 0x308, "ring": 0x30A, "dblac": 0x30B, "caron": 0x30C, "dotb": 0x323}
_ACCENTS |= {"commab": 0x326, "cedil": 0x327, "ogon": 0x328, "under": 0x332, "llig": 0xFE20, "rlig": 0xFE21}
_MNEMONICS = name2codepoint | {"dollar": 0x24, "bsol": 0x5C, "lcub": 0x7B, "rcub": 0x7D, "flat": 0x266D}
_MNEMONICS |= {
    "Lstrok": 0x141,
    "lstrok": 0x142,
    "Ostrok": 0xD8,
    "ostrok": 0xF8,
    "Dstrok": 0x110,
    "dstrok": 0x111,
}
_MNEMONICS |= {
    "inodot": 0x131,
    "softsign": 0x2B9,
    "hardsign": 0x2BA,
    "ayn": 0x2BB,
    "alif": 0x2BC,
    "phono": 0x2117,
}
_ACCENTED = re.compile(rf"((?:\{{(?:{'|'.join(_ACCENTS)})\}}){{1,4}})(\{{\w+\}}|.)")
_MNEMONIC = re.compile(r"\{(\w+)\}")


def decode_fields(raw: bytes, bodies: list[bytes], encoding: str | None) -> list[str]:
    if not raw.isascii():
        with suppress(UnicodeDecodeError):
            return [body.decode() for body in bodies]
    if raw.isascii() or not encoding:
        texts = [_from_marc8(body) for body in bodies]
        whole = "\x1e".join(texts)
        faults = whole.count(UNREADABLE) + len(STRAY_ACCENT.findall(whole))
        accented = len(whole) - len(unicodedata.normalize("NFC", whole))
        if raw.isascii() or b"\x1b" in raw or not faults or faults < accented:
            return texts
    try:
        return [body.decode(encoding or "cp1252") for body in bodies]
    except ValueError:
        raise Damaged from None


def _from_marc8(data: bytes) -> str:
    if data.isascii() and b"\x1b" not in data:
        return resolve_references(data.decode())
    low, high, at = ASCII, ANSEL, 0
    letters: list[str] = []
    accents: list[str] = []
    while at < len(data):
        if escape := _ESCAPE.match(data, at):
            chosen = ASCII if escape["set"] == b"s" else escape["set"][0]
            low, high, at = (low, chosen, escape.end()) if escape["high"] else (chosen, high, escape.end())
            continue
        if data[at] == 0x1F:
            # A subfield's code is ASCII whichever set is in force.
            letters += [UNREADABLE * len(accents), data[at : at + 2].decode("ascii", "replace")]
            accents, at = [], at + 2
            continue
        charset = low if data[at] < 0x80 else high
        width = 3 if charset == EAST_ASIAN and data[at] > 0x20 else 1
        character, is_accent = character_of(charset, int.from_bytes(data[at : at + width]))
        at += width
        if is_accent:
            accents.append(character)
        else:
            letters += [character, *accents]
            accents = []
    return resolve_references("".join(letters) + UNREADABLE * len(accents))


def spelled_out(value: str) -> str:
    def character(found: re.Match[str]) -> str:
        code = _ACCENTS.get(found[1]) or _MNEMONICS.get(found[1])
        return chr(code) if code else found[0]

    return resolve_references(_MNEMONIC.sub(character, _ACCENTED.sub(r"\2\1", value)))
