"""Starting, refreshing and ending logins."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth import authenticate
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone

from core.accounts import _codes, backends, tokens
from core.accounts.models import Login, User
from core.errors import Invalid, TooManyAttempts, Unauthenticated

# How long a login lasts after it was last refreshed.
LOGIN_LIFE = timedelta(days=7)


@dataclass(frozen=True)
class Tokens:
    access: str
    access_expires_at: datetime
    refresh: str
    refresh_expires_at: datetime


def check_password(
    request: HttpRequest, username: str, password: str, *, code: str = "", password_only: bool = False
) -> User:
    """The user, if the password is right and so is the `code` of any second factor that they need."""
    if backends.is_throttled(request, username):
        message = f"Too many logins have failed. Wait {backends.WINDOW.seconds // 60} minutes and try again."
        raise TooManyAttempts("tooManyFailedLogins", message)
    if user := authenticate(
        request, username=username, password=password, code=code, password_only=password_only
    ):
        return user
    raise Invalid("password.incorrect", "The username or password is wrong, or the account is not active.")


def start(user: User, *, lasting: bool = False) -> Tokens:
    """A `lasting` access token is good for the whole login, for clients that cannot refresh."""
    login = Login.objects.create(user=user, expires_at=timezone.now() + LOGIN_LIFE)
    return _issue(login, lasting=lasting)


def refresh(token: str) -> Tokens:
    """Trade a refresh token for new tokens. One that is used twice has been copied, so its login ends."""
    claims = tokens.read(token, tokens.REFRESH)
    with transaction.atomic():
        logins = Login.objects.filter(id=claims["sid"])
        login = logins.select_for_update().first()
        if login and login.refreshes == claims["seq"] and _may_stay(login.user):
            login.refreshes += 1
            login.expires_at = timezone.now() + LOGIN_LIFE
            login.save()
            return _issue(login)
        logins.delete()
    raise Unauthenticated("tokenInvalid", "This login has ended. Log in again.")


def _may_stay(user: User) -> bool:
    return user.may_log_in and not _codes.must_enrol(user)


@transaction.atomic
def end_all(user_id: str) -> None:
    """End the user's tokens and staff sessions for good."""
    User.objects.filter(id=user_id).update(logouts=F("logouts") + 1)
    Login.objects.filter(user_id=user_id).delete()


def end_if_shut_out(user: User) -> None:
    """An account that has run out is not edited on the day, so its logins end when it is let in again."""
    if (stored := user.previous) and stored.may_log_in != user.may_log_in:
        end_all(user.id)


def _issue(login: Login, *, lasting: bool = False) -> Tokens:
    until = login.expires_at if lasting else timezone.now() + timedelta(minutes=settings.QUIRE_TOKEN_MINUTES)
    return Tokens(
        access=tokens.sign(login, tokens.ACCESS, until),
        access_expires_at=until,
        refresh=tokens.sign(login, tokens.REFRESH, login.expires_at),
        refresh_expires_at=login.expires_at,
    )
