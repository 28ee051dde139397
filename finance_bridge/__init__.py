"""Funds, budgets and every movement of money."""
