"""Who changed which record, when, and what it then said.

Start at `events`, which writes them, and `history`, which reads them. `_reading` and `_masking` limit what a
reader sees. `trail` has FOLIO's routes and `api` Quire's own.
"""
