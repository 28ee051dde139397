from typing import Any

from orders.api import configuration, custom_fields, orders
from orders.money import api as money

ROUTES: list[Any] = [*orders.ROUTES, *configuration.ROUTES, *custom_fields.ROUTES, *money.ROUTES]
