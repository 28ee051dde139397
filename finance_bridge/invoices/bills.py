"""A whole invoice: `_bill` locks it, `_budgets` finds what it may charge, and `_saving` saves it."""

from finance_bridge.invoices._bill import APPROVED_CONTENT, PAYEE, Bill, Orders, charging, lock_bill
from finance_bridge.invoices._budgets import Budgets, no_budget, refuse_hidden_funds
from finance_bridge.invoices._saving import check_controls, relink, save_bills, save_drafts

__all__ = [
    "APPROVED_CONTENT",
    "PAYEE",
    "Bill",
    "Budgets",
    "Orders",
    "charging",
    "check_controls",
    "lock_bill",
    "no_budget",
    "refuse_hidden_funds",
    "relink",
    "save_bills",
    "save_drafts",
]
