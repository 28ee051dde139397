"""Which encoding each field of a binary record is in. Its own bytes decide, so damage stays in its field."""

import re
from collections.abc import Sequence
from enum import Enum, auto

from core.files.entries import Damaged
from core.files.marc import marc8

# The fields that say what is ordered, and for how much.
_VITAL = re.compile(r"02.|1..|245|9..")
# What MARC-8 often has and a Western code page hardly ever: most accents before a vowel, any before a
# capital, a soft sign after a letter, a letter such as the barred l before one, and a ligature tie.
_SURELY_MARC8 = re.compile(
    rb"[\xe0-\xe2\xe5-\xe6\xe8][aeiou]|\xe4n|\xe3[aeiu]|\xf0c|\xf2[a-z]|[\xe0-\xf2][A-Z][a-z]"
    rb"|[a-z]\xa7|[\xa2\xa5\xa6\xac\xb1\xb2\xb3\xb6\xb8\xbc\xbd][a-z]|\xeb[A-Za-z]\xec"
)
# Accented letters within words, and the punctuation that word processors put in.
_WESTERN = re.compile(
    rb"(?<=[A-Za-z])[\x8a\x8c\x9a\x9c\x9e\xc0-\xfd]{1,3}"
    rb"|[\x8a\x8c\x8e\x9a\x9c\x9e\xc0-\xfd]{1,3}(?=[A-Za-z ])"
    rb"|[\x80\x84\x85\x91-\x97\xa0\xa1\xa3\xa7\xa9-\xab\xae\xb0\xba\xbb\xbf\xd7]"
)


class _Kind(Enum):
    ASCII = auto()
    UTF8 = auto()
    BROKEN_UTF8 = auto()
    MARC8 = auto()
    WESTERN = auto()
    # It reads without a fault as either of those two.
    EITHER = auto()


def decode_fields(
    tags: Sequence[str],
    bodies: Sequence[bytes],
    encoding: str | None,
    warnings: list[str],
    *,
    says_utf8: bool,
) -> list[str]:
    kinds = [_kind(body) for body in bodies]
    present = set(kinds)
    if encoding and present - {_Kind.ASCII, _Kind.UTF8} and not all(map(bytes.isascii, bodies)):
        try:
            return [body.decode(encoding) for body in bodies]
        except ValueError:
            raise Damaged(
                f"The record's text is not UTF-8, MARC-8 or {encoding}. Name its encoding."
            ) from None

    is_western = _Kind.WESTERN in present and _Kind.MARC8 not in present
    is_utf8 = says_utf8 and bool(present & {_Kind.UTF8, _Kind.BROKEN_UTF8})
    texts, western, damaged = [], [], []
    for tag, body, kind in zip(tags, bodies, kinds, strict=True):
        if is_utf8 and _VITAL.fullmatch(tag) and not (body.isascii() or kind is _Kind.UTF8):
            raise Damaged(f"The record is damaged: some of its text is UTF-8, and field {tag} is not.")
        if kind is _Kind.WESTERN or (kind is _Kind.EITHER and is_western):
            text = body.decode("cp1252", "replace")
            western.append(tag)
        elif kind in (_Kind.UTF8, _Kind.BROKEN_UTF8):
            text = marc8.resolve_references(body.decode(errors="replace"))
        else:
            text = marc8.decode(body)
        if "\x1b" in text or (kind not in (_Kind.ASCII, _Kind.UTF8) and _is_faulty(text)):
            damaged.append(tag)
        texts.append(text)

    if _Kind.UTF8 in present and not says_utf8:
        warnings.append("The leader says MARC-8, but the record has UTF-8, which was read as that.")
    if says_utf8 and not damaged and (_Kind.MARC8 in present or (_Kind.EITHER in present and not is_western)):
        warnings.append("The leader says UTF-8, but the record has MARC-8, which was read as that.")
    if western:
        warnings.append(
            f"{_named(western)} neither UTF-8 nor MARC-8, and was read as cp1252. Check its accents."
        )
    if damaged:
        warnings.append(f"{_named(damaged)} not valid MARC-8 or UTF-8. Check its accents.")
    return texts


def _named(tags: Sequence[str]) -> str:
    return f"Text in {', '.join(dict.fromkeys(tags))[:100]} is"


def _kind(body: bytes) -> _Kind:
    if body.isascii():
        return _Kind.MARC8 if marc8.changes_set(body) else _Kind.ASCII
    # MARC-8 puts accents before ASCII letters, so it is almost never valid UTF-8 by chance.
    beyond_ascii = re.sub("[\0-\x7f]", "", body.decode(errors="surrogateescape"))
    if not (stray := len(re.findall("[\udc80-\udcff]", beyond_ascii))):
        return _Kind.UTF8
    if marc8.changes_set(body):
        return _Kind.MARC8
    if len(beyond_ascii) > stray and (2 * stray <= len(beyond_ascii) or _is_faulty(marc8.decode(body))):
        return _Kind.BROKEN_UTF8
    if not _WESTERN.sub(b"", body).isascii():
        return _Kind.MARC8
    signs = len(_SURELY_MARC8.findall(body))
    faults = _faults(marc8.decode(body))
    if signs and signs >= faults:
        return _Kind.MARC8
    return _Kind.WESTERN if faults else _Kind.EITHER


def _faults(text: str) -> int:
    return text.count(marc8.UNREADABLE) + len(marc8.STRAY_ACCENT.findall(text))


def _is_faulty(text: str) -> bool:
    return _faults(text) > 0
