"""Funds, budgets and every movement of money.

`arithmetic` and `_holding` are the pure rules, and `books` is the one way that transactions are written.
`_encumbrances` applies the rules to order lines. `invoices`, `rollover` and `vendors` are apps of their own.
"""
