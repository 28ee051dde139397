"""The second factor at logging in: a code from an authenticator app, or a recovery code. Each works once."""

import re
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from core import credentials
from core.accounts.models import FailedLogin, SecondFactor, User
from core.accounts.tokens import digest
from core.errors import Invalid, TooManyAttempts

# Whoever is guessing codes has the password, so they are counted for the user, from any address.
MAX_WRONG = 5
WINDOW = timedelta(minutes=15)
_STEP_SECONDS = 30
_AFTER_PASSWORD = re.compile(r"(.+) ([0-9]{6})", re.DOTALL)
_ADD_AGAIN = (
    "Your app's codes no longer work, since Quire's secret key has changed. Give an unused recovery code, "
    "or ask your administrator to remove your second factor. Then add the app again."
)


class Needed(Invalid):
    """The password was right, and is not enough."""

    user: User


def has_factor(user: User) -> bool:
    return SecondFactor.objects.filter(user=user).exists()


def must_enrol(user: User) -> bool:
    return bool(settings.QUIRE_REQUIRE_SECOND_FACTOR) and not has_factor(user)


def readings(user: User, typed: str) -> list[tuple[str, str]]:
    """The passwords and codes that may be meant.

    A client with no box for the code may send it after a space, but a password may itself end in that way.
    """
    found = _AFTER_PASSWORD.fullmatch(typed)
    return [(found[1], found[2]), (typed, "")] if found and has_factor(user) else [(typed, "")]


def tidy(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()


def step_of(secret: str, code: str, *, after: int = 0) -> int | None:
    """The half minute that a code is of. A clock may be one off."""
    import pyotp

    now, app = int(timezone.now().timestamp()) // _STEP_SECONDS, pyotp.TOTP(secret)
    steps = (step for step in (now - 1, now, now + 1) if step > after)
    return next((step for step in steps if constant_time_compare(app.generate_otp(step), tidy(code))), None)


def demand(user: User, code: str) -> None:
    """Refuse unless the user needs no code, or this is a good one. Call it outside any transaction."""
    if not has_factor(user):
        if must_enrol(user):
            raise _needed(
                user, "This library requires a second factor. Log in to the staff pages to add one."
            )
    elif not code:
        raise _needed(user, "Send the code from your app as secondFactor, or after the password and a space.")
    elif not _use(user, code):
        message = "The code is wrong, or has been used."
        if any(map(is_unreadable, SecondFactor.objects.filter(user=user))):
            message = _ADD_AGAIN
        raise Invalid("secondFactorIncorrect", message, field="secondFactor")


def is_unreadable(factor: SecondFactor) -> bool:
    return credentials.decrypt(factor.secret) is None


def _needed(user: User, message: str) -> Needed:
    refusal = Needed("secondFactorRequired", message, field="secondFactor")
    refusal.user = user
    return refusal


def failures_name(user: User) -> str:
    return f"code:{user.id}"


@transaction.atomic
def _use(user: User, code: str) -> bool:
    rows, now = SecondFactor.objects.filter(user=user), timezone.now()
    for factor in rows.locked():
        wrong = FailedLogin.objects.filter(name_digest=failures_name(user), at__gt=now - WINDOW)
        if wrong.count() >= MAX_WRONG:
            message = f"Too many codes were wrong. Wait {WINDOW.seconds // 60} minutes and try again."
            raise TooManyAttempts("tooManyFailedLogins", message)
        secret = credentials.decrypt(factor.secret)
        if secret and (step := step_of(secret, code, after=factor.last_step)):
            return bool(rows.update(last_step=step))
        if (given := digest(tidy(code))) in factor.recovery_digests:
            return bool(rows.update(recovery_digests=[e for e in factor.recovery_digests if e != given]))
    FailedLogin.objects.create(name_digest=failures_name(user), address="", at=now)
    return False
