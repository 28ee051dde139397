"""A pattern from plain answers: how often, how numbered, and what is left out or combined."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from receiving.serials.mfhd.patterns import PatternError, field_text, read_pattern
from receiving.serials.mfhd.prediction import following, issue_on

FREQUENCIES = {
    "d": "Daily",
    "days": "On certain days of the week",
    "w": "Weekly",
    "e": "Every two weeks",
    "dates": "On certain days of the month",
    "m": "Monthly",
    "b": "Every two months",
    "q": "Quarterly, by month",
    "seasons": "By season",
    "t": "Three a year",
    "f": "Twice a year",
    "a": "Yearly",
    "g": "Every two years",
    "h": "Every three years",
    "x": "Irregular",
}
NUMBERINGS = {
    "restarting": "Volume, and numbers that restart",
    "running": "Volume, and numbers that run on",
    "year": "Year, and numbers that restart",
    "number": "Numbers only",
    "volume": "Volumes only",
    "none": "Dates only",
}
_BY_DAY = ("d", "days", "w", "e", "dates")
_YEARS_APART = {"a": 1, "g": 2, "h": 3}


@dataclass(frozen=True, kw_only=True)
class Choices:
    frequency: str
    numbering: str
    first_date: date
    volume: str = ""
    number: str = ""
    volume_caption: str = "v."
    number_caption: str = "no."
    # A volume has this many numbers or, without that, starts in a month.
    per_volume: int | None = None
    volume_month: int = 1
    weekdays: Sequence[str] = ()
    month_days: Sequence[int] = ()
    # Months, or seasons as 21 to 24.
    omitted: Sequence[int] = ()
    # Those that share an issue with the one after them.
    joined: Sequence[int] = ()
    joined_take_two_numbers: bool = False
    winter_first: bool = False
    spans_years: bool = False

    @property
    def numbers(self) -> list[str]:
        """The first issue's, highest first."""
        needed = {"volume": self.volume} if self.numbering in ("restarting", "running", "volume") else {}
        needed |= {} if self.numbering in ("volume", "none") else {"number": self.number}
        for name, value in needed.items():
            if not value:
                raise PatternError(f"Give the {name} of the first issue.")
        return list(needed.values())


def pattern_of(choices: Choices) -> str:
    """The 853 that says what was chosen."""
    if any("$" in each for each in (choices.volume_caption, choices.number_caption)):
        raise PatternError("What a volume or a number is called cannot have a $ in it.")
    has_volumes = choices.numbering in ("restarting", "running", "year")
    starts = choices.volume_month if choices.numbering != "year" else 1
    by_calendar = (has_volumes and not choices.per_volume) or choices.numbering == "volume"
    if choices.frequency in _YEARS_APART and not choices.spans_years:
        by_calendar = by_calendar and has_volumes
    timing = [("w", _frequency(choices)), *([("x", f"{starts:02}")] if by_calendar else []), *_rules(choices)]

    def text(per: object, *more: tuple[str, str]) -> str:
        return field_text([*_levels(choices, str(per)), *timing, *more])

    if choices.frequency in (*_BY_DAY, "x") or not has_volumes:
        if choices.joined and choices.joined_take_two_numbers and choices.numbering != "none":
            raise PatternError("Combined issues can take two numbers only in a volume of months or seasons.")
        return text(choices.per_volume or "var")
    count, doubles = _year_of_numbers(choices, text("var"))
    return text(choices.per_volume or count, *([("y", f"ce2{','.join(doubles)}")] if doubles else []))


def _levels(choices: Choices, per: str) -> list[tuple[str, str]]:
    volume, number = choices.volume_caption or "(*)", choices.number_caption or "(*)"
    counting = [("b", number), ("u", per), ("v", "c" if choices.numbering == "running" else "r")]
    numbers = {"number": [("a", number)], "volume": [("a", volume)], "none": []}.get(
        choices.numbering, [("a", "(year)" if choices.numbering == "year" else volume), *counting]
    )
    dates = ["(year)"]
    if choices.frequency not in _YEARS_APART:
        dates.append("(season)" if choices.frequency == "seasons" else "(month)")
    if choices.frequency in _BY_DAY:
        dates.append("(day)")
    return [*numbers, *zip("ijk" if numbers else "abc", dates, strict=False)]


def _frequency(choices: Choices) -> str:
    if choices.frequency == "days":
        if not choices.weekdays:
            raise PatternError("Tick the days of the week on which it comes out.")
        return {1: "w", 2: "c", 3: "i"}.get(len(choices.weekdays), "d")
    if choices.frequency == "dates":
        if not (count := len(choices.month_days)):
            raise PatternError("Give the days of the month on which it comes out.")
        return {1: "m", 2: "s", 3: "j"}.get(count, str(count * 12))
    return "q" if choices.frequency == "seasons" else choices.frequency


def _rules(choices: Choices) -> list[tuple[str, str]]:
    is_seasonal = choices.frequency == "seasons"
    unit, cycle = ("s", [21, 22, 23, 24]) if is_seasonal else ("m", list(range(1, 13)))
    lists = {
        "pd": {"days": choices.weekdays, "dates": [f"{each:02}" for each in choices.month_days]}.get(
            choices.frequency, ()
        ),
        "ps": ["24", "21", "22", "23"] if is_seasonal and choices.winter_first else [],
        "py": [f"yyy1/yyy{max(_YEARS_APART.get(choices.frequency, 1), 2)}"] if choices.spans_years else [],
        f"o{unit}": [f"{each:02}" for each in cycle if each in choices.omitted],
        f"c{unit}": _groups(cycle, [each for each in cycle if each in choices.joined]),
    }
    return [("y", kind + ",".join(codes)) for kind, codes in lists.items() if codes]


def _groups(cycle: Sequence[int], joined: Sequence[int]) -> list[str]:
    """June and July, each joined with the next, make 06/08."""
    if len(joined) == len(cycle):
        raise PatternError("Not every issue can be combined with the next.")
    groups = []
    for at, start in enumerate(cycle):
        if start in joined and cycle[at - 1] not in joined:
            end = next(each for each in (*cycle[at:], *cycle) if each not in joined)
            groups.append(f"{start:02}/{end:02}")
    return groups


def _year_of_numbers(choices: Choices, draft: str) -> tuple[int, list[str]]:
    """How many numbers a volume of one year uses, and which of them are double."""
    pattern = read_pattern(draft)
    first = issue_on(pattern, ["1", "1"], choices.first_date)
    assert first.span is not None
    spans, step = [first.span], {"seasons": 3, "b": 2, "q": 3, "t": 4, "f": 6}.get(choices.frequency, 1)
    for _, issue in zip(range(12), following(pattern, first), strict=False):
        if issue.span and issue.span[0].month not in {span[0].month for span in spans}:
            spans.append(issue.span)
    count, doubles = 0, []
    for start, end in sorted(spans, key=lambda span: (span[0].month - choices.volume_month) % 12):
        more = -((start.month - end.month) % -12 // step) if choices.joined_take_two_numbers else 0
        if more:
            doubles.append(f"{count + 1}/{count + 1 + more}")
        count += 1 + more
    return count, doubles
