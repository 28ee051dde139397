"""The administrator that a new library starts with."""

import secrets

from core import store
from core.accounts.models import Grant, User
from core.actors import EVERYTHING, SYSTEM
from core.operations import operation

USERNAME = "admin"


def random_password() -> str:
    return secrets.token_urlsafe(15)


@operation()
def create_first_user(password: str) -> bool:
    """Create `admin` with every permission, unless the library has users. Says whether it did."""
    if User.objects.exists():
        return False
    profile = {
        "username": USERNAME,
        "active": True,
        "type": "staff",
        "personal": {"lastName": "Administrator"},
    }
    user = User.build(profile)
    user.set_password(password)
    store.save([user, Grant(user=user, permissions=[EVERYTHING])], actor=SYSTEM)
    return True
