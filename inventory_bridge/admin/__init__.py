"""Staff pages of inventory."""

from inventory_bridge.admin import catalogue, places

__all__ = ["catalogue", "places"]
