"""The staff pages that span every app: the dashboard, the set-up page and the search box.

Start at `site`, which gives `dashboard`, `set_up` and `finding` (the search box) their addresses. `founding`
makes the records that the set-up page asks for, and `upkeep` tells an administrator of the server.
"""
