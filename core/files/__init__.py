"""Reading the files that people send, and loading them by command or as an upload.

Start at `loading`, one run over a file, which `commands` starts from a shell and `uploads` from `routes` or
`admin`. The readers are `marc`, `edifact` and `sheets`, which takes `workbooks` too. `text` decodes bytes,
and `values` reads prices, dates and codes.
"""
