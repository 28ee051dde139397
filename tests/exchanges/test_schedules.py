from datetime import date, datetime, time
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from core.exchanges.routes import file_name
from core.exchanges.schedules import Schedule

PARIS = ZoneInfo("Europe/Paris")


@pytest.mark.parametrize(
    ("period", "options", "expected"),
    [
        ("DAY", {"every": 20}, ["03-02 17:30", "03-22 17:30", "04-11 16:30", "05-01 16:30"]),
        ("WEEK", {"every": 3, "weekdays": {"FRIDAY"}}, ["03-06 17:30", "03-27 17:30", "04-17 16:30"]),
        ("MONTH", {"day_of_month": 31}, ["03-31 16:30", "04-30 16:30"]),
        ("HOUR", {"every": 600}, ["03-02 17:30", "03-27 17:30", "04-21 17:30"]),
        ("EXACT_DATE", {}, ["03-02 17:30"]),
        ("NONE", {}, []),
    ],
)
def test_a_schedule_falls_due_once_each_time_by_the_library_s_clock(period, options, expected):
    schedule = Schedule(period, date(2026, 3, 2), time(18, 30), PARIS, **options)
    first = datetime.fromisoformat("2026-03-01T00:30Z").timestamp()
    ticks = [datetime.fromtimestamp(first + 3600 * each, ZoneInfo("UTC")) for each in range(62 * 24)]

    due = [f"{now:%m-%d %H:%M}" for since, now in pairwise(ticks) if schedule.is_due(since, now)]

    assert due == expected
    assert schedule.is_due(ticks[0], ticks[-1]) == bool(expected)


def test_no_text_breaks_out_of_a_file_name():
    assert file_name('../é/..\\a:b\r\n"c".edi') == "e___a_b_c_.edi"
