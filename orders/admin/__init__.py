"""Staff pages of ordering. Importing a module registers its pages.

Start at `orders` and `lines`. `actions` has their buttons, `panels` their tables and `output` their paper and
CSV. `quick_lines` is a line's short form, and `configuration` what a library sets up. `invoicing`, `_paper`
and `_billing_page` add order lines to the pages of invoices, and `rollover` to a rollover's.
"""

from orders.admin import configuration, invoicing, lines, orders, rollover

__all__ = ["configuration", "invoicing", "lines", "orders", "rollover"]
