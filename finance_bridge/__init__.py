"""Funds, budgets and every movement of money.

Start at `arithmetic` and `_holding`, the pure rules, and `books`, the one way that transactions are written.
`_encumbrances` applies the rules to order lines. `funds`, `budgets`, `transactions` and `years` are the
services behind `api` and `admin`. `invoices`, `payables`, `rollover` and `vendors` are apps of their own.
"""
