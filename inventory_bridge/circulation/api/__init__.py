"""The routes of `loans`, `requests`, `policies` and the plain `stores`. `declaring` is what they share."""

from inventory_bridge.circulation.api import loans, policies, requests, stores

ROUTES = [*loans.ROUTES, *requests.ROUTES, *policies.ROUTES, *stores.ROUTES]
