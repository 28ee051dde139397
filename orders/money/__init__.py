"""The money side of orders: encumbrances, totals, invoices' effects and the year-end rollover.

Start at `following`, which asks finance to bring changed lines in step. `_payments` is the rule for payment
statuses, and `invoicing` is where invoices come in.
"""

from orders.money.following import follow
from orders.money.summary import totals

__all__ = ["follow", "totals"]
