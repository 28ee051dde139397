"""Logging in as FOLIO's front end does, which gets the account and its permissions in the same answer."""

from rest_framework.response import Response

from core.accounts import logins
from core.accounts.api.authn import _caller, _expiry, _with_cookies
from core.accounts.api.users import _EXPANDING, _account
from core.accounts.documents import Account, LoginRequest, TokenExpiry
from core.api import PUBLIC, Call, endpoint


class LoggedIn(Account):
    token_expiration: TokenExpiry


_SHAPES = {"body": LoginRequest, "parameters": _EXPANDING, "status": 201}


@endpoint("POST", "bl-users/login-with-expiry", PUBLIC, answer=LoggedIn, **_SHAPES)
def log_in(call: Call) -> Response:
    """Log in and read your account. The tokens come as cookies."""
    user = _caller(call)
    issued = logins.start(user)
    return _with_cookies(call, issued, _account(call, user) | {"tokenExpiration": _expiry(issued)})


@endpoint("POST", "bl-users/login", PUBLIC, answer=Account, **_SHAPES)
def log_in_for_token(call: Call) -> Response:
    """Log in and read your account. A token that lasts a week comes in the header X-Okapi-Token."""
    user = _caller(call)
    issued = logins.start(user, lasting=True)
    response = _with_cookies(call, issued, _account(call, user))
    response["X-Okapi-Token"] = issued.access
    return response


ROUTES = [log_in, log_in_for_token]
