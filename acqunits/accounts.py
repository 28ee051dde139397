"""Membership of a unit is a privilege, so it guards an account as a permission does."""

from typing import Any

from acqunits.models import Unit
from core.accounts.models import User
from core.actors import Actor
from core.errors import Forbidden


def refuse_takeover_across_units(*, user: User, actor: Actor, **_: Any) -> None:
    if actor.can("acquisitions-units.memberships.item.post"):
        return
    theirs = Unit.objects.filter(is_deleted=False, memberships__user=user)
    if unit := theirs.exclude(memberships__user=actor.user_id).first():
        message = f"{user} is in the unit {unit} and you are not, so you cannot set their password."
        raise Forbidden("accountMorePrivileged", message)
