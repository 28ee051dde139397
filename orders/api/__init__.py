"""The routes of ordering.

Start at `orders`, which has orders and lines. `configuration` and `custom_fields` are what a library sets up,
and `storage` offers records a second time under `orders-storage`.
"""

from typing import Any

from orders.api import configuration, custom_fields, orders
from orders.money import api as money

ROUTES: list[Any] = [*orders.ROUTES, *configuration.ROUTES, *custom_fields.ROUTES, *money.ROUTES]
