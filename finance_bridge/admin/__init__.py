"""Staff pages of funds and their money.

`structure` has fiscal years, ledgers and funds, and `budgets` has budgets and their transactions.
"""

from finance_bridge.admin import budgets, structure

__all__ = ["budgets", "structure"]
