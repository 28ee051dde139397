"""Staff pages of funds and their money."""

from finance_bridge.admin import budgets, structure

__all__ = ["budgets", "structure"]
