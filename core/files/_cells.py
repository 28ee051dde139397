"""A row of a sheet as its reader sees it, whichever program saved it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from locale import windows_locale
from math import isfinite
from typing import NamedTuple

from babel.numbers import get_territory_currencies

from core.files.entries import Damaged

MAX_ROWS = 2**20
MAX_COLUMNS = 256
# A spreadsheet keeps no more digits of a number than this.
_EXACT_DIGITS = 15
_TOKEN = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].|general|e[+-]0+|.', re.IGNORECASE | re.DOTALL)
_DIGITS = ("0", "#", "?")
_FORMER_CURRENCY = re.compile(r'\[\$([^]-]+)[]-]|"\s*([A-Z]{3})\s*"|(?<!\[)([$€£¥])')
# Signs that several currencies share, with those that a format's language can tell apart.
_SHARED_SIGNS = {
    "$": {"ARS", "AUD", "CAD", "CLP", "COP", "HKD", "MXN", "NZD", "SGD"},
    "kr": {"DKK", "ISK", "NOK", "SEK"},
    "¥": {"CNY", "JPY"},
    "R": {"ZAR"},
}


class Cell(NamedTuple):
    text: str
    # What Quire 0.1.0 made of it, by which a row that it loaded is known again.
    former: str = ""
    # Why it has no value that can be used, as the end of a sentence.
    fault: str = ""


EMPTY = Cell("")


def text_cell(text: str) -> Cell:
    return Cell(text, text)


def uncalculated(formula: str, former: str = "") -> Cell:
    fault = "is a formula without a saved result. Open the file in a spreadsheet and save it"
    return Cell(f"={formula}", former, fault)


@dataclass
class Line:
    number: int
    cells: list[Cell] | Damaged
    is_hidden: bool = False
    # By its column, the last row and the last column of each merged cell that starts in this row.
    spans: dict[int, tuple[int, int]] = field(default_factory=dict)

    @property
    def texts(self) -> list[str] | Damaged:
        return self.cells if isinstance(self.cells, Damaged) else [each.text for each in self.cells]


@dataclass
class Sheet:
    """`lines` reads from the top each time, and may leave out empty rows."""

    name: str
    lines: Callable[[], Iterator[Line]]
    # It is filled by the time that the first line has been read.
    hidden_columns: set[int] = field(default_factory=set)


class _Format(NamedTuple):
    """The part of a number format that is for positive numbers."""

    before: str
    # The placeholders, one to an item, and whatever stands between them.
    body: list[str]
    after: str
    is_date: bool


@lru_cache(maxsize=1024)
def _format(code: str) -> _Format:
    tokens = _TOKEN.findall(code[:255])
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    places = [at for at, each in enumerate(tokens) if each.lower() in (*_DIGITS, "general", "@")]
    letters = {each.lower() for each in tokens} & set("ymdhs")
    if letters and (not places or ":" in tokens):
        return _Format("", [], "", is_date=True)
    if not places:
        return _Format("", [], "", is_date=False)
    first, end = places[0], places[-1] + 1
    first -= tokens[first - 1 : first] == ["."]
    before, after = ("".join(map(_literal, part)) for part in (tokens[:first], tokens[end:]))
    return _Format(before.lstrip(), tokens[first:end], after.rstrip(), is_date=False)


def _literal(token: str) -> str:
    if found := re.fullmatch(r"\[\$([^]-]*)(?:-([0-9A-Fa-f]{1,8})|-[^]]*)?]", token):
        territory = windows_locale.get(int(found[2] or "0", 16) & 0xFFFF, "").partition("_")[2]
        sign = found[1].replace("\uffe5", "¥").rstrip(".")
        own = _SHARED_SIGNS.get(sign, set()).intersection(get_territory_currencies(territory))
        return min(own, default=found[1])
    if len(token) > 1 and token[0] in "[_*eE":
        return ""
    return token[1:-1] if token.startswith('"') else token.removeprefix("\\")


def number_cell(value: float, code: str, *, from_1904: bool = False) -> Cell:
    """A number with the signs, zeros and dashes that its format adds, but without separators of thousands."""
    if not isfinite(value):
        return text_cell("#NUM!")
    shape = _format(code)
    if shape.is_date:
        return _date_cell(value, from_1904)
    if abs(value) >= 10**_EXACT_DIGITS:
        return text_cell(f"{value:E}")
    number = Decimal(f"{value:.{_EXACT_DIGITS}g}")
    former = _former(number, code)
    if re.match(",(?!-)", shape.after):
        return Cell(f"{number:f}", former, "is shown in thousands. Give the cell a plain format")
    if "%" in shape.after:
        return Cell(f"{(number * 100).normalize():f}%", former)
    if number == int(number) >= 0 and not {".", ","} & set(shape.body) and "0" in shape.body:
        digits = _masked(str(int(number)), shape.body)
    else:
        decimals = len(shape.body[shape.body.index(".") + 1 :]) if "." in shape.body else 0
        # A format without cents hides part of a price. One with them only rounds the result of a sum.
        if 2 <= decimals < -int(number.as_tuple().exponent) and not re.search(r"[Ee][+-]0", code):
            number = number.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
        digits = plain_number(number)
    return Cell(f"{shape.before}{digits}{shape.after}", former)


def plain_number(number: Decimal) -> str:
    """A fourth decimal keeps 1.234 from looking like thousands."""
    text = f"{number:f}"
    return text + "0" * (len(text.partition(".")[2]) == 3)


def _masked(digits: str, body: list[str]) -> str:
    """Digits set into a format such as 000-0-00-000000-0, from the right."""
    shown = ""
    for token in reversed(body):
        if token in _DIGITS:
            shown, digits = (digits[-1:] or "0" * (token == "0")) + shown, digits[:-1]
        else:
            shown = _literal(token) + shown
    return digits + shown


def _former(number: Decimal, code: str) -> str:
    text = plain_number(number)
    if re.fullmatch("0+", code) and text.isdecimal():
        return text.zfill(len(code))
    currency = _FORMER_CURRENCY.search(code)
    return f"{text} {currency[currency.lastindex or 0]}" if currency else text


def _date_cell(value: float, from_1904: bool) -> Cell:
    epoch = datetime.fromisoformat("1904-01-01" if from_1904 else "1899-12-30")
    try:
        # Spreadsheets count a 29 February 1900, which there was not.
        moment = epoch + timedelta(days=1 <= value < 60 and not from_1904, seconds=round(value * 86400))
    except OverflowError:
        return text_cell("#VALUE!")
    return text_cell(moment.time().isoformat() if 0 <= value < 1 else moment.date().isoformat())
