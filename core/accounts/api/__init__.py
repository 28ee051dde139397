"""The routes of accounts.

`authn` logs in and out, and `_front_end` does so as FOLIO's front end expects. `users` has users, groups and
permissions, and `_script_tokens` the tokens of scripts.
"""

from core.accounts.api import _front_end, _script_tokens, authn, users

ROUTES = [*authn.ROUTES, *_front_end.ROUTES, *_script_tokens.ROUTES, *users.ROUTES]
