"""Tokens for scripts, the second factor and campus accounts. `test_sign_in_browser` has the real provider."""

import re
from datetime import timedelta

import pyotp
import pytest
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from core.accounts import _campus, _codes, _second_factor
from core.accounts.models import ScriptToken, SecondFactor, User
from core.actors import ROLES
from core.audit.models import AuditEvent
from core.errors import Refusal
from core.staff import admin_url
from tests.client import Api, codes
from tests.processes import free_port
from tests.staff.pages import Staff, text_of

TOKENS, OWN_PAGE, PASSWORD = "/authn/tokens", "/admin/sign-in/", "a long and private phrase"
SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
PASSWORD_ROUTES = [
    "/authn/update",
    *(f"/{module}/{way}" for module in ("authn", "bl-users") for way in ("login", "login-with-expiry")),
]


def bearing(token):
    return Client(headers={"Authorization": f"Bearer {token}"})


def test_a_token_acts_as_its_user_until_it_is_revoked_runs_out_or_they_are_shut_out(api):
    robot = Api.with_permissions("tags.all", "quire.tokens.all").user
    made = api.post(TOKENS, {"name": "nightly", "userId": robot.id})
    script = bearing(made["token"])

    assert [script.get(path).status_code for path in ("/tags", "/users")] == [200, 403]
    assert script.post(TOKENS, {"name": "more"}, "application/json").status_code == 403
    [listed] = api.rows(TOKENS)
    assert listed["lastUsedDate"]
    kept = str([listed, *AuditEvent.objects.filter(kind="script-token").values("snapshot")])
    assert kept.count("nightly") == 2
    assert made["token"] not in kept
    assert ScriptToken.objects.get().digest not in kept
    api.post(TOKENS, {"name": "nightly", "userId": robot.id}, status=422)
    api.post(TOKENS, {"name": "late", "expirationDate": "2001-01-01T00:00:00Z"}, status=422)

    for active, status in ((False, 401), (True, 200)):
        api.edit(f"/users/{robot.id}", active=active)
        assert script.get("/tags").status_code == status
    ScriptToken.objects.update(document={"expirationDate": "2001-01-01T00:00:00.000+00:00"})
    assert codes(script.get("/tags").json()) == ["tokenExpired"]
    api.delete(f"{TOKENS}/{made['id']}")
    assert codes(script.get("/tags").json()) == ["tokenInvalid"]


def test_nobody_makes_sees_or_revokes_the_token_of_someone_above_them(api):
    made = api.post(TOKENS, {"name": "mine"})
    plain, keeper = (Api.with_permissions("quire.tokens.all", *more) for more in ([], ["login.item.post"]))

    assert plain.rows(TOKENS) == []
    for other in (plain, keeper):
        other.post(TOKENS, {"name": "theirs", "userId": api.user.id}, status=403)
        other.delete(f"{TOKENS}/{made['id']}", status=403)
        Staff(other).client.post(OWN_PAGE, {"revoke": made["id"]})
    assert bearing(made["token"]).get("/tags").status_code == 200


def test_a_token_is_made_and_revoked_on_one_s_own_page(api):
    staff = Staff(api)
    page = staff.client.post(OWN_PAGE, {"do": "make", "name": "<b>Report</b>", "days": 30})
    script = bearing(re.search(r"quire_[\w-]{43}", page.text)[0])
    assert script.get("/tags").status_code == 200
    assert "<b>Report</b>" in staff.read(OWN_PAGE)
    staff.client.post(OWN_PAGE, {"revoke": ScriptToken.objects.get().id})
    assert script.get("/tags").status_code == 401


@pytest.fixture
def clerk(api):
    user = Api.with_permissions("tags.all", username="clerk").user
    api.post("/authn/credentials", {"username": "clerk", "password": PASSWORD})
    user.refresh_from_db()
    return user


def log_in(path="/authn/login", client=None, **given):
    body = {"username": "clerk", "password": PASSWORD, "newPassword": "another phrase", **given}
    answer = (client or Client()).post(path, body, "application/json")
    return "in" if answer.status_code < 300 else codes(answer.json())[0]


def test_no_password_route_gets_around_a_second_factor_and_each_code_works_once(api, clerk, settings):
    app, before = pyotp.TOTP(SECRET), Api(clerk)
    recovery = _second_factor.enrol(clerk.id, SECRET, used := app.now())
    later = app.at(timezone.now() + timedelta(seconds=30))

    before.get("/tags", status=401)
    assert {log_in(path) for path in PASSWORD_ROUTES} == {"secondFactorRequired"}
    assert log_in(password="wrong", secondFactor=later) == "password.incorrect"
    assert log_in(secondFactor=used) == "secondFactorIncorrect"
    assert [log_in(password=f"{PASSWORD} {later}") for _ in range(2)] == ["in", "secondFactorIncorrect"]
    assert SECRET not in str([*SecondFactor.objects.values(), *AuditEvent.objects.values("snapshot")])

    # As after a restore without the key.
    settings.SECRET_KEY = "another key"
    assert [log_in(secondFactor=recovery[0].upper()) for _ in range(2)] == ["in", "secondFactorIncorrect"]
    assert [log_in(secondFactor="\u0663" * 6) for _ in range(2)] == ["secondFactorIncorrect"] * 2
    assert log_in(secondFactor=recovery[1]) == "tooManyFailedLogins"

    call_command("remove_second_factor", "clerk")
    assert log_in() == "in"


def test_a_password_that_ends_as_a_code_does_still_works(api, clerk):
    app, password = pyotp.TOTP(SECRET), "since the year 202412"
    api.post("/authn/credentials", {"username": "clerk", "password": password})
    _second_factor.enrol(clerk.id, SECRET, app.now())

    assert log_in(password=password) == "secondFactorRequired"
    assert log_in(password=f"{password} {app.at(timezone.now() + timedelta(seconds=30))}") == "in"
    assert Client().post("/admin/login/", {"username": "clerk", "password": password}).url.endswith("/code/")


def test_after_a_change_of_key_an_app_s_code_is_refused_with_the_cause(clerk, settings):
    _second_factor.enrol(clerk.id, SECRET, code := pyotp.TOTP(SECRET).now())
    settings.SECRET_KEY = "another key"

    with pytest.raises(Refusal, match="secret key has changed"):
        _codes.demand(clerk, code)


def test_a_required_factor_stops_passwords_and_refreshing_but_not_scripts(api, clerk, settings):
    earlier, token = Client(), api.post(TOKENS, {"name": "nightly", "userId": clerk.id})["token"]
    assert log_in(client=earlier) == "in"

    settings.QUIRE_REQUIRE_SECOND_FACTOR = True

    for path in PASSWORD_ROUTES:
        assert log_in(path) == log_in(path, secondFactor="123456") == "secondFactorRequired"
    assert earlier.post("/authn/refresh").status_code == 401
    assert bearing(token).get("/tags").status_code == 200
    halfway = Client()
    assert halfway.post("/admin/login/", {"username": "clerk", "password": PASSWORD}).url.endswith("/code/")
    assert halfway.get("/admin/").status_code == 302
    api.post("/authn/credentials", {"username": "clerk", "password": "another phrase"})
    assert halfway.get("/admin/login/code/").url == "/admin/login/"


def test_a_factor_is_added_with_the_password_and_removed_with_a_code_or_by_an_administrator(api, clerk):
    client = Staff(Api(clerk)).client

    def send(deed, **values):
        return text_of(client.post(OWN_PAGE, {"do": deed, **values}))

    def add(password):
        key = re.search(r"Key: ((?:\w{4} ){8})", send("begin"))[1].replace(" ", "")
        return re.findall(r"(?:\w{4}-){3}\w{4}", send("add", code=pyotp.TOTP(key).now(), password=password))

    assert add("wrong") == []
    recovery = add(PASSWORD)
    assert len(recovery) == 10
    assert "The code is wrong" in send("remove", code="nonsense")
    assert "Removed your second factor" in send("remove", code=recovery[0])
    assert add(PASSWORD)
    Staff(api).act(User, "remove-second-factor", clerk.id)
    assert log_in() == "in"
    assert "Second factor" in Staff(api).read(admin_url(AuditEvent))


def test_a_campus_account_follows_its_groups_and_never_takes_over_a_local_one(api, clerk, settings):
    settings.QUIRE_OIDC_ISSUER, settings.QUIRE_OIDC_ROLES_CLAIM = (
        f"http://127.0.0.1:{free_port()}",
        "realm.roles",
    )
    settings.QUIRE_OIDC_ROLES = [("acq", "Selector"), ("desk", "Receiver")]

    def admit(subject, groups, **claims):
        try:
            return _campus.admit({"sub": subject, "realm": {"roles": groups}, **claims})
        except Refusal as refusal:
            return refusal.problems[0].code

    assert admit("1", ["acq"], preferred_username="CLERK") == "usernameTaken"
    assert admit("2", "acquisitions") == admit("2", None) == "noRole"
    user = admit("3", ["acq", "choir"], email="ana@example.org")
    assert (user.username, user.grant.permissions) == ("ana@example.org", [ROLES["Selector"]])
    assert admit("4", ["acq"], email="ana@example.org") == "usernameTaken"
    again = admit("3", "desk", preferred_username="clerk")
    assert (again.id, again.grant.permissions) == (user.id, [ROLES["Receiver"]])
    assert admit("3", []) == "noRole"
    assert User.objects.find(user.id).grant.permissions == []
    api.edit(f"/users/{user.id}", active=False)
    assert admit("3", ["acq"]) == "accountInactive"
    assert User.objects.count() == 3
    assert "did not succeed" in text_of(Client().get("/admin/login/campus/", follow=True))


def test_campus_sign_in_is_off_until_it_is_set_up(db, client):
    assert "campus" not in client.get("/admin/login/").text
    assert client.get("/admin/login/campus/").status_code == 404
