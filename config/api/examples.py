"""Request bodies that the API reference offers to try."""

from core.jsonio import Json

_LOGIN = {"username": "admin", "password": "your password"}

EXAMPLES: dict[str, Json] = {
    "POST authn/login": _LOGIN,
    "POST authn/login-with-expiry": _LOGIN,
    "POST users": {"username": "clerk", "active": True, "personal": {"lastName": "Clerk"}},
    "POST authn/credentials": {"username": "clerk", "password": "a long and private phrase"},
    "POST acquisitions-units/units": {"name": "Law library", "protectRead": True},
}
