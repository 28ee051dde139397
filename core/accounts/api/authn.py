"""Logging in and out, and passwords."""

from rest_framework.response import Response

from core.accounts import logins
from core.accounts.authentication import ACCESS_COOKIE, refuse_cross_site
from core.accounts.backends import user_named
from core.accounts.documents import Credentials, IssuedTokens, LoginRequest, PasswordChange, TokenExpiry
from core.accounts.models import Login, User
from core.accounts.privilege import set_password
from core.api import ANY_USER, PUBLIC, Call, endpoint
from core.errors import Invalid, Unauthenticated
from core.jsonio import Json
from core.times import format_instant

REFRESH_COOKIE = "folioRefreshToken"
_COOKIE_PATHS = {ACCESS_COOKIE: "/", REFRESH_COOKIE: "/authn"}


def _caller(call: Call) -> User:
    refuse_cross_site(call.request)
    username, password, code = call.body["username"], call.body["password"], call.body.get("secondFactor", "")
    return logins.check_password(call.request._request, username, password, code=code)


def _expiry(issued: logins.Tokens) -> Json:
    return {
        "accessTokenExpiration": format_instant(issued.access_expires_at),
        "refreshTokenExpiration": format_instant(issued.refresh_expires_at),
    }


def _with_cookies(call: Call, issued: logins.Tokens, body: Json | None = None) -> Response:
    response = Response(body or _expiry(issued), status=201, headers={"Cache-Control": "no-store"})
    for name, token, until in (
        (ACCESS_COOKIE, issued.access, issued.access_expires_at),
        (REFRESH_COOKIE, issued.refresh, issued.refresh_expires_at),
    ):
        response.set_cookie(
            name,
            token,
            expires=until,
            path=_COOKIE_PATHS[name],
            secure=call.request.is_secure(),
            httponly=True,
            samesite="Lax",
        )
    return response


def _without_cookies() -> Response:
    response = Response(status=204)
    for name, path in _COOKIE_PATHS.items():
        response.delete_cookie(name, path)
    return response


@endpoint("POST", "authn/login-with-expiry", PUBLIC, body=LoginRequest, answer=TokenExpiry, status=201)
def log_in(call: Call) -> Response:
    """Log in. The tokens come as the cookies folioAccessToken and folioRefreshToken."""
    return _with_cookies(call, logins.start(_caller(call)))


@endpoint("POST", "authn/login", PUBLIC, body=LoginRequest, answer=IssuedTokens, status=201)
def log_in_for_token(call: Call) -> Response:
    """Log in for a token that lasts a week, to be sent as X-Okapi-Token"""
    issued = logins.start(_caller(call), lasting=True)
    response = _with_cookies(call, issued, {"okapiToken": issued.access, "refreshToken": issued.refresh})
    response["X-Okapi-Token"] = issued.access
    return response


@endpoint("POST", "authn/refresh", PUBLIC, answer=TokenExpiry, status=201)
def refresh(call: Call) -> Response:
    """Trade the folioRefreshToken cookie, which works once, for new cookies"""
    refuse_cross_site(call.request)
    if not (token := call.request.COOKIES.get(REFRESH_COOKIE)):
        raise Unauthenticated("tokenMissing", f"Send the {REFRESH_COOKIE} cookie that logging in gave you.")
    return _with_cookies(call, logins.refresh(token))


@endpoint("POST", "authn/logout", ANY_USER, status=204)
def log_out(call: Call) -> Response:
    """End this login"""
    Login.objects.filter(id=str(call.request.auth)).delete()
    return _without_cookies()


@endpoint("POST", "authn/logout-all", ANY_USER, status=204)
def log_out_everywhere(call: Call) -> Response:
    """End all of your logins, on the staff pages too"""
    logins.end_all(str(call.actor.user_id))
    return _without_cookies()


@endpoint("POST", "authn/update", PUBLIC, body=PasswordChange, status=204)
def change_own_password(call: Call) -> None:
    """Change your password, given the present one"""
    user = _caller(call)
    set_password(user.id, call.body["newPassword"], actor=user.as_actor())


@endpoint("POST", "authn/credentials", "login.item.post", body=Credentials, status=201)
def set_credentials(call: Call) -> None:
    """Set the password of a user, named by userId or username"""
    user_id = call.body.get("userId")
    user = User.objects.filter(id=user_id).first() if user_id else user_named(call.body.get("username", ""))
    if user is None:
        raise Invalid("referenceNotFound", "Give the userId or the username of a user.", field="userId")
    set_password(user.id, call.body["password"], actor=call.actor)


@endpoint("DELETE", "authn/credentials", "login.item.delete", parameters={"userId": str}, status=204)
def remove_credentials(call: Call) -> None:
    """Remove a user's password"""
    set_password(call.parameter("userId"), None, actor=call.actor)


ROUTES = [
    log_in,
    log_in_for_token,
    refresh,
    log_out,
    log_out_everywhere,
    change_own_password,
    set_credentials,
    remove_credentials,
]
