"""Staff pages of inventory.

`catalogue` has instances, holdings and items, and `places` has locations and the short lists.
"""

from inventory_bridge.admin import catalogue, places

__all__ = ["catalogue", "places"]
