"""The ways of writing a number: digits, Roman numerals and letters, as $z names them."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache, partial

from receiving.serials.mfhd.patterns import Level, PatternError

Writer = Callable[[int], str]

_ROMAN = dict(M=1000, CM=900, D=500, CD=400, C=100, XC=90, L=50, XL=40, X=10, IX=9, V=5, IV=4, I=1)  # noqa: C408
_IS_ROMAN = re.compile(r"M{0,4}(CM|CD|D?C{0,3})(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ALPHABETS = {
    "latn": "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
    "grek": "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ",
    "cyrl": "АБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЭЮЯ",
}
_MOST_ROMAN = 4999


def _roman(number: int) -> str:
    if not 0 < number <= _MOST_ROMAN:
        return str(number)
    text = ""
    for letters, worth in _ROMAN.items():
        times, number = divmod(number, worth)
        text += letters * times
    return text


def _letters(alphabet: str, number: int) -> str:
    """A to Z, then AA."""
    text = ""
    while number > 0:
        number, place = divmod(number - 1, len(alphabet))
        text = alphabet[place] + text
    return text


def _cased(write: Writer, *, lower: bool) -> Writer:
    return (lambda number: write(number).lower()) if lower else write


def _digits(before: str, digits: str, after: str, number: int) -> str:
    zero = ord(digits[0]) - unicodedata.digit(digits[0])
    plain = str(number).zfill(len(digits) if ord(digits[0]) == zero else 1)
    return before + "".join(chr(zero + int(each)) for each in plain) + after


def read_number(level: Level, text: str) -> tuple[int, Writer]:
    """The number that one value stands for, and how to write another like it."""
    if text.isascii() and text.isdigit() and text[0] != "0" and len(text) < 10:
        return int(text), str
    return _read(level, text)


@lru_cache(maxsize=1024)
def _read(level: Level, text: str) -> tuple[int, Writer]:
    if found := re.fullmatch(r"(.*?)(\d{1,9})(\D*)", text):
        return int(found[2]), partial(_digits, found[1], found[2], found[3])
    upper, kind = text.upper(), level.scheme[:1]
    # Without $z, a lone I, V or X is Roman for a volume, and a letter for one of its parts.
    looks_roman = len(upper) > 1 or (upper in "IVX" and level.code == "a")
    if upper and _IS_ROMAN.fullmatch(upper) and (kind == "c" or (kind != "b" and looks_roman)):
        number = sum(_ROMAN[each] for each in re.findall("CM|CD|XC|XL|IX|IV|.", upper))
        return number, _cased(_roman, lower=text.islower())
    for alphabet in _ALPHABETS.values():
        if 0 < len(upper) <= 2 and all(each in alphabet for each in upper):
            places = (alphabet.index(each) + 1 for each in reversed(upper))
            number = sum(place * len(alphabet) ** power for power, place in enumerate(places))
            return number, _cased(partial(_letters, alphabet), lower=text.islower())
    raise PatternError(
        f"{text[:20]!r} is not a number, a Roman numeral or a letter, so it cannot be counted on."
    )


def ends(level: Level, value: str) -> tuple[int, int]:
    """The first and the last number of a value that may be joined, such as 7/8."""
    first, _, rest = value.partition("/")
    number = read_number(level, first)[0]
    return number, read_number(level, rest.rpartition("/")[2])[0] if rest else number


def shown(level: Level, text: str) -> str:
    """Digits in the level's own scheme. Any other value is shown as it was recorded."""
    kind, case, script = level.scheme[:1], level.scheme[1:2], level.scheme[2:]
    if kind not in ("b", "c") or not re.fullmatch(r"[1-9][0-9]{0,8}", text):
        return text
    write = _roman if kind == "c" else partial(_letters, _ALPHABETS.get(script, _ALPHABETS["latn"]))
    return _cased(write, lower=case == "b")(int(text))


def ordinal(text: str) -> str:
    if not re.fullmatch(r"[0-9]+", text):
        return text
    return text + ("th" if text[-2:-1] == "1" else {"1": "st", "2": "nd", "3": "rd"}.get(text[-1], "th"))
