"""The administrator that a new library starts with."""

import secrets

from core import store
from core.accounts.documents import UserDocument
from core.accounts.models import Grant, User
from core.actors import EVERYTHING, SYSTEM
from core.documents import validate
from core.operations import operation

USERNAME = "admin"


def random_password() -> str:
    return secrets.token_urlsafe(15)


@operation()
def create_administrator(username: str, password: str) -> None:
    profile = {
        "username": username,
        "active": True,
        "type": "staff",
        "personal": {"lastName": "Administrator"},
    }
    user = User.build(validate(UserDocument, profile))
    user.set_password(password)
    store.save([user, Grant(user=user, permissions=[EVERYTHING])], actor=SYSTEM)


def create_first_user(password: str) -> bool:
    """Create `admin` with every permission, unless the library has users. Says whether it did."""
    if User.objects.exists():
        return False
    create_administrator(USERNAME, password)
    return True
