"""One issue: the subfields of an 863, and its name as Z39.71 writes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from receiving.serials.mfhd import numerals
from receiving.serials.mfhd.calendars import Span
from receiving.serials.mfhd.patterns import DAY, MONTH, SEASON, WEEK, Level, Pattern, PatternError, subfields

Values = Mapping[str, str]

MAX_VALUE = 40
_MONTHS = ("Jan.", "Feb.", "Mar.", "Apr.", "May", "June", "July", "Aug.", "Sep.", "Oct.", "Nov.", "Dec.")
_NAMES = dict(enumerate(_MONTHS, 1)) | {21: "Spring", 22: "Summer", 23: "Autumn", 24: "Winter"}
_BY_NAME = {name[:3].lower(): code for code, name in _NAMES.items()} | {"fal": 23}


@dataclass(frozen=True)
class Issue:
    """Its values by subfield, and its dates if they are known. A value can be joined, as 7/8 is."""

    values: Values
    span: Span | None = None

    @property
    def marc(self) -> str:
        return marc_of(self.values)


def marc_of(values: Values) -> str:
    return "".join([f"${code}{values[code]}" for code in sorted(values)])


def read_values(pattern: Pattern, text: str) -> dict[str, str]:
    """The numbers and dates in an 863. Its link, notes and other subfields are left aside."""
    values = {code: value for code, value in subfields(text) if code in "abcdefghijklm" and value}
    if strays := sorted(values.keys() - {level.code for level in pattern.levels}):
        raise PatternError(f"The issue has ${strays[0]}, for which the pattern has no caption.")
    if not values:
        raise PatternError("The issue has neither a number nor a date.")
    if any(len(value) > MAX_VALUE for value in values.values()):
        raise PatternError(f"A number or date of an issue can have at most {MAX_VALUE} characters.")
    return values


def month_code(text: str) -> int | None:
    """1 to 12 for a month, or 21 to 24 for a season, from its number or its name."""
    code = int(text) if text.isdecimal() else _BY_NAME.get(text[:3].lower())
    return code if code in _NAMES else None


def first_of(value: str) -> str:
    return value.partition("/")[0]


def last_of(value: str) -> str:
    return value.rpartition("/")[2]


def joined(first: str, last: str) -> str:
    return first if first == last else f"{first}/{last}"


def _part(level: Level, text: str) -> str:
    if level.unit in (MONTH, SEASON):
        return _NAMES.get(month_code(text) or 0, text)
    return text if level.unit else numerals.shown(level, text)


@lru_cache(maxsize=8192)
def _captioned(level: Level, value: str) -> str:
    parts, caption = [_part(level, each) for each in value.split("/")], level.caption
    if caption.startswith("+"):
        name = "" if caption[1:].lstrip().startswith("(") else caption[1:].strip()
        return f"{'/'.join(map(numerals.ordinal, parts))} {name}".strip()
    if level.unit == WEEK:
        return f"week {'/'.join(parts)}"
    if level.unit or caption.startswith("(") or caption in ("", "*"):
        return "/".join(parts)
    return caption + ("" if caption[-1] in ".#°" else " ") + "/".join(parts)


def _written(levels: Sequence[Level], values: Values) -> str:
    text = ""
    for level in levels:
        if value := values.get(level.code):
            mark = ("" if text.endswith(".") else " ") if level.unit == DAY else ":"
            text += (mark if text else "") + _captioned(level, value)
    return text


def _dated(levels: Sequence[Level], values: Values) -> str:
    """An issue that runs into the next month or year has each end in full: 2011:Dec./2012:Jan."""
    spanning = [at for at, level in enumerate(levels) if "/" in values.get(level.code, "")]
    if len(spanning) < 2:
        return _written(levels, values)
    first, last = ({code: end(value) for code, value in values.items()} for end in (first_of, last_of))
    return f"{_written(levels, first)}/{_written(levels[spanning[0] :], last)}"


def enumeration(pattern: Pattern, values: Values) -> str:
    main = _written(pattern.named_by[0], values)
    parallel = _written(pattern.parallel, values)
    return f"{main}={parallel}" if main and parallel else main or parallel


def chronology(pattern: Pattern, values: Values) -> str:
    main = _dated(pattern.named_by[1], values)
    other = values.get("m")
    return f"{main}={other}" if main and other else main or other or ""


def named(numbers: str, dates: str) -> str:
    return f"{numbers}({dates})" if numbers and dates else numbers or dates


def label(pattern: Pattern, values: Values) -> str:
    """Such as v.1:no.7(1990:July). Dates that stand alone take no parentheses."""
    return named(enumeration(pattern, values), chronology(pattern, values))
