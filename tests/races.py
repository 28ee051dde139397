"""Real connections, started together."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection

from core.errors import Refusal

RIVALS = 12


def race(attempt):
    """The outcome of each rival's attempt: "won", or the code that refused it."""
    start = Barrier(RIVALS)

    def run(rival):
        try:
            start.wait(timeout=30)
            attempt(rival)
        except Refusal as refusal:
            return refusal.problems[0].code
        finally:
            connection.close()
        return "won"

    with ThreadPoolExecutor(RIVALS) as pool:
        return sorted(pool.map(run, range(RIVALS)))
