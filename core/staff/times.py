"""Days, times and numbers as staff read and type them: in the library's time zone and language."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, date, datetime, time, tzinfo
from decimal import Decimal
from typing import Any, ClassVar

from babel.dates import format_time
from babel.numbers import get_decimal_symbol, get_group_symbol
from django import forms
from django.utils import timezone

from core.locale.models import DEFAULTS, Locale
from core.staff._written import Written
from core.times import day, format_instant, local

_library: ContextVar[Locale | None] = ContextVar("library", default=None)


@contextmanager
def library_time() -> Iterator[None]:
    """Have the rest of this module go by the library's language, and make its zone Django's current one."""
    before = _library.set(library := Locale.current())
    try:
        with timezone.override(library.zone):
            yield
    finally:
        _library.reset(before)


def _current() -> Locale:
    return _library.get() or Locale(document=DEFAULTS)


def shown_day(when: date | str | None, zone: tzinfo | None = None) -> str:
    """A date, or an instant's, for reading. `core.times.day` is for forms and files."""
    try:
        found = local(when, zone).date() if when and isinstance(when, datetime | str) else when
    except ValueError:  # An unchecked document may hold any text.
        return str(when)
    return Written.of(found, _current().write_date(found)) if isinstance(found, date) else ""


def shown_number(number: Decimal | int) -> str:
    """With all its decimals."""
    return with_marks(f"{Decimal(number):,f}")


def with_marks(figure: str) -> str:
    """`1,250.00` with the marks by which a typed number is read, such as `1.250,00`."""
    language = _current().language
    marks = {ord(","): get_group_symbol(language), ord("."): get_decimal_symbol(language)}
    return figure.translate(marks)


def moment(instant: datetime) -> str:
    here = local(instant)
    return Written.of(
        instant,
        f"{shown_day(here)} {format_time(here.time(), 'short', locale=_current().language)} {here:%Z}",
    )


class Day(forms.DateField):
    """An instant, shown and edited as its date. It keeps its time of day; a new one has midnight."""

    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    zone: ClassVar[tzinfo | None] = None

    def prepare_value(self, value: Any) -> Any:
        """A stored instant has a time; what was typed has none."""
        return day(value, self.zone) if isinstance(value, str) and "T" in value else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return not self.disabled and (self.prepare_value(initial) or "") != (data or "")

    def clean(self, value: Any) -> Any:
        chosen: date | None = super().clean(self.prepare_value(value))
        if chosen is None:
            return None
        zone = self.zone or timezone.get_current_timezone()
        try:
            clock = local(self.initial, zone).time() if self.initial else time.min
            return format_instant(datetime.combine(chosen, clock, zone))
        except (OverflowError, ValueError):
            raise forms.ValidationError(self.error_messages["invalid"]) from None


class CalendarDay(Day):
    """A date that is the same everywhere, such as an invoice's. FOLIO writes one as that day in UTC."""

    zone = UTC
