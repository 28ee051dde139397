"""What the controls on accounts look for."""

from collections.abc import Iterator
from functools import cache
from types import SimpleNamespace
from typing import Any

from django.contrib.auth import password_validation as checks
from django.core.exceptions import ValidationError

from core.accounts.models import User
from core.audit.models import AuditEvent
from core.errors import Problem, problem


@cache
def _validators() -> list[Any]:
    return [
        checks.MinimumLengthValidator(),
        checks.CommonPasswordValidator(),
        checks.NumericPasswordValidator(),
        checks.UserAttributeSimilarityValidator(["username", "name", "email"]),
    ]


def weaknesses(password: str, user: User) -> Iterator[Problem]:
    """The message gives no reason, since the audit trail keeps it and a reason would help to guess."""
    personal = user.document.get("personal", {})
    name = " ".join(filter(None, map(personal.get, ("firstName", "lastName"))))
    known: Any = SimpleNamespace(
        username=user.username, name=name, email=personal.get("email"), _meta=User._meta
    )
    try:
        checks.validate_password(password, known, _validators())
    except ValidationError:
        message = (
            "This password is easy to guess. Choose one of 8 characters or more that is not common, "
            "all digits or like the user's name."
        )
        yield problem("weakPassword", message, field="password", about=user)


def traces(user: User) -> Iterator[Problem]:
    if AuditEvent.objects.filter(user_id=user.id).exclude(record_id=user.id).exists():
        message = f"{user} has made, changed or approved records. Deactivate the account instead."
        yield problem("rewriteHistory", message, about=user)
