"""Which days a fiscal year has, and which year of a series is current."""

from datetime import UTC, date, datetime, time, tzinfo

from django.utils import timezone

from core.errors import NotFound
from core.locale.models import Locale
from core.records import group_by
from core.times import local
from finance_bridge.models import FiscalYear, Ledger


def zone_of(bound: datetime | str, library_zone: tzinfo) -> tzinfo:
    """The zone in which a year's `periodStart` or `periodEnd` names its day.

    Clients write a plain date as its first or last minute in UTC. Any other instant is on the library's day.
    """
    return library_zone if time(0, 1) <= local(bound, UTC).time() < time(23, 59) else UTC


def _day(bound: datetime, library_zone: tzinfo) -> date:
    return local(bound, zone_of(bound, library_zone)).date()


class Calendar:
    """Every fiscal year, as things stand today in the library's time zone. Loading it takes two queries."""

    def __init__(self) -> None:
        self.locale = Locale.current()
        self.years = {year.id: year for year in FiscalYear.objects.order_by("period_start", "id")}
        self.today = timezone.now().astimezone(self.locale.zone).date()
        self._from_now: dict[str, list[FiscalYear]] = {}
        unfinished = (year for year in self.years.values() if not self.has_ended(year.id))
        for series, years in group_by(unfinished, "series").items():
            # While two years overlap, the later one is current.
            overlap = len(years) > 1 and self.has_begun(years[1].id)
            self._from_now[series] = years[1:] if overlap else years

    def first_day(self, year_id: str) -> date:
        return _day(self.years[year_id].period_start, self.locale.zone)

    def last_day(self, year_id: str) -> date:
        return _day(self.years[year_id].period_end, self.locale.zone)

    def contains(self, year_id: str, day: date | None = None) -> bool:
        """Whether a day, or today, is in a year. Its first and last days are whole days."""
        return self.first_day(year_id) <= (day or self.today) <= self.last_day(year_id)

    def has_begun(self, year_id: str) -> bool:
        return self.first_day(year_id) <= self.today

    def has_ended(self, year_id: str) -> bool:
        return self.last_day(year_id) < self.today

    def _ahead(self, year_id: str, steps: int) -> FiscalYear | None:
        years = self._from_now.get(self.years[year_id].series, [])
        return years[steps] if steps < len(years) else None

    def current(self, year_id: str) -> FiscalYear | None:
        """The current year of the series that this year belongs to."""
        return self._ahead(year_id, 0)

    def planned(self, year_id: str) -> FiscalYear | None:
        return self._ahead(year_id, 1)

    def is_past(self, year_id: str) -> bool:
        """Whether a later year of its series has taken over."""
        current = self.current(year_id)
        return current is not None and self.years[year_id].period_start < current.period_start

    def current_of(self, ledger: Ledger) -> FiscalYear:
        if year := self.current(ledger.first_year_id):
            return year
        series = self.years[ledger.first_year_id].series
        message = f"The ledger {ledger} has no current fiscal year. Add one to the series {series}."
        raise NotFound("currentFiscalYearNotFound", message, ledgerId=ledger.id)
