"""Which fiscal year of a series is current."""

from datetime import UTC, datetime, time

from django.utils import timezone

from core.errors import NotFound
from core.locale.models import Locale
from core.records import group_by
from finance_bridge.models import FiscalYear, Ledger


class Calendar:
    """Every fiscal year, as things stand today in the library's time zone. Loading it takes two queries."""

    def __init__(self) -> None:
        self.locale = Locale.current()
        self.years = {year.id: year for year in FiscalYear.objects.order_by("period_start", "id")}
        now = timezone.now()
        today = datetime.combine(now.astimezone(self.locale.zone).date(), time.min, UTC)
        self._from_now: dict[str, list[FiscalYear]] = {}
        unfinished = (year for year in self.years.values() if year.period_end >= today)
        for series, years in group_by(unfinished, "series").items():
            # While two years overlap, the later one is current.
            overlap = len(years) > 1 and all(year.period_start < now < year.period_end for year in years[:2])
            self._from_now[series] = years[1:] if overlap else years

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
