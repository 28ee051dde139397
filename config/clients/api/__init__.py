"""The routes that FOLIO's clients need.

`_discovery` announces modules, `_entries` keeps settings, `_users` loads users and `_isbn` checks numbers.
`_absent` answers for what Quire does not have.
"""

from typing import Any

from config.clients.api import _absent, _discovery, _entries, _isbn, _users

ROUTES: list[Any] = [*_discovery.ROUTES, *_entries.ROUTES, *_isbn.ROUTES, *_users.ROUTES, *_absent.ROUTES]
