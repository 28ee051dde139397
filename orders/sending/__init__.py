"""Sending orders, changes, cancellations and claims to vendors, and collecting their files.

Start at `services`. An `Integration` is the way that some of a vendor's accounts are reached. `_items`
gathers what a vendor is told of a line, `standing` compares that with what it was told before, and
`_edifact`, `_pdf` and `_csv` write it. `collecting` fetches files. `api` speaks FOLIO's
`/data-export-spring`. `admin` has the pages of integrations, and `_order_page` adds to an order's.
"""
