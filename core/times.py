"""Instants as FOLIO writes them: UTC, to the millisecond, so that their text sorts in time order."""

from datetime import UTC, datetime, tzinfo

import msgspec
from django.utils import timezone


def format_instant(moment: datetime) -> str:
    """As `isoformat` would, in a fifth of the time. Each record that is written or shown needs two."""
    text: str = msgspec.to_builtins(utc := moment.astimezone(UTC))
    return f"{text[:23]}+00:00" if utc.microsecond else f"{text[:19]}.000+00:00"


def parse_instant(text: str) -> datetime:
    """Read RFC 3339 with any offset. A date, or a time without an offset, is taken as UTC."""
    try:
        moment = datetime.fromisoformat(text.upper())
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError("expected a date and time such as 2026-03-01T09:30:00Z") from None


def now_text() -> str:
    return format_instant(timezone.now())


def local(instant: datetime | str, zone: tzinfo | None = None) -> datetime:
    """In a zone or, without one, in Django's current zone."""
    stored = parse_instant(instant) if isinstance(instant, str) else instant
    try:
        return timezone.localtime(stored, zone)
    except OverflowError:  # The calendar's first or last day.
        return stored


def day(instant: datetime | str | None, zone: tzinfo | None = None) -> str:
    """Text that is no instant, which an unchecked document may hold, is shown as it is."""
    try:
        return local(instant, zone).date().isoformat() if instant else ""
    except ValueError:
        return str(instant)
