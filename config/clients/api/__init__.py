from typing import Any

from config.clients.api import _absent, _discovery, _entries, _isbn, _users

ROUTES: list[Any] = [*_discovery.ROUTES, *_entries.ROUTES, *_isbn.ROUTES, *_users.ROUTES, *_absent.ROUTES]
