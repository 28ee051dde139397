"""Users, units and circulation through the staff pages."""

from acqunits.models import Membership, Unit
from core.accounts.models import User
from core.actors import ROLES
from core.locale.models import Locale
from core.staff import admin_url
from inventory_bridge.circulation.models import Loan, Request
from tests.client import Api
from tests.staff.pages import Staff, text_of


def test_a_new_user_has_their_password_and_role(staff):
    user = staff.add(
        User, username="clerk", password=" two words ", personal_lastName="Clerk", roles_Receiver="on"
    )
    assert user.check_password(" two words ")
    assert user.grant.permissions == [ROLES["Receiver"]]
    assert "two words" not in str(user.as_json())


def test_changing_roles_keeps_other_permissions(staff):
    user = Api.with_permissions("notes.all", ROLES["Finance"]).user
    staff.save(admin_url(User, "change", user.id), roles_Finance=None, roles_Selector="on")
    assert User.objects.get(id=user.id).grant.permissions == ["notes.all", ROLES["Selector"]]


def test_nobody_hands_out_a_role_that_they_lack(db):
    staff = Staff.holding("users.all", "perms.users.all", "login.all")
    response = staff.send(
        admin_url(User, "add"), username="accomplice", password="x", roles_Administrator="on"
    )
    assert "cannot grant quire.all" in text_of(response)
    assert not User.objects.filter(username="accomplice").exists()


def test_changing_your_own_password_ends_your_api_logins(staff):
    staff.save(admin_url(User, "change", staff.api.user.id), password="first")
    login = staff.api.post("/authn/login", {"username": staff.api.user.username, "password": "first"})
    staff.save(
        "/admin/password_change/", old_password="first", new_password1="second", new_password2="second"
    )

    assert User.objects.get(id=staff.api.user.id).check_password("second")
    staff.api.get("/bl-users/_self", headers={"x-okapi-token": login["okapiToken"]}, status=401)
    assert "Dashboard" in staff.read("/admin/")


def test_a_deleted_unit_can_be_shown_and_restored(staff):
    unit = staff.add(Unit, name="Music library")
    staff.add(Membership, {"unit": unit.id}, userId=staff.api.user.id)
    staff.act(Unit, "delete", unit.id)
    assert "Music library" not in staff.read(admin_url(Unit))
    assert "Music library" in staff.read(admin_url(Unit), deleted="shown")

    assert staff.api.user.username in text_of(staff.act(Unit, "restore", unit.id))
    assert "Music library" in staff.read(admin_url(Unit))


def test_an_item_is_lent_once_at_a_time(staff, library):
    loan = {"itemId": library.items(library.open_line())[0]["id"], "userId": staff.api.user.id}
    first = staff.add(Loan, **loan)
    assert "already has an open loan" in text_of(staff.send(admin_url(Loan, "add"), **loan))
    staff.act(Loan, "close", first.id)
    assert staff.add(Loan, **loan) != first


def test_a_queue_is_reordered_and_closes_its_gaps(staff, library):
    item_id = library.items(library.open_line())[0]["id"]
    first, second, third = (library.request_item(item_id, position)["id"] for position in (1, 2, 3))
    staff.act(Request, "advance", third)
    staff.act(Request, "cancel", first)
    assert dict(Request.objects.values_list("id", "position")) == {third: 1, second: 2, first: None}


def test_an_unknown_time_zone_is_refused_beside_its_field(staff):
    assert list(staff.send(admin_url(Locale), timezone="Mars/Olympus").context["editor"].form.errors) == [
        "timezone"
    ]
    staff.save(admin_url(Locale), currency="EUR")
    assert staff.api.get("/locale")["currency"] == "EUR"
