"""Files that leave the building or come into it, each with a row that says how it went.

To send a new kind of file, list a `kinds.Kind` in the app's `exchange_kinds.KINDS`, keep where it goes and
when in a `models.Channel`, and call `outgoing.send` inside the operation that makes the file. The decorators
in `handlers` name the services that a schedule, or a file that has come, sets off.

`_delivery` is the job that sends once. `incoming` logs and loads what came. `channels` tests a connection and
runs what is due. `routes` are the ways out, and `schedules` is pure. A channel's page derives from
`channel_admin`. `models`, `api`, `admin` and `tasks` are what they are in every app.
"""
