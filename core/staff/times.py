"""Days and times as staff read and type them: in the library's time zone."""

from contextlib import AbstractContextManager
from datetime import UTC, date, datetime, time, tzinfo
from typing import Any, ClassVar

from django import forms
from django.utils import timezone

from core.locale.models import Locale
from core.times import day, format_instant, local


def library_time() -> AbstractContextManager[None]:
    """Make the library's zone Django's current one, which the rest of this module goes by."""
    return timezone.override(Locale.current().zone)


def moment(instant: datetime) -> str:
    return f"{local(instant):%Y-%m-%d %H:%M %Z}"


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
