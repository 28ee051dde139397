"""What finance stores.

Start at `structure`: fiscal years, ledgers and funds. `budgets` hold their money and `transactions` move it.
`rates` are exchange rates, and `reports` are database views.
"""

from finance_bridge.models._numbers import UsedVoucherNumber
from finance_bridge.models.budgets import (
    Budget,
    BudgetExpenseClass,
    BudgetStatus,
    FundUpdateLog,
    Group,
    GroupFund,
)
from finance_bridge.models.rates import ExchangeRate, PublishedRates
from finance_bridge.models.reports import FinanceData, TransactionTotal, YearHierarchy
from finance_bridge.models.structure import ExpenseClass, FiscalYear, Fund, FundType, Ledger, Status
from finance_bridge.models.transactions import EncumbranceStatus, Transaction

__all__ = [
    "Budget",
    "BudgetExpenseClass",
    "BudgetStatus",
    "EncumbranceStatus",
    "ExchangeRate",
    "ExpenseClass",
    "FinanceData",
    "FiscalYear",
    "Fund",
    "FundType",
    "FundUpdateLog",
    "Group",
    "GroupFund",
    "Ledger",
    "PublishedRates",
    "Status",
    "Transaction",
    "TransactionTotal",
    "UsedVoucherNumber",
    "YearHierarchy",
]
