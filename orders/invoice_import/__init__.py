"""Loading vendors' invoices and credit notes from EDIFACT or a sheet.

Start at `services`. `_sheets` reads a sheet into the shape that `core.files.edifact.invoices` gives,
`_totals` works out which charges the stated total includes, and `_lines` makes invoice lines of the matches
that `orders._matching` finds. `admin` has the page on which staff match the rest.
"""
