from inventory_bridge.api import described, storage, types

ROUTES = [*types.ROUTES, *storage.ROUTES, *described.ROUTES]
