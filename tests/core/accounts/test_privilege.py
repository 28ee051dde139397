import pytest

from core.ids import new_id
from tests.client import Api, codes


@pytest.fixture
def manager(db):
    return Api.with_permissions("users.all", "perms.all", "login.all", "tags.all")


@pytest.fixture
def newcomer(manager):
    return manager.post("/users", {"username": "newcomer", "active": True})


def test_a_grant_takes_effect_on_the_next_request(manager):
    clerk = Api.with_permissions()
    clerk.get("/tags", status=403)

    manager.edit(f"/perms/users/{clerk.user.grant.id}", permissions=["tags.collection.get"])

    assert clerk.get("/tags")["totalRecords"] == 0


@pytest.mark.parametrize("permission", ["quire.all", "orders.item.post"])
def test_nobody_grants_what_they_lack(manager, newcomer, permission):
    given = manager.post("/perms/users", {"userId": newcomer["id"], "permissions": [permission]}, status=403)
    own = manager.edit(f"/perms/users/{manager.user.grant.id}", permissions=[permission], status=403)

    assert codes(given) == codes(own) == ["permissionNotHeld"]


def test_a_more_privileged_account_cannot_be_touched(api, manager):
    user, grant = f"/users/{api.user.id}", f"/perms/users/{api.user.grant.id}"

    refusals = [
        manager.post("/authn/credentials", {"userId": api.user.id, "password": "mine now"}, status=403),
        manager.post("/authn/credentials", {"username": api.user.username, "password": "mine"}, status=403),
        manager.delete("/authn/credentials", userId=api.user.id, status=403),
        manager.edit(user, active=False, status=403),
        manager.delete(user, status=403),
        manager.edit(grant, permissions=[], status=403),
        manager.delete(grant, status=403),
    ]

    assert {code for refusal in refusals for code in codes(refusal)} == {"accountMorePrivileged"}


def test_a_grant_cannot_be_moved_to_another_user(api, manager, newcomer):
    manager.edit(f"/perms/users/{api.user.grant.id}", userId=newcomer["id"], permissions=[], status=422)


def test_an_outsider_cannot_take_over_a_member_of_a_unit(api, manager, newcomer):
    unit = api.post("/acquisitions-units/units", {"name": "Law"})
    membership = {"acquisitionsUnitId": unit["id"], "userId": newcomer["id"]}
    api.post("/acquisitions-units/memberships", membership)
    credentials = {"userId": newcomer["id"], "password": "mine now"}

    manager.post("/authn/credentials", credentials, status=403)
    api.post("/acquisitions-units/memberships", {**membership, "userId": manager.user.id})
    manager.post("/authn/credentials", credentials, status=201)


def test_nobody_shuts_themselves_out(api):
    assert codes(api.delete(f"/users/{api.user.id}", status=422)) == ["ownAccount"]
    assert codes(api.edit(f"/users/{api.user.id}", active=False, status=422)) == ["ownAccount"]


def test_a_password_is_neither_shown_nor_searchable(manager, newcomer):
    manager.post("/authn/credentials", {"userId": newcomer["id"], "password": "secret"})

    assert "password" not in manager.get(f"/users/{newcomer['id']}")
    assert manager.rows("/users", 'password=="md5*"') == []


def test_another_account_is_read_by_name_only_with_the_permission(api):
    clerk = Api.with_permissions(username="clerk")

    assert clerk.get("/bl-users/by-username/clerk")["user"]["id"] == clerk.user.id
    clerk.get(f"/bl-users/by-username/{api.user.username}", status=403)
    clerk.get("/bl-users/by-username/nobody", status=403)
    assert api.get("/bl-users/by-username/clerk")["permissions"]["permissions"] == []


def test_a_patron_group_must_exist_and_stays_while_it_has_members(api):
    api.post("/users", {"patronGroup": new_id()}, status=422)
    group = api.post("/groups", {"group": "Alumni", "expirationOffsetInDays": "60"})
    api.post("/users", {"patronGroup": group["id"]})

    assert codes(api.delete(f"/groups/{group['id']}", status=400)) == ["recordInUse"]
