"""The mnemonics of MARCMaker and MarcEdit, which write é as {eacute}, {acute}e or {E2}e."""

import re
import unicodedata
from html.entities import html5

from core.files.marc import marc8


def _from(first: int, names: str) -> dict[str, bytes]:
    return {name: bytes([code]) for code, each in enumerate(names.split(), first) for name in each.split("/")}


# Those that stand for bytes of MARC-8. The others are mostly the names of HTML's entities.
_BYTES = {
    **_from(0x8D, "joiner nonjoin"),
    **_from(0xA1, "Lstrok Ostrok Dstrok/Eth THORN AElig OElig softsign/mlprime middot flat reg plusmn"),
    **_from(0xAC, "Ohorn Uhorn mlrhring/alif"),
    **_from(0xB0, "mllhring/ayn lstrok ostrok dstrok thorn aelig oelig hardsign/mlPrime inodot pound eth"),
    **_from(0xBC, "ohorn uhorn"),
    **_from(0xC0, "deg scriptl phono copy sharp iquest iexcl eszett"),
    **_from(0xE0, "hooka grave acute circ tilde macr breve dot uml/diaer caron ring llig rlig rcommaa dblac"),
    **_from(0xEF, "candra cedil ogon/hookr dotb/vlineb dbldotb ringb/circb dblunder under commab/hookl"),
    **_from(0xF8, "rcedil breveb ldbltil rdbltil"),
    "commaa": b"\xfe",
    "esc": b"\x1b",
}
# These complete an {esc}.
_SETS = {"arab": "(3", "cjk": "$1", "cyril": "(N", "hebrew": "(2", "latin": "(B"}
_SETS |= {"greek": "g", "sub": "b", "super": "p"}
_OTHERS = {"agr": "\u03b1", "bgr": "β", "ggr": "\u03b3", "No": "№", "osuper": "º", "pipe": "|", "space": " "}
_OTHERS |= {"spcirc": "^", "spgrave": "`", "sptilde": "~", "spundscr": "_", "ldquofh": "‟", "rdquofh": "”"}
_LETTERED = re.compile(r"([A-Za-z])([a-z]+)")
_MNEMONIC = re.compile(r"\{(\w+|U\+[0-9A-Fa-f]{4,6})\}")


def spelled_out(value: str, warnings: list[str]) -> str:
    if "{" not in value:
        return marc8.resolve_references(value)
    data = b""
    for index, part in enumerate(_MNEMONIC.split(value)):
        if not index % 2:
            data += _as_marc8(part)
        elif data.endswith(b"\x1b") and part in _SETS:
            data += _SETS[part].encode()
        elif meaning := _meaning(part):
            data += meaning
        else:
            warnings.append(f"The mnemonic {{{part[:40]}}} is not known, and was kept as it is.")
            data += _as_marc8(f"{{{part}}}")
    text = marc8.decode(data.replace(b"\x1f", b""))
    if "\x1b" in text or text.count(marc8.UNREADABLE) > value.count(marc8.UNREADABLE):
        warnings.append("Some of the record's mnemonics do not make characters. Check its accents.")
    return text


def _meaning(name: str) -> bytes | None:
    if name in _BYTES:
        return _BYTES[name]
    if re.fullmatch("[0-9A-F]{2}", name):
        return bytes.fromhex(name)
    if name.startswith("U+"):
        return f"&#x{name[2:]};".encode()
    if text := _OTHERS.get(name) or html5.get(f"{name};"):
        return _as_marc8(text)
    if (found := _LETTERED.fullmatch(name)) and _BYTES.get(found[2], b"") >= b"\xe0":
        return _BYTES[found[2]] + found[1].encode()
    return None


def _as_marc8(text: str) -> bytes:
    composed = unicodedata.normalize("NFC", text)
    return "".join(each if each.isascii() else f"&#x{ord(each):04X};" for each in composed).encode()
