"""What FOLIO's own clients ask for besides acquisitions: its web front end, Stripes, and its tools.

`permissions.toml` has the front end's permission sets and `modules.toml` what discovery announces.
`entries` stores clients' settings, and `_keepers` says which of them are Quire's own settings under
another name. `user_import` loads users in bulk. `models` and `api` are what they are in every app.
"""
