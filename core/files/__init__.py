"""Reading the files that people send, and loading them by command or as an upload.

Start at `loading`, one run over a file, which `commands` starts from a shell and `uploads` from `routes` or
`admin`. The readers are `marc`, `edifact` and `sheets`, and each yields `entries`. `sheets` finds a table in
the `_cells` that `_delimited` or `workbooks` gives it, and `pairing` asks staff about headings that it does
not know. `text` decodes bytes, `values` reads prices, dates and codes, and `lookup` finds what a code names.
"""
