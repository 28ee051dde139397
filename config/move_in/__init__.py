"""Moving a library in from FOLIO, as it stands: no business logic runs, and nothing is hidden.

Start at `services`. `_kinds` lists what is moved, in order. `_folder` and `_folio` are the two sources.
`_reading` makes a record of a document, `_completing` gives it the columns that FOLIO does not have, and
`_taking` stores a batch. `_settling` works out what needs the whole library, `_numbering` moves the
sequences on, and `_report` tells how it went. `api` lets a migration tool do the same, a record at a time.
"""
