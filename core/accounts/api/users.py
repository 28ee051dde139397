"""Users, their groups and their permissions."""

from core.access import Reader
from core.accounts.backends import user_named
from core.accounts.documents import (
    Account,
    AddressTypeDocument,
    GrantDocument,
    PatronGroupDocument,
    UserDocument,
)
from core.accounts.logins import end_if_shut_out
from core.accounts.models import AddressType, Grant, PatronGroup, User
from core.accounts.privilege import GrantGuard, UserGuard
from core.api import ANY_USER, PUBLIC, Call, Resource, Verb, endpoint
from core.api.routing import all_endpoints
from core.errors import NotFound
from core.jsonio import Json

USERS = Resource(
    path="users",
    model=User,
    document=UserDocument,
    collection_key="users",
    permission_stem="users",
    guard=UserGuard(),
    before_save=end_if_shut_out,
)
GROUPS = Resource(
    path="groups",
    model=PatronGroup,
    document=PatronGroupDocument,
    collection_key="usergroups",
    permission_stem="usergroups",
)
ADDRESS_TYPES = Resource(
    path="addresstypes",
    model=AddressType,
    document=AddressTypeDocument,
    collection_key="addressTypes",
    permission_stem="addresstypes",
)
GRANTS = Resource(
    path="perms/users",
    model=Grant,
    document=GrantDocument,
    collection_key="permissionUsers",
    permission_stem="perms.users",
    permissions={Verb.LIST: "perms.users.get", Verb.READ: "perms.users.get"},
    guard=GrantGuard(),
)


_EXPANDING = {"expandPermissions": bool, "fullPermissions": bool}


def _account(call: Call, user: User) -> Json:
    actor = user.as_actor()
    names = actor.permissions
    if call.flag("expandPermissions"):
        names = actor.spelled_out({each.permission for each in all_endpoints()} - {PUBLIC, ANY_USER})
    listed = [{"permissionName": name} if call.flag("fullPermissions") else name for name in sorted(names)]
    return {"user": user.as_json(), "permissions": {"userId": user.id, "permissions": listed}}


@endpoint("GET", "bl-users/_self", ANY_USER, answer=Account, parameters=_EXPANDING)
def own_account(call: Call) -> Json:
    """Read your own account and permissions"""
    return _account(call, User.objects.find(str(call.actor.user_id)))


@endpoint("GET", "bl-users/by-username/{username}", ANY_USER, answer=Account, parameters=_EXPANDING)
def account_by_name(call: Call) -> Json:
    """Read an account and its permissions. Someone else's needs users-bl.item.get."""
    user = user_named(call.path["username"])
    if user is None or user.id != call.actor.user_id:
        call.actor.require("users-bl.item.get")
    if user is None:
        raise NotFound("notFound", f"There is no user named {call.path['username'][:200]}.")
    account = _account(call, user)
    if user.id != call.actor.user_id:
        [account["user"]] = Reader(call.actor).without_private(User, [account["user"]])
    return account


ROUTES = [USERS, GROUPS, ADDRESS_TYPES, GRANTS, own_account, account_by_name]
