"""When something that repeats was last due."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated

from pydantic import StringConstraints

WEEKDAYS = ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY")
Clock = Annotated[str, StringConstraints(pattern=r"^([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-9:.+Z-]{2,12})?$")]
_LOOKS_BACK = 400


def read_clock(text: str | None) -> time:
    hour, minute, *_ = (text or "0:00").split(":")
    return time(int(hour), int(minute))


@dataclass(frozen=True)
class Schedule:
    """Once in `every` periods (HOUR, DAY, WEEK or MONTH) from the day `start`, or only then (EXACT_DATE)."""

    period: str
    start: date
    at: time = time.min
    zone: tzinfo = UTC
    every: int = 1
    weekdays: frozenset[str] = frozenset()
    day_of_month: int | None = None

    def is_due(self, since: datetime, now: datetime) -> bool:
        """Whether a time has come after `since`. However many were missed, one run makes up for them."""
        if self.period == "HOUR":
            first, step = self._on(self.start), timedelta(hours=self.every)
            return now - (now - first) % step > since and now.astimezone(self.zone).date() >= self.start
        today = now.astimezone(self.zone).date()
        days = (today - timedelta(back) for back in range(min((now - since).days + 2, _LOOKS_BACK)))
        return any(since < self._on(day) <= now for day in days if day >= self.start and self._runs_on(day))

    def _on(self, day: date) -> datetime:
        return datetime.combine(day, self.at, self.zone).astimezone(UTC)

    def _runs_on(self, day: date) -> bool:
        start = self.start
        match self.period:
            case "DAY":
                return (day - start).days % self.every == 0
            case "WEEK":
                weeks = ((day - start).days + start.weekday()) // 7
                chosen = self.weekdays or {WEEKDAYS[start.weekday()]}
                return weeks % self.every == 0 and WEEKDAYS[day.weekday()] in chosen
            case "MONTH":
                months = (day.year - start.year) * 12 + day.month - start.month
                last = monthrange(day.year, day.month)[1]
                return months % self.every == 0 and day.day == min(self.day_of_month or start.day, last)
        return self.period == "EXACT_DATE" and day == start
