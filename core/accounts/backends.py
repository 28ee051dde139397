"""Checking a password. The API and the admin's login share this, and so its throttle and second factor."""

from datetime import timedelta
from typing import Any

from django.contrib.auth.backends import BaseBackend
from django.db.models import Count, Q, Value
from django.db.models.functions import Lower
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from core.accounts import _codes
from core.accounts.models import FailedLogin, User

WINDOW = timedelta(minutes=15)
# The limit for a name at one address is the tight one, so a stranger cannot cheaply lock its owner out.
MAX_FAILURES = {"by_pair": 5, "by_name": 50, "by_address": 100}


def _digest(username: str) -> str:
    return salted_hmac("quire.logins", username.casefold(), algorithm="sha256").hexdigest()


def _address(request: HttpRequest | None) -> str:
    return str(request.META.get("REMOTE_ADDR", "")) if request else ""


def is_throttled(request: HttpRequest | None, username: str) -> bool:
    name, address = Q(name_digest=_digest(username)), Q(address=_address(request))
    failures = FailedLogin.objects.filter(at__gt=timezone.now() - WINDOW).aggregate(
        by_pair=Count("id", filter=name & address),
        by_name=Count("id", filter=name),
        by_address=Count("id", filter=address),
    )
    return any(failures[key] >= limit for key, limit in MAX_FAILURES.items())


def forget_failures(username: str) -> None:
    FailedLogin.objects.filter(name_digest=_digest(username)).delete()


def user_named(username: str) -> User | None:
    users = User.objects.select_related("grant").alias(lowered=Lower("username"))
    return users.filter(lowered=Lower(Value(username))).first()


class ThrottledBackend(BaseBackend):
    def authenticate(
        self,
        request: HttpRequest | None,
        username: str = "",
        password: str = "",
        code: str = "",
        password_only: bool = False,
        **_: Any,
    ) -> User | None:
        """None for a wrong password. A right one that lacks its second factor raises a refusal.

        `password_only` is for asking again someone who is logged in already.
        """
        if is_throttled(request, username):
            return None
        user = user_named(username)
        attempt = {"name_digest": _digest(username), "address": _address(request)}
        if user is None or not user.password:
            # Hash anyway, so that the time taken does not tell which names exist.
            User().set_password(password)
        else:
            for word, its_code in [(password, code)] if code else _codes.readings(user, password):
                if user.check_password(word) and user.may_log_in:
                    FailedLogin.objects.filter(**attempt).delete()
                    if not password_only:
                        _codes.demand(user, its_code)
                    return user
        FailedLogin.objects.create(**attempt, at=timezone.now())
        return None

    def get_user(self, user_id: Any) -> User | None:
        user = User.objects.select_related("grant").filter(id=user_id).first()
        return user if user and user.may_log_in else None
