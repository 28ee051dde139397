"""The routes of FOLIO's finance module, and of its storage on the same tables."""

from finance_bridge.api import exchange, finance_data, reports, resources, transactions

ROUTES = [*resources.ROUTES, *reports.ROUTES, *transactions.ROUTES, *exchange.ROUTES, *finance_data.ROUTES]
