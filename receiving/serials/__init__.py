"""Serials: predicted issues, check-in, holdings statements, binding proposals and renewals.

`mfhd` is the pure engine. `services` keeps a title's pattern, `predicting` makes its pieces, and `check_in`
handles an issue that comes, or does not. `following` lets all that follow orders and pieces, whoever changed
them, with `holdings` for the statements. `volumes`, `renewals` and `importing` each stand alone.
`models`, `api`, `admin`, `tasks` and `verify` are what they are in every app.
"""
