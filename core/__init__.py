"""What every part of Quire shares. No acquisitions rules live here.

Start at `records` (what is stored), `store` (how it is written) and `operations` (whole or not at all).
`api` turns a `Resource` into routes, `cql` compiles searches, `access` decides who may read, and `staff` is
the toolkit of the pages. `accounts`, `audit`, `controls`, `exchanges`, `files`, `jobs`, `locale`, `notes`,
`outbox` and `tags` are small apps: their models lie below that toolkit, and their routes and pages above it.
"""
