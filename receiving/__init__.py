"""Titles and pieces: what is expected, and what has arrived.

Start at `arrivals` (receive, unreceive) and `pieces`. Every verb takes a `desk.Desk` of locked orders, and
ends in `following`, which brings their lines in step. `reconcile` goes the other way, from a changed line to
its pieces. `items` keeps a piece's item in step, and `inventory_changes` follows what staff do to the item.
`titles`, `claiming`, `binding`, `relinking` and `routing` are further verbs. `batch` (packing lists),
`serials` and `catalogues` (MARC for another catalogue) are apps of their own.
"""
