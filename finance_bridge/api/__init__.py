"""The routes of FOLIO's finance module, and of its storage on the same tables.

Start at `resources`, the records. `transactions` moves money, `reports` gives totals, `finance_data` is the
worksheet and `exchange` has rates. `declaring` is what they share.
"""

from core.actors import define_permission_set
from finance_bridge.api import exchange, finance_data, reports, resources, transactions

# FOLIO's sets that hold more than their names say.
_ROLLOVERS = [f"ledger-rollovers{part}" for part in ("", "-logs", "-budgets", "-errors", "-progress")]
_SETS = {
    "finance.budgets": ["budgets-expense-classes-totals", "budgets-recalculate"],
    "finance.groups": ["groups-expense-classes-totals"],
    "finance.ledgers": _ROLLOVERS,
    "finance.transactions": ["allocations", "transfers", "release-encumbrance", "unrelease-encumbrance"],
    "finance-storage.budgets": ["group-budgets"],
    "finance-storage.groups": ["group-fund-fiscal-years"],
    "finance-storage.ledgers": _ROLLOVERS,
}
for name, members in _SETS.items():
    define_permission_set(f"{name}.all", [f"{name.partition('.')[0]}.{member}.all" for member in members])
define_permission_set("finance.module.all", ["finance-storage.all"])

ROUTES = [*resources.ROUTES, *reports.ROUTES, *transactions.ROUTES, *exchange.ROUTES, *finance_data.ROUTES]
