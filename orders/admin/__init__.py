"""Staff pages of ordering. Importing a module registers its pages."""

from orders.admin import configuration, invoicing, lines, orders, rollover

__all__ = ["configuration", "invoicing", "lines", "orders", "rollover"]
