"""The routes of receiving.

Start at `pieces`, which has titles and pieces, and `arrivals`, which receives them. `history` shows them with
their orders, and `holdings` joins orders to inventory. `claiming` and `routing` have those verbs.
"""

from typing import Any

from receiving.api import arrivals, claiming, history, holdings, pieces, routing

ROUTES: list[Any] = [
    *pieces.ROUTES,
    *arrivals.ROUTES,
    *history.ROUTES,
    *holdings.ROUTES,
    *claiming.ROUTES,
    *routing.ROUTES,
]
