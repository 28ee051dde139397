from datetime import UTC, datetime, timedelta, timezone

from hypothesis import example, given
from hypothesis import strategies as st

from core.times import format_instant

ZONES = st.integers(-720, 840).map(lambda minutes: timezone(timedelta(minutes=minutes)))


@given(st.datetimes(timezones=ZONES).filter(lambda moment: 1 < moment.year < 9999))
@example(datetime(2026, 3, 1, tzinfo=UTC))
@example(datetime(2026, 3, 1, microsecond=100_000, tzinfo=UTC))
def test_an_instant_is_written_in_utc_to_the_millisecond(moment):
    assert format_instant(moment) == moment.astimezone(UTC).isoformat(timespec="milliseconds")
