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
