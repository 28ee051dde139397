"""Funds, budgets and every movement of money.

Start at `arithmetic` and `_holding`, the pure rules, and `books`, the one way that transactions are written.
`_encumbrances` applies the rules to order lines, which come as `_requests`: `_placing` gives them
encumbrances, and `_billed` reads what invoices have charged. `encumbering` and `claims` are the older way in.

`funds`, `budgets`, `transactions`, `years`, `exchange` and `totals` are the services behind `api` and
`admin`, and `guards` applies acquisition units. `invoices`, `payables`, `rollover` and `vendors` are apps of
their own.
"""
