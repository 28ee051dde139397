"""Nobody gains a permission through someone else's account."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from django.dispatch import Signal

from core import controls, store
from core.accounts import backends
from core.accounts._controls import traces, weaknesses
from core.accounts.models import Grant, User
from core.actors import Actor, expand
from core.api import Verb
from core.errors import Forbidden, Invalid
from core.operations import operation
from core.records import R

# Sent with `user` and `actor` before someone sets another's password. A receiver refuses by raising.
taking_over = Signal()


def _lacking(actor: Actor, permissions: Iterable[str]) -> str | None:
    return min((name for name in expand(permissions) if not actor.can(name)), default=None)


def refuse_if_outranked(actor: Actor, user: User) -> None:
    """The user must be locked: every change to an account or its permissions queues on that row."""
    held = Grant.objects.filter(user=user).values_list("permissions", flat=True).first()
    if lacking := _lacking(actor, held or ()):
        message = f"{user} holds {lacking}, which you do not, so you cannot change their account."
        raise Forbidden("accountMorePrivileged", message, permission=lacking)


def refuse_takeover(actor: Actor, user: User, permission: str = "login.item.post") -> None:
    """For whatever would let the actor into another's account. The user must be locked."""
    actor.require(permission)
    refuse_if_outranked(actor, user)
    taking_over.send(User, user=user, actor=actor)


class _AccountGuard:
    def readable(self, rows: QuerySet[R], actor: Actor) -> QuerySet[R]:
        return rows


class UserGuard(_AccountGuard):
    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        if verb not in (Verb.UPDATE, Verb.DELETE):
            return
        refuse_if_outranked(actor, record)
        if record.id == actor.user_id and (verb is Verb.DELETE or not record.may_log_in):
            raise Invalid("ownAccount", "You cannot delete or deactivate your own account.")
        if verb is Verb.DELETE:
            controls.check("rewriteHistory", traces(record), actor=actor)


class GrantGuard(_AccountGuard):
    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        if verb is Verb.READ:
            return
        if (stored := record.previous) and stored.user_id != record.user_id:
            raise Invalid("validationError", "Permissions cannot be moved to another user.", field="userId")
        for user in User.objects.filter(id=record.user_id).locked():
            refuse_if_outranked(actor, user)
        if lacking := _lacking(actor, record.permissions):
            message = f"You cannot grant {lacking}, which you do not hold yourself."
            raise Forbidden("permissionNotHeld", message, field="permissions", permission=lacking)


@operation()
def set_password(user_id: str, password: str | None, *, actor: Actor) -> None:
    """Set a password, or remove it for None, and end the user's logins."""
    user = User.objects.find(user_id, lock=True)
    if user.id != actor.user_id:
        refuse_takeover(actor, user, "login.item.delete" if password is None else "login.item.post")
    if password is not None:
        controls.check("weakPassword", weaknesses(password, user), actor=actor)
    user.set_password(password)
    store.save([user], actor=actor)
    user.logins.all().delete()
    backends.forget_failures(str(user))
