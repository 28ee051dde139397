"""Settings, URLs and the processes that make up a running Quire, and what needs every other package.

Start at `cli`, which surrounds each command in `management`, and `library`, which prepares the database.
`settings` reads the `environment`. `serving` and `supervisor` run the processes, and `postgres` and `broker`
are the embedded services. `backups` and `_upgrades` keep the data safe, and `_doctor` and `_repair` find and
correct faults. `api` and `monitoring` have the routes about the service itself.

`roles`, `reports`, `_staff` (set-up, search, dashboard) and `demo` span the whole library, and so do
`move_in` and `sheets`, which fill a new one. `clients` has what FOLIO's front end and tools ask for.
"""
