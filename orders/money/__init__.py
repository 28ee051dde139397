"""The money side of orders: encumbrances, totals, invoices' effects and the year-end rollover."""

from orders.money.following import follow
from orders.money.summary import totals

__all__ = ["follow", "totals"]
