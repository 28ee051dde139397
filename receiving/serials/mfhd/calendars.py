"""The dates on which a pattern's issues come out: its $w, $x and the $y about dates."""

from calendar import monthrange
from collections.abc import Iterator
from copy import copy
from datetime import date, timedelta
from functools import cached_property, lru_cache

from receiving.serials.mfhd.patterns import MONTH, WEEK, Pattern, PatternError

# The first and the last date that one issue covers. They differ for a combined issue.
Span = tuple[date, date]

# The rarest day that can be named, such as February's fifth Monday, comes round within 40 years.
SEARCH_YEARS = 41
LAST_YEAR = 9900
WEEKDAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DAYS_APART = {"d": 1, "w": 7, "e": 14}
_MONTHS_APART = {"m": 1, "b": 2, "q": 3, "t": 4, "f": 6, "a": 12, "g": 24, "h": 36}
_SEVERAL = {"c": "twice a week", "i": "three times a week", "s": "twice a month", "j": "three times a month"}
_NOTHING = f"The pattern leaves no issue in the next {SEARCH_YEARS} years. Check what it omits."


@lru_cache(maxsize=4096)
def _names(day: date) -> frozenset[str]:
    """Every code that means this day, after its unit. `i` is the unit of a week of the year."""
    month, weekday = f"{day.month:02}", WEEKDAYS[day.weekday()]
    weeks_left = (monthrange(day.year, day.month)[1] - day.day) // 7
    weeks = ("00", f"{(day.day + 6) // 7:02}", str(99 - weeks_left))
    names = {f"y{day.year}", f"m{month}", f"d{weekday}", f"d{day.day:02}", f"d{month}{day.day:02}"}
    for ending in ("", weekday):
        names.add(f"i{day.isocalendar().week:02}{ending}")
        names.update(f"w{prefix}{week}{ending}" for prefix in ("", month) for week in weeks)
    return frozenset(names)


def on_day(year: int, month: int, day: int) -> date:
    """That day, or the month's last if it has fewer."""
    return date(year, month, day if day <= 28 else min(day, monthrange(year, month)[1]))


def months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return on_day(year, month + 1, day.day)


def _is_one_day(name: str) -> bool:
    return name[0] == "d" or name[-2:] in WEEKDAYS


def _has_month(name: str) -> bool:
    return sum(map(str.isdigit, name)) == 4 or name[0] in "mi"


class Calendar:
    def __init__(self, pattern: Pattern, is_seasonal: bool) -> None:
        self.pattern, self.is_seasonal = pattern, is_seasonal
        # MARC cannot say which year a winter belongs to. Listing it first makes it open the year.
        listed = pattern.groups("p", "s")
        winter = 1 if listed and listed[0][0] == "24" and len(listed) + len(listed[0]) > 2 else 12
        self.seasons = {21: 3, 22: 6, 23: 9, 24: winter}
        self.slots = sorted(self.seasons.values()) if is_seasonal else list(range(1, 13))
        self.changes = sorted(
            (self.seasons.get(int(code[:2]), int(code[:2])), int(code[2:] or 1)) for code in pattern.changes
        )
        spans = [group for group in pattern.groups("pc", "y") if group[-1].startswith("y")]
        # By how many years the second of a span such as 2025/2026 follows the first.
        self.year_span = int(spans[0][-1][-1]) - 1 if spans else 0

        published = {group[0] for group in self._groups("p")}
        self.omitted = {name for group in self._groups("o") for name in group}
        self.joined = [group for group in self._groups("pc") if len(group) > 1]
        starts = {group[0] for group in self.joined}
        self.years = {name for name in published if name[0] == "y"}
        self.months = {name for name in published if name[0] == "m"}
        self.days = set(filter(_is_one_day, published))
        self.weeks = published - self.years - self.months - self.days
        self.is_by_weekday = all(name[1:] in WEEKDAYS or name[:3] == "w00" for name in self.days)
        # A combined issue is published, though the list of what is published may leave it out.
        if self.months:
            self.months |= {name for name in starts if name[0] == "m"}
        if self.days:
            own = (name for name in starts if _is_one_day(name))
            self.days |= {name for name in own if name[1:] in WEEKDAYS or not self.is_by_weekday}
        self.dated_days = set(filter(_has_month, self.days))
        self.frequency = self._frequency()
        self.is_by_day = bool(self.days or self.weeks) or self.frequency in _DAYS_APART
        self.months_apart = _MONTHS_APART.get(self.frequency, 1)

    def _groups(self, actions: str) -> Iterator[tuple[str, ...]]:
        for rule in self.pattern.rules:
            if rule.action not in actions or rule.unit == "e":
                continue
            bare = [code.rstrip("adefhmorstuw") for group in rule.groups for code in group]
            by_year = WEEK in self.pattern.dating and MONTH not in self.pattern.dating
            of_year = by_year or any(len(code) == 2 and "05" < code < "97" for code in bare)
            for group in rule.groups:
                if rule.unit == "s":
                    yield from self._seasons(group)
                elif rule.unit == "w":
                    yield tuple(
                        f"i{code}"
                        if of_year and "00" < code[:2] < "97" and not code[2:3].isdigit()
                        else f"w{code}"
                        for code in group
                    )
                elif not group[0].startswith("y"):
                    yield tuple(rule.unit + code for code in group)

    def _seasons(self, group: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        """For a title that is not dated by seasons, a season is its three months."""
        if self.is_seasonal:
            yield tuple(f"m{self.seasons[int(code)]:02}" for code in group)
            return
        months = [
            f"m{((int(code) - 20) * 3 + later - 1) % 12 + 1:02}" for code in group for later in range(3)
        ]
        yield from [tuple(months)] if len(group) > 1 else [(each,) for each in months]

    def _frequency(self) -> str:
        code, has_days = self.pattern.frequency, bool(self.days or self.weeks)
        if code == "x":
            raise PatternError("The title is irregular, so its issues cannot be predicted.")
        if code == "k":
            raise PatternError("The title is updated continuously, so it has no issues to predict.")
        if code in _SEVERAL and not has_days:
            if 7 - sum(f"d{each}" in self.omitted for each in WEEKDAYS) == {"c": 2, "i": 3}.get(code):
                return "d"
            raise PatternError(f"The pattern says {_SEVERAL[code]}, but not on which days. List them in $yp.")
        if code == "t" and self.is_seasonal and not (self.months or self.omitted or self.joined):
            raise PatternError("The pattern says three times a year, but not which season has no issue.")
        if code in _DAYS_APART or code in _MONTHS_APART or has_days or self.months:
            return code
        if self.years:
            return "a"
        if not code.isdigit():
            raise PatternError("The pattern does not say how often the title comes out. Give $w or $yp.")
        lost = sum(f"m{each:02}" in self.omitted for each in self.slots)
        lost += sum(self._width(group) for group in self.joined if group[0][0] == "m")
        if lost and len(self.slots) - lost == int(code):
            return "m"
        raise PatternError(f"The pattern says {code} issues a year, but not when. List their dates in $yp.")

    def after(self, span: Span, day: int | None = None) -> Span:
        """The next issue's dates. `day` is its usual day of the month, which a short month may hide."""
        return _after(self, span, day)

    def _find_after(self, span: Span, day: int | None) -> Span:
        if span[1].year > LAST_YEAR:
            raise PatternError(f"Nothing can be predicted beyond the year {LAST_YEAR}.")
        if not self.is_by_day:
            return self._next_month(span, day or span[0].day)
        first = self._next_day(span[1], span[0])
        return first, self._joined_day(first)

    def has_change(self, after: date, until: date) -> bool:
        """Whether a volume starts after one date, and by another."""
        return _has_change(self, after, until)

    def in_year(self, year: int) -> list[Span]:
        """The issues of a year, for placing one whose date is recorded only in part."""
        month = self.changes[0][0] if self.changes else 1
        if self.days or self.weeks or self.months:
            seed = date(year - 1, 12, 31) if self.is_by_day else date(year - 1, self.slots[-1], 1)
        elif self.is_by_day:
            seed = date(year, 1, 1) - timedelta(_DAYS_APART[self.frequency])
        else:
            month = next((each for each in self.slots if each >= month), self.slots[0])
            seed = date(year - max(self.months_apart // 12, 1), month, 1)
        found, span = [], (seed, seed)
        plain = self if self.months_apart <= 12 or not self.months else _every(self, "a")
        for _ in range(400):
            span = plain.after(span)
            if span[0].year > year:
                break
            if span[0].year == year:
                found.append(span)
        return found

    @cached_property
    def per_year(self) -> int:
        return (
            365 // _DAYS_APART[self.frequency] if self.frequency in _DAYS_APART else len(self.in_year(2001))
        )

    def covering(self, day: date) -> Span:
        """The dates of the issue that covers a day or, if the pattern has none then, of the next."""
        if self.is_by_day:
            is_listed = not (self.days or self.weeks) or not _names(day).isdisjoint(self.days | self.weeks)
            if is_listed and self._allows(day):
                return day, self._joined_day(day)
            stride = 1 if self.days or self.weeks else _DAYS_APART[self.frequency]
            before = day - timedelta(stride)
            return _every(self, "d" if self.days else self.frequency).after((before, before))
        slot = self._slot(day) - (day.month < self.slots[0])
        usual = day.day if not self.is_seasonal else 1
        widths = (self._into(slot, group) for group in self.joined if group[0][0] == "m")
        slot -= next((into for into, width in widths if into <= width), 0)
        before = self._date(slot - 1, usual)
        return _every(self, "m")._next_month((before, before), usual)

    def _into(self, slot: int, group: tuple[str, ...]) -> tuple[int, int]:
        """How far a month or season is past the start of a combined issue, and how far its end is."""
        return (slot - self._slot(date(1, int(group[0][1:]), 1))) % len(self.slots), self._width(group)

    def _allows(self, day: date) -> bool:
        if not (self.omitted or self.months or self.years):
            return True
        names = _names(day)
        in_month = not self.months or bool(names & self.months or names & self.dated_days)
        return in_month and not names & self.omitted and (not self.years or bool(names & self.years))

    def _next_day(self, last: date, first: date) -> date:
        is_listed = bool(self.days or self.weeks)
        stride = 1 if is_listed else _DAYS_APART[self.frequency]
        for days in range(stride, SEARCH_YEARS * 366, stride):
            day = last + timedelta(days)
            if (not is_listed or self._is_listed(day, first)) and self._allows(day):
                return day
        raise PatternError(_NOTHING)

    def _is_listed(self, day: date, before: date) -> bool:
        names = _names(day)
        if (self.weeks and not names & self.weeks) or (self.days and not names & self.days):
            return False
        if not self.days and self.frequency != "d" and day.weekday() != before.weekday():
            return False
        # Codes that name no week or month leave it to the frequency which weeks or months have an issue.
        is_open = self.is_by_weekday and not self.weeks
        if self.frequency == "e" and is_open:
            return (day.toordinal() - day.weekday() - before.toordinal() + before.weekday()) % 14 == 0
        if self.frequency not in _MONTHS_APART:
            return True
        months = (day.year - before.year) * 12 + day.month - before.month
        if is_open and not months:
            return False
        if self.months or self.dated_days or any(map(_has_month, self.weeks)):
            return (day.year - before.year) % max(self.months_apart // 12, 1) == 0
        return months % self.months_apart == 0

    def _joined_day(self, first: date) -> date:
        for group in self.joined:
            if _names(first).isdisjoint(group[:-1]):
                continue
            reach = 366 if _has_month(group[-1]) else 27
            later = (first + timedelta(days) for days in range(1, reach + 1))
            end = next((day for day in later if group[-1] in _names(day)), first)
            if _is_one_day(group[-1]) or end == first:
                return end
            last = first
            for _ in range(366):
                day = self._next_day(last, last)
                if day >= end and (group[-1] not in _names(day) or (day - end).days > 31):
                    break
                last = day
            return last
        return first

    def _slot(self, day: date) -> int:
        return day.year * len(self.slots) + max(sum(month <= day.month for month in self.slots) - 1, 0)

    def _date(self, slot: int, day: int) -> date:
        year, place = divmod(slot, len(self.slots))
        return on_day(year, self.slots[place], day)

    def _width(self, group: tuple[str, ...]) -> int:
        start, end = (self._slot(date(1, int(name[1:]), 1)) for name in (group[0], group[-1]))
        return (end - start) % len(self.slots)

    def _next_month(self, span: Span, day: int) -> Span:
        size, first, last = len(self.slots), self._slot(span[0]), self._slot(span[1])
        step = 1 if self.months else max(self.months_apart * size // 12, 1)
        years = max(self.months_apart // 12, 1) if self.months else 1
        for slot in range(first + step, last + SEARCH_YEARS * size, step):
            start = self._date(slot, day)
            if slot > last and (start.year - span[0].year) % years == 0 and self._allows(start):
                break
        else:
            raise PatternError(_NOTHING)
        for group in self.joined:
            if group[0] == f"y{start.year}":
                return start, on_day(max(int(group[-1][1:]), start.year), start.month, day)
            if group[0][0] == "m":
                into, width = self._into(slot, group)
                if into <= width:
                    return self._date(max(slot - into, last + 1), day), self._date(slot - into + width, day)
        # January/February of a bimonthly names the whole of its period, and so will the next issue.
        is_period = not self.joined and last - first == step - (size if step > size else 1)
        return start, self._date(slot + last - first, day) if is_period else start


def _every(calendar: Calendar, frequency: str) -> Calendar:
    """The same days and months at another frequency, for a search that has no issue to count from."""
    twin = copy(calendar)
    twin.frequency, twin.months_apart = frequency, _MONTHS_APART.get(frequency, 1)
    return twin


@lru_cache(maxsize=4096)
def _has_change(calendar: Calendar, after: date, until: date) -> bool:
    years = range(after.year, min(until.year, after.year + 1) + 1)
    points = calendar.changes or [(1, 1)]
    return any(after < on_day(year, *point) <= until for year in years for point in points)


# Most of a library's titles share a few patterns, and with them their dates.
_after = lru_cache(maxsize=4096)(Calendar._find_after)
calendar_of = lru_cache(maxsize=1024)(Calendar)
