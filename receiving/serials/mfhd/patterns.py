"""Reading a publication pattern: the subfields of an 853, 854 or 855."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

MAX_LENGTH = 2000
YEAR, MONTH, SEASON, WEEK, DAY, UNKNOWN = "year", "month", "season", "week", "day", "unknown"

_UNITS = {name: name for name in (YEAR, MONTH, SEASON, WEEK, DAY)} | {"yr": YEAR, "mo": MONTH}
_BY_PLACE = {"i": YEAR, "j": MONTH, "k": DAY, "m": YEAR}
_FREQUENCIES = frozenset("abcdefghijkmqstwxz")
_TAG = re.compile(r"=?(8[56][345])?[\s\d#\\_]*")
_MONTH = r"(0[1-9]|1[0-2])"
_DAY = r"(0[1-9]|[12]\d|3[01])"
_WEEK = r"(0[0-5]|9[7-9])"
_WEEKDAY = r"(mo|tu|we|th|fr|sa|su)"
_CODES = {
    "m": _MONTH,
    "s": r"2[1-4]",
    "d": rf"{_WEEKDAY}|{_MONTH}?{_DAY}",
    "w": rf"{_MONTH}?{_WEEK}{_WEEKDAY}?|([0-4]\d|5[0-3]){_WEEKDAY}?",
    "y": r"yyy[1-9]|\d{4}",
    "e": r"\d{1,6}",
}


class PatternError(ValueError):
    """A pattern or an issue cannot be read, or nothing can be predicted from it. The message says why."""


def subfields(text: str) -> list[tuple[str, str]]:
    """The codes and values of a field as people paste it: with any usual delimiter, and perhaps its tag."""
    if len(text) > MAX_LENGTH:
        raise PatternError(f"A field can have at most {MAX_LENGTH:,} characters.")
    mark = next((each for each in "\x1f‡ǂ$|" if each in text), "$")
    head, *parts = text.strip(" \t\r\n\ufeff").split(mark)
    if not parts or not _TAG.fullmatch(head):
        raise PatternError(f"{text[:40]!r} does not start with a subfield, such as $a.")
    return [(part[0].lower(), " ".join(part[1:].split())) for part in parts if part.strip()]


def field_text(parts: list[tuple[str, str]]) -> str:
    return "".join(f"${code}{value}" for code, value in parts)


@dataclass(frozen=True, eq=False)
class Level:
    """One level of numbering or of dating."""

    code: str
    caption: str
    # What it measures, if it is part of a date.
    unit: str = ""
    # How many make one of the level above, if that is fixed.
    per: int | None = None
    restarts: bool = True
    scheme: str = ""


@dataclass(frozen=True)
class Rule:
    """One $y: what is published (p), omitted (o) or combined (c). A group is one code or several joined."""

    action: str
    unit: str
    groups: tuple[tuple[str, ...], ...]
    # For the unit `e`, the code of the level that it is about.
    level: str = ""


@dataclass(frozen=True, eq=False)
class Pattern:
    text: str
    levels: tuple[Level, ...]
    frequency: str
    # When a volume starts: months, seasons or days of the year.
    changes: tuple[str, ...]
    rules: tuple[Rule, ...]
    # How many parts come out on each date.
    parts: int
    # What a supplement or an index is called.
    name: str

    def within(self, codes: str) -> list[Level]:
        return [level for level in self.levels if level.code in codes]

    @cached_property
    def numbering(self) -> list[Level]:
        """The levels that are counted, highest first. A year with numbers under it serves as their volume."""
        main = self.within("abcdef")
        counted = [level for level in main if not level.unit]
        return [main[0], *counted] if counted and main[0].unit == YEAR else counted

    @cached_property
    def named_by(self) -> tuple[tuple[Level, ...], tuple[Level, ...]]:
        """The levels that are shown as an issue's numbers, and those that are shown as its dates."""
        main, dates = tuple(self.within("abcdef")), tuple(self.within("ijkl"))
        return (main, dates) if self.numbering else ((), main + dates)

    @cached_property
    def parallel(self) -> list[Level]:
        return self.within("gh")

    @cached_property
    def dating(self) -> dict[str, Level]:
        """The levels that make up the date, by unit. Months and seasons can stand in for each other."""
        dated = self.within("abcdefijkl")
        return {MONTH if each.unit == SEASON else each.unit: each for each in dated if each.unit}

    @cached_property
    def is_dated_within_year(self) -> bool:
        return MONTH in self.dating or WEEK in self.dating

    @property
    def is_irregular(self) -> bool:
        return self.frequency in ("x", "k")

    def groups(self, actions: str, units: str, level: str = "") -> list[tuple[str, ...]]:
        chosen = (each for each in self.rules if each.action in actions and each.unit in units)
        return [group for each in chosen if each.level == level for group in each.groups]


@lru_cache(maxsize=1024)
def read_pattern(text: str) -> Pattern:
    parts = [(code, value) for code, value in subfields(text) if code != "8"]
    levels: list[Level] = []
    for code, value in parts:
        if code in "abcdefghijklm":
            if any(code == each.code for each in levels):
                raise PatternError(f"The pattern has ${code} twice.")
            levels.append(Level(code, value, _unit(code, value)))
        elif code in "uvz":
            if not levels:
                raise PatternError(f"${code} must come after the level of numbering that it describes.")
            levels[-1] = _described(levels[-1], code, value.lower())
        elif code not in "noptwxy236":
            raise PatternError(f"${code} is not a subfield of a pattern.")
    if not levels:
        raise PatternError("The pattern has neither numbering nor dates. It needs at least $a.")
    given = dict(parts)
    frequency, count = given.get("w", "").lower(), given.get("p", "1")
    if frequency and frequency not in _FREQUENCIES and not _is_count(frequency):
        raise PatternError(f"$w{frequency[:20]} is neither a known frequency nor a number of issues a year.")
    return Pattern(
        text=field_text(parts),
        levels=tuple(sorted(levels, key=lambda level: level.code)),
        frequency=frequency,
        changes=tuple(_change(each) for code, value in parts if code == "x" for each in _listed(value)),
        rules=tuple(_rule(value.lower().replace(" ", "")) for code, value in parts if code == "y"),
        parts=int(count) if _is_count(count) else 1,
        name=given.get("o", ""),
    )


def _is_count(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}", text)) and int(text) > 0


def _listed(text: str) -> list[str]:
    return [each.strip() for each in text.split(",") if each.strip()]


def _unit(code: str, caption: str) -> str:
    unit = _UNITS.get(caption.lower().strip("()[]. "), "")
    if code in "gh":
        return ""
    if unit or code in "abcdef":
        return unit
    return _BY_PLACE.get(code, UNKNOWN) if code in "im" or caption in ("", "(*)") else UNKNOWN


def _described(level: Level, code: str, value: str) -> Level:
    if code == "z":
        return replace(level, scheme=value)
    if code == "v":
        if value not in ("r", "c"):
            raise PatternError(f"$v must be r (numbers restart) or c (they run on), not {value[:20]!r}.")
        return replace(level, restarts=value == "r")
    if value not in ("var", "und") and not _is_count(value):
        raise PatternError(f"$u must be a number from 1, var or und, not {value[:20]!r}.")
    return replace(level, per=int(value) if _is_count(value) else None)


def _padded(code: str) -> str:
    return f"0{code}" if re.fullmatch(r"\d|\d{3}", code) else code


def _change(code: str) -> str:
    if not re.fullmatch(rf"{_MONTH}{_DAY}?|2[1-4]", code := _padded(code), re.ASCII):
        raise PatternError(f"$x must list months, seasons or days such as 0701, not {code[:20]!r}.")
    return code


def _rule(text: str) -> Rule:
    if not (found := re.fullmatch(r"([poc])([dmswy]|e[1-8])(.+)", text)):
        raise PatternError(
            f"$y{text[:20]} must be p, o or c, then d, w, m, s, y or e and a level, then a list of codes."
        )
    unit, groups = found[2][0], []
    for group in _listed(found[3]):
        codes = tuple(each if unit == "e" else _padded(each) for each in group.split("/"))
        if unit == "y" and codes[0] == "yy1":  # The unit and the first code are often run together.
            codes = ("yyy1", *codes[1:])
        for code in codes:
            if not re.fullmatch(_CODES[unit], code, re.ASCII):
                raise PatternError(f"{code[:20]!r} is not a valid code in $y{found[1]}{found[2]}.")
        groups.append(codes)
    return Rule(found[1], unit, tuple(groups), "abcdefgh"[int(found[2][1]) - 1] if unit == "e" else "")
