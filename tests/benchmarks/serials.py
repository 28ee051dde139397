"""Predicting a year of a monthly for many titles, against the floor."""

import os

from tests.benchmarks.floor import floor_of
from tests.benchmarks.library import served
from tests.benchmarks.report import seconds
from tests.benchmarks.writes import LONGEST_WAIT, _measure

TITLES = int(os.environ.get("TITLES", 10_000))

# A pattern that is saved through the API predicts at once, so these are put in as the daily task finds them.
_PATTERNS = """
    INSERT INTO serials_serial (id, version, created_at, updated_at, title_id, kind, predict_on, document)
    SELECT gen_random_uuid(), 1, now(), now(), title.id, 'Issues', current_date - 1, jsonb_build_object(
        'pattern', '$av.$bno.$u12$vr$i(year)$j(month)$wm$x01', 'firstIssue', marc, 'firstDate', day,
        'nextIssue', jsonb_build_object('marc', marc, 'date', day))
    FROM receiving_title AS title,
        LATERAL (SELECT (date_trunc('month', current_date) + interval '1 month')::date) AS a (day),
        LATERAL (
            SELECT '$a' || (hashtext(title.id::text) & 127) + 1 || to_char(day, '$"b"FMMM$"i"YYYY$"j"MM')
        ) AS b (marc)
    WHERE NOT EXISTS (SELECT FROM serials_serial WHERE title_id = title.id)
"""


def predict():
    with served() as library, floor_of(library) as floor:

        def once(size):
            for done in range(0, size, 500):
                lines = [library.line(1) | {"checkinItems": True} for _ in range(min(500, size - done))]
                library.open_order(lines, orderType="Ongoing", ongoing={"isSubscription": True})
            floor.original.execute(_PATTERNS)
            floor.catch_up()
            floor.analyze()
            answers = []
            taken = seconds(
                lambda: answers.append(library.api.http.post("/orders/serials/predict", timeout=LONGEST_WAIT))
            )
            assert answers[0].json() == {"pieces": 12 * size}, answers[0].text
            return taken, floor.catch_up()

        once(10)
        _measure(f"Predict a year for {TITLES:,} monthly titles", once, TITLES, rounds=3, target=3)
