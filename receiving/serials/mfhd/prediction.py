"""Finding the issues that follow one."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache

from receiving.serials.mfhd import _dating, numerals
from receiving.serials.mfhd.calendars import LAST_YEAR, Calendar, Span, calendar_of
from receiving.serials.mfhd.issues import Issue, Values, first_of, joined, last_of, read_values
from receiving.serials.mfhd.patterns import DAY, UNKNOWN, YEAR, Level, Pattern, PatternError

# Such a pattern is searched a day at a time.
_MAX_YEARS_BY_DAY = 200
_VOLUME = re.compile(r"\W*(v|vol|volume|bd|band|jg|jahrg|jahrgang|t|tome|tomo|année|año|anno|årg)\W*", re.I)


def _calendar(pattern: Pattern, values: Values) -> Calendar:
    if unknown := pattern.dating.get(UNKNOWN):
        message = f"${unknown.code}{unknown.caption[:20]} is not a year, season, month, week or day."
        raise PatternError(message)
    return calendar_of(pattern, _dating.is_seasonal(pattern, values))


def read_issue(pattern: Pattern, text: str, on: date | None = None) -> Issue:
    """One issue to predict from. `on` is its date, where its own values leave that open."""
    # Of a range, prediction starts from the end.
    given = read_values(pattern, text).items()
    values = {code: value.strip("- ").rpartition("-")[2].strip() for code, value in given}
    for level in (*pattern.numbering, *pattern.dating.values()):
        if not values.get(level.code):
            raise PatternError(
                f"The issue lacks ${level.code}, which the pattern calls {level.caption[:20]}."
            )
    for level in (*pattern.numbering, *pattern.parallel):
        if level.code in values:
            numerals.ends(level, values[level.code])
    if on and not 1000 <= on.year <= LAST_YEAR:
        raise PatternError(f"The date of an issue must be in the years 1000 to {LAST_YEAR}.")
    calendar = _calendar(_as_regular(pattern), values)
    span = _dating.span_of(calendar, values) if YEAR in pattern.dating or not on else None
    if on and not (span and DAY in pattern.dating):
        dated = _dating.values_of(pattern, (on, on), calendar)
        if span and any(_differs(value, values[code]) for code, value in dated.items()):
            raise PatternError(f"The issue's own year and month do not agree with its date, {on}.")
        span = on, max(on, span[1]) if span and span[0] != span[1] else on
    return Issue(values, span)


def _differs(one: str, other: str) -> bool:
    ends = {first_of(other).lstrip("0"), last_of(other).lstrip("0")}
    return other[0].isdigit() and first_of(one).lstrip("0") not in ends


@lru_cache(maxsize=256)
def _as_regular(pattern: Pattern) -> Pattern:
    """An irregular title's dates are read and written as a monthly's are. Any other pattern is itself."""
    if not pattern.is_irregular:
        return pattern
    return Pattern(pattern.text, pattern.levels, "m", pattern.changes, (), 1, pattern.name)


def issue_on(pattern: Pattern, numbers: Sequence[str], day: date) -> Issue:
    """The issue with these numbers, highest first, that covers a day or else is the next to come out."""
    calendar = _calendar(_as_regular(pattern), {})
    if not 1001 <= day.year <= LAST_YEAR:
        raise PatternError(f"The date of an issue must be in the years 1001 to {LAST_YEAR}.")
    span = calendar.covering(day)
    counted = [level for level in (*pattern.numbering, *pattern.parallel) if not level.unit]
    values = {level.code: str(span[0].year) for level in pattern.numbering if level.unit}
    for level, number in zip(counted, numbers, strict=False):
        group = _group(pattern, level, numerals.ends(level, number)[0]) if number.isdecimal() else ()
        values[level.code] = joined(*map(str, group)) if group else number
    return Issue({**values, **_dating.values_of(pattern, span, calendar)}, span)


def following(pattern: Pattern, issue: Issue, day: int | None = None) -> Iterator[Issue]:
    """The issues after one. `day` is the day of the month on which a monthly comes out."""
    calendar = _calendar(pattern, issue.values)
    day = day or (issue.span[0].day if issue.span else None)
    last_year = issue.span[0].year + _MAX_YEARS_BY_DAY if issue.span and calendar.is_by_day else None
    while True:
        if last_year and issue.span and issue.span[0].year > last_year:
            raise PatternError(f"This pattern can be predicted for only {_MAX_YEARS_BY_DAY} years at once.")
        span = issue.span and (
            issue.span if _has_more_parts(pattern, issue) else calendar.after(issue.span, day)
        )
        values = _numbers(pattern, calendar, issue, span)
        if span and pattern.numbering and not (pattern.is_dated_within_year or calendar.joined):
            # Where only numbers tell, a double number takes the time of two issues.
            low, high = numerals.ends(pattern.numbering[-1], values[pattern.numbering[-1].code])
            for _ in range(min(high - low, 12)):
                span = span[0], calendar.after(span, day)[1]
        if span:
            values |= _dates(pattern, calendar, issue, values, span)
        yield (issue := Issue(values, span))


def next_issue(pattern: Pattern, issue: Issue, day: int | None = None) -> Issue:
    return next(following(pattern, issue, day))


def renumbered(pattern: Pattern, before: Issue, issue: Issue) -> Issue:
    """An issue with its own dates, and the numbers that follow those of another."""
    calendar = _calendar(_as_regular(pattern), issue.values)
    dates = {level.code: issue.values[level.code] for level in pattern.dating.values()}
    return Issue({**issue.values, **_numbers(pattern, calendar, before, issue.span), **dates}, issue.span)


def inheriting(pattern: Pattern, unpublished: Issue, issue: Issue) -> Issue:
    """An issue with the numbers of one that never came out, unless its own date starts a volume."""
    levels = pattern.numbering
    by_calendar = len(levels) > 1 and pattern.is_dated_within_year and (pattern.changes or levels[0].unit)
    kept = levels[:1] if by_calendar else []
    if kept and issue.values[levels[0].code] != unpublished.values[levels[0].code]:
        kept += [level for level in levels if level.restarts]
    codes = {level.code for level in (*levels, *pattern.parallel) if level not in kept}
    numbers = {code: value for code, value in unpublished.values.items() if code in codes}
    return Issue({**issue.values, **numbers}, issue.span)


def combined(pattern: Pattern, issue: Issue, other: Issue, *, numbers: bool, dates: bool) -> Issue:
    """One issue that also has the numbers, the dates or both of the next."""
    codes = [level.code for level in (*pattern.numbering, *pattern.parallel) if numbers]
    codes += [level.code for level in pattern.dating.values() if dates]
    both = {
        code: joined(first_of(issue.values[code]), last_of(other.values[code]))
        for code in codes
        if code in issue.values and code in other.values
    }
    span = (issue.span[0], other.span[1]) if dates and issue.span and other.span else issue.span
    return Issue({**issue.values, **both}, span)


def _has_more_parts(pattern: Pattern, issue: Issue) -> bool:
    if pattern.parts == 1 or not pattern.numbering:
        return False
    lowest = pattern.numbering[-1]
    return numerals.ends(lowest, issue.values[lowest.code])[1] % pattern.parts != 0


def _dates(pattern: Pattern, calendar: Calendar, before: Issue, numbers: Values, span: Span) -> Values:
    values, year = dict(_dating.values_of(pattern, span, calendar)), pattern.dating.get(YEAR)
    if year and not pattern.is_dated_within_year and len(pattern.numbering) > 1:
        volume, lowest = pattern.numbering[0], pattern.numbering[-1]
        if year is volume:
            return {}
        # With no month recorded, a volume that lasts a year is what turns the year.
        if not pattern.changes and len(pattern.numbering) == 2 and lowest.per == calendar.per_year:
            turn = numbers[volume.code] != before.values[volume.code]
            values[year.code] = joined(
                *(str(each + turn) for each in _dating.years_of(before.values[year.code]))
            )
    if (other := before.values.get("m", "")).isdecimal() and before.span:
        values["m"] = str(int(other) + span[0].year - before.span[0].year)
    return values


def _numbers(pattern: Pattern, calendar: Calendar, before: Issue, span: Span | None) -> dict[str, str]:
    turns = _volume_turns(pattern, calendar, before, span)
    values = _count_on(pattern, pattern.numbering, before.values, turns)
    if parallel := [level for level in pattern.parallel if level.code in before.values]:
        follows_volume = len(parallel) > 1 and not parallel[-1].per
        values |= _count_on(pattern, parallel, before.values, turns if follows_volume else None)
    return values


def _volume_turns(pattern: Pattern, calendar: Calendar, before: Issue, span: Span | None) -> bool | None:
    """Whether the calendar starts a new volume, or None where counting decides."""
    levels = pattern.numbering
    if not (levels and span and before.span and (pattern.changes or levels[0].unit)):
        return None
    lowest = levels[-1]
    if len(levels) == 1 and not (pattern.is_dated_within_year and _VOLUME.fullmatch(lowest.caption)):
        return None
    if not pattern.is_dated_within_year and all(level.per for level in levels[1:]):
        return None
    if calendar.has_change(before.span[1], span[0]):
        return True
    # A combined issue that straddles the change can end one volume or begin the next. Its number tells.
    first, last = numerals.ends(lowest, before.values[lowest.code])
    if span != before.span and span[0] != span[1] and calendar.has_change(*span):
        return not lowest.per or (last >= lowest.per if lowest.restarts else last % lowest.per == 0)
    if span != before.span and before.span[0] != before.span[1] and calendar.has_change(*before.span):
        if lowest.restarts:
            return len(levels) > 1 and first != 1
        return bool(lowest.per) and (first - 1) % (lowest.per or 1) != 0
    return False


def _count_on(
    pattern: Pattern, levels: Sequence[Level], values: Values, turns: bool | None
) -> dict[str, str]:
    """Advance the lowest level, and carry into each one above that it completes."""
    counted, carries = {}, True
    for depth in reversed(range(len(levels))):
        level = levels[depth]
        text = last_of(values[level.code])
        number, write = numerals.read_number(level, text)
        if not (turns if depth == 0 and turns is not None else carries or turns):
            counted[level.code] = text if "/" in values[level.code] and not level.unit else values[level.code]
            carries = False
            continue
        if level.unit:
            counted[level.code] = joined(*(str(each + 1) for each in _dating.years_of(values[level.code])))
            continue
        after, is_full = _after(pattern, level, number)
        carries = bool(turns) or (is_full and (depth > 1 or turns is None))
        if depth and carries and level.restarts:
            after = _after(pattern, level, 0)[0]
        counted[level.code] = joined(*map(write, _group(pattern, level, after) or (after, after)))
    return counted


@lru_cache(maxsize=1024)
def _listed(pattern: Pattern, code: str) -> tuple[list[int], frozenset[int], dict[int, int]]:
    """Of one level: the numbers that are used, those that are not, and where each joined one ends."""
    joins = {int(each[0]): int(each[-1]) for each in pattern.groups("pc", "e", code) if len(each) > 1}
    used = {int(each[0]) for each in pattern.groups("p", "e", code)}
    unused = frozenset(int(number) for each in pattern.groups("o", "e", code) for number in each)
    return sorted((used | joins.keys()) - unused) if used else [], unused, joins


def _place(level: Level, number: int) -> int:
    """Where a number that runs on stands within its volume."""
    return (number - 1) % level.per + 1 if level.per and not level.restarts and number else number


def _after(pattern: Pattern, level: Level, number: int) -> tuple[int, bool]:
    """The next number in use, and whether the level above is complete without it."""
    used, unused, _ = _listed(pattern, level.code)
    if used:
        later = [each for each in used if each > number]
        if later or level.restarts:
            return (later[0] if later else number + 1), not later
    candidates = range(number + 1, number + len(unused) + 2)
    after = next((each for each in candidates if each not in unused), number + 1)
    if not level.per:
        return after, False
    return after, after > level.per if level.restarts else (after - 1) // level.per > (
        number - 1
    ) // level.per


def _group(pattern: Pattern, level: Level, number: int) -> tuple[int, ...]:
    joins = _listed(pattern, level.code)[2]
    start = number if number in joins else _place(level, number)
    return (number, number + joins[start] - start) if joins.get(start, 0) > start else ()
