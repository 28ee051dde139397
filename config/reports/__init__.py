"""Reports: where the money went.

Start at `_catalog`, which lists them. Each is a `_base.Report`: a Django form whose fields are its filters
and whose `table()` is its result. `api`, `admin` and the command `report` only present that table. `models`
has the database views that the reports on money add up, and `_cuts` the ways to divide them. The reports
themselves are in `_funds`, `_spending`, `_entries`, `_statement`, `_accruals`, `_unpaid` and `_vendors`.
Nothing here writes.
"""
