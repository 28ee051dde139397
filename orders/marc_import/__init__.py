"""Orders from a vendor's MARC file, an EDIFACT quote or a sheet of titles.

Start at `services`. `selections` reads what a record asks for, with the help of `profiles` and `places`.
`directory` finds the funds and vendors that it names, `drafts` makes its documents, and `placing` writes
them. `_quotes` reads a quote, `duplicates` notices what the library has, and `_billing` makes the invoices
that records name.
"""
