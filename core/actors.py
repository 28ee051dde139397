"""Who is acting, and what they may do."""

from collections.abc import Iterable
from dataclasses import dataclass

from core.errors import Forbidden

EVERYTHING = "quire.all"

# Sets that a name prefix does not describe, such as staff roles and older names of a permission.
_sets: dict[str, frozenset[str]] = {}
_exact_sets: dict[str, frozenset[str]] = {}
_by_name_only: set[str] = set()
# The sets that the staff pages offer, by their label.
ROLES: dict[str, str] = {"Administrator": EVERYTHING}
ROLE_HELP: dict[str, str] = {"Administrator": "Everything"}


def define_permission_set(name: str, members: Iterable[str]) -> None:
    """Let holders of `name` hold `members`, which may be sets themselves."""
    _sets[name] = _sets.get(name, frozenset()) | frozenset(members)


def define_exact_set(name: str, members: Iterable[str]) -> None:
    """Let holders of `name` hold just these `members`, and not what those would bring with them."""
    _exact_sets[name] = frozenset(members)
    grant_only_by_name(name)


def define_role(label: str, members: Iterable[str], help: str = "") -> None:
    ROLES[label], ROLE_HELP[label] = f"quire.role.{label.lower().replace(' ', '-')}", help
    define_permission_set(ROLES[label], members)


def grant_only_by_name(*names: str) -> None:
    """Keep permissions out of the `.all` set that their name would put them in."""
    _by_name_only.update(names)


def expand(names: Iterable[str]) -> frozenset[str]:
    found = set(names)
    waiting = list(found & _sets.keys())
    while waiting:
        added = _sets[waiting.pop()] - found
        found |= added
        waiting.extend(added & _sets.keys())
    return frozenset(found.union(*(_exact_sets[name] for name in found & _exact_sets.keys())))


@dataclass(frozen=True)
class Actor:
    """A user with their expanded permissions or, without a `user_id`, Quire itself."""

    user_id: str | None
    username: str
    permissions: frozenset[str]

    @property
    def is_system(self) -> bool:
        return self.user_id is None

    @property
    def sees_every_row(self) -> bool:
        """Whether no unit is known to hide a record from them. A `core.access.Reader` finds out."""
        return self.is_system

    def can(self, permission: str) -> bool:
        """`x.y.all` covers every permission under `x.y`, and `quire.all` covers them all."""
        if permission in self.permissions or EVERYTHING in self.permissions:
            return True
        if permission in _by_name_only:
            return False
        steps = permission.split(".")
        return any(".".join([*steps[:depth], "all"]) in self.permissions for depth in range(1, len(steps)))

    def spelled_out(self, also: Iterable[str] = ()) -> frozenset[str]:
        """Each permission by its name, for a client that does not know what `.all` covers.

        The names are those in any set, and `also`. Quire's roles and what they mark count only where held.
        """
        in_sets = {*_sets, *_by_name_only}.union(*_sets.values(), *_exact_sets.values())
        known = {name for name in in_sets if not name.startswith("quire.")}.union(also)
        return self.permissions | set(filter(self.can, known))

    def require(self, permission: str, *, code: str = "userHasNoPermission") -> None:
        if not self.can(permission):
            message = f"This needs the permission {permission}, which {self.username} does not have."
            raise Forbidden(code, message, permission=permission)


SYSTEM = Actor(user_id=None, username="Quire", permissions=frozenset({EVERYTHING}))
