"""Settings, URLs and the processes that make up a running Quire, and what needs every other package.

Start at `cli`, which surrounds each command, and `library`, which prepares the database. `serving` and
`supervisor` run the processes, `postgres` and `broker` are the embedded services, and `backups` and
`_upgrades` keep the data safe. `roles`, `reports`, `_staff` (set-up, search, dashboard) and `demo` span the
whole library, and so do `move_in` and `sheets`, which fill a new one. `clients` has what FOLIO's front end
and tools ask for. `api` and `monitoring` have the routes about the service itself.
"""
