"""From an issue's recorded year, month and day to real dates, and back."""

import re
from datetime import date
from functools import lru_cache

from receiving.serials.mfhd import numerals
from receiving.serials.mfhd.calendars import LAST_YEAR, Calendar, Span, on_day
from receiving.serials.mfhd.issues import Values, first_of, joined, last_of, month_code
from receiving.serials.mfhd.patterns import DAY, MONTH, SEASON, WEEK, YEAR, Pattern, PatternError

_FIRST_YEAR = 1000


def is_seasonal(pattern: Pattern, values: Values) -> bool:
    """Catalogues put seasons under (month) and months under (season), so a recorded value decides."""
    level = pattern.dating.get(MONTH)
    if level and (code := month_code(first_of(values.get(level.code, "")))):
        return code > 12
    has_days = pattern.frequency in ("d", "w", "e") or bool(pattern.groups("p", "dwm"))
    return level.unit == SEASON if level else bool(pattern.groups("p", "s")) and not has_days


def years_of(value: str) -> tuple[int, int]:
    """The ends of 2025, 2025/2026 or 2025/26."""
    found = re.fullmatch(r"(\d{4})(?:/(?:\d{4}/)*(\d{4}|\d{2}))?", value)
    if not found or not _FIRST_YEAR <= int(found[1]) <= LAST_YEAR:
        raise PatternError(f"{value[:20]!r} is not a year from {_FIRST_YEAR} to {LAST_YEAR}.")
    first, last = int(found[1]), int(found[2] or found[1])
    if last < 100:
        last = first + (last - first) % 100
    if not first <= last <= LAST_YEAR:
        raise PatternError(f"The years {value} do not run forwards, or run beyond {LAST_YEAR}.")
    return first, last


def _month(calendar: Calendar, text: str) -> int:
    if (code := month_code(text)) is None:
        raise PatternError(f"{text[:20]!r} is not a month (01 to 12) or a season (21 to 24).")
    return calendar.seasons.get(code, code)


def span_of(calendar: Calendar, values: Values) -> Span | None:
    """The dates that an issue's values name or, where they name only part, the likeliest ones."""
    given = {unit: values[level.code] for unit, level in calendar.pattern.dating.items()}
    if YEAR not in given:
        if given:
            raise PatternError("The pattern has months or days but no year, so the issue needs a date.")
        return None
    year, last_year = years_of(given[YEAR])
    if MONTH not in given and WEEK not in given:
        first, last = _likeliest(calendar, values, year, None)
        is_combined = last_year > year and not calendar.year_span and calendar.months_apart >= 12
        return first, on_day(last_year, last.month, last.day) if is_combined else last
    try:
        if MONTH not in given:
            weeks = (int(first_of(given[WEEK])), int(last_of(given[WEEK])))
            ends = [
                date.fromisocalendar(y, week, 1) for y, week in zip((year, last_year), weeks, strict=True)
            ]
            return ends[0], max(ends)
        month, last_month = (_month(calendar, end(given[MONTH])) for end in (first_of, last_of))
        if calendar.year_span and last_year > year and calendar.changes and month < calendar.changes[0][0]:
            year += 1
        last_year = year + (last_month < month)
        if DAY in given:
            first = date(year, month, int(first_of(given[DAY])))
            return first, max(first, date(last_year, last_month, int(last_of(given[DAY]))))
        if WEEK in given:
            days = [int(end(given[WEEK])) * 7 - 6 for end in (first_of, last_of)]
            return date(year, month, days[0]), date(last_year, last_month, days[1])
    except PatternError:
        raise
    except (ValueError, OverflowError):
        raise PatternError(f"There is no such date as {'-'.join(given.values())}.") from None
    if not calendar.is_by_day:
        return date(year, month, 1), date(last_year, last_month, 1)
    first, last = _likeliest(calendar, values, year, month)
    return first, last if last_month in (month, last.month) else on_day(last_year, last_month, 31)


def _likeliest(calendar: Calendar, values: Values, year: int, month: int | None) -> Span:
    """The issue's number says how far into the year, or into its volume, it comes."""
    spans, numbering = calendar.in_year(year), calendar.pattern.numbering
    fitting = [span for span in spans if month in (None, span[0].month)]
    if not fitting:
        return date(year, month or 1, 1), date(year, month or 1, 1)
    if not numbering:
        return fitting[0]
    lowest = numbering[-1]
    count = numerals.ends(lowest, values[lowest.code])[0] - 1
    if listed := [int(each[0]) for each in calendar.pattern.groups("p", "e", lowest.code)]:
        count = sum(each <= count for each in listed)
    if len(numbering) > 1 and lowest.restarts and lowest.per and len(spans) % lowest.per == 0:
        count += (numerals.ends(numbering[-2], values[numbering[-2].code])[0] - 1) * lowest.per
    if calendar.changes:
        count += sum((span[0].month, span[0].day) < calendar.changes[0] for span in spans)
    guess = spans[count % len(spans)][0]
    return min(fitting, key=lambda span: abs(span[0] - guess))


@lru_cache(maxsize=4096)
def values_of(pattern: Pattern, span: Span, calendar: Calendar) -> Values:
    """The year, month and day of some dates, under the pattern's codes."""
    first, last = (_parts(pattern, day, calendar) for day in span)
    values = {level.code: joined(first[unit], last[unit]) for unit, level in pattern.dating.items()}
    if calendar.year_span and YEAR in pattern.dating:
        day = span[0]
        year = day.year - bool(calendar.changes and (day.month, day.day) < calendar.changes[0])
        values[pattern.dating[YEAR].code] = f"{year}/{year + calendar.year_span}"
    return values


def _parts(pattern: Pattern, day: date, calendar: Calendar) -> dict[str, str]:
    year, month, week = day.year, day.month, (day.day + 6) // 7
    if WEEK in pattern.dating and MONTH not in pattern.dating:
        year, week, _ = day.isocalendar()
    if calendar.is_seasonal:
        winter_ends_year = calendar.seasons[24] == 12
        year -= month < 3 and winter_ends_year
        year += month == 12 and not winter_ends_year
        month = 21 + (month - 3) % 12 // 3
    return {YEAR: str(year), MONTH: f"{month:02}", WEEK: f"{week:02}", DAY: f"{day.day:02}"}
