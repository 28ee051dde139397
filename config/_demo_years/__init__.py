"""The demo's past: a second ledger that has ordered, received, paid and rolled over for three years.

`load` acts it out through the services, in order, with the clock set to each day. `_college` is what
it needs beforehand and `_staff` what is done. Its dates follow today's, and its choices are seeded.
"""

from datetime import UTC, datetime, timedelta
from functools import partial
from heapq import heappop, heappush
from itertools import count
from unittest.mock import patch

from django.utils import timezone

from config._demo_years._college import College
from config._demo_years._staff import Staff, Task
from core import controls

_DAYS_BETWEEN_ORDERS = 41


def load() -> None:
    now = timezone.now()
    start = datetime(now.year - 2, 1, 1, 9, tzinfo=UTC)
    diary: list[tuple[datetime, int, Task]] = []
    serial, clock = count(), start

    def note(day: datetime, task: Task) -> None:
        if day <= now:
            heappush(diary, (day, next(serial), task))

    # Some invoices are a little over their orders, and the listener keeps those warnings out of the log.
    with patch.object(timezone, "now", lambda: clock), controls.listening():
        staff = Staff(College(start.year), lambda days, task: note(clock + timedelta(days), task))
        note(start, staff.subscribe)
        note(start + timedelta(70), staff.wish)
        for year in (start.year + 1, start.year + 2):
            note(datetime(year, 1, 1, tzinfo=UTC), partial(staff.roll_over, year))
        for days in range(12, (now - start).days, _DAYS_BETWEEN_ORDERS):
            note(start + timedelta(days), staff.order_books)
        # So that on any day something is received but not invoiced, and something is not yet paid.
        for days, steps in ((47, 1), (40, 2), (33, 3)):
            note(now - timedelta(days), partial(staff.order_books, steps=steps))
        while diary:
            clock, _, task = heappop(diary)
            task()
