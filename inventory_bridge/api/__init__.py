"""The routes of inventory.

Start at `storage`: instances, holdings and items as they are stored. `described` gives the same records as
people read them, and `types` has the short lists, places and HRID settings.
"""

from inventory_bridge.api import described, storage, types

ROUTES = [*types.ROUTES, *storage.ROUTES, *described.ROUTES]
