"""The money side of orders."""

from collections.abc import Sequence
from typing import Any

from core.actors import Actor
from core.jsonio import Json
from core.money import ZERO
from orders.composites import Composite
from orders.models import OrderLine, PurchaseOrder

ROUTES: list[Any] = []


def follow(composites: Sequence[Composite], *, actor: Actor) -> None:
    """Bring encumbrances in line with the orders, and the payment statuses of reopened ones with invoices."""


def totals(order: PurchaseOrder, lines: Sequence[OrderLine], fiscal_year_id: str | None = None) -> Json:
    """The money members of a composite order."""
    return {"totalEstimatedPrice": sum((line.estimated_price for line in lines), ZERO)}
