"""The routes of FOLIO's finance module, and of its storage on the same tables."""

from finance_bridge.api import exchange, reports, resources, transactions

ROUTES = [*resources.ROUTES, *reports.ROUTES, *transactions.ROUTES, *exchange.ROUTES]
