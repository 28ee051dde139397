"""What every part of Quire shares. No acquisitions rules live here.

Start at `records` (what is stored), `store` (how it is written) and `operations` (whole or not at all). `api`
turns a `Resource` into routes, `cql` compiles searches, `access` decides who may read, and `staff` is the
toolkit of the pages. `accounts`, `audit`, `controls`, `exchanges`, `files`, `jobs`, `locale`, `notes`,
`outbox` and `tags` are small apps: their models lie below that toolkit, and their routes and pages above it.

Beneath are small modules that each own one thing: `actors`, `errors`, `money`, `jsonio`, `ids`, `times` and
`documents`. `bulk`, `searching`, `_compiled`, `_prepared` and `_sql` talk to PostgreSQL, and `transfers` to
file servers. `discovery` finds what apps offer, such as their `reference` records and `verify` checks.
"""
