import io
import time
from datetime import timedelta

import pytest
from django.contrib.auth import authenticate
from django.core.management import CommandError, call_command
from django.test import Client, RequestFactory
from django.utils import timezone

from core.accounts import backends
from core.accounts.first_user import create_first_user
from core.accounts.models import FailedLogin
from tests.client import codes

PASSWORD = "a long walk"
SELF = "/bl-users/_self"


@pytest.fixture
def ada(api):
    user = api.post("/users", {"username": "ada", "active": True})
    api.post("/authn/credentials", {"userId": user["id"], "password": PASSWORD})
    return user


def log_in(client, password=PASSWORD, *, username="ada", path="/authn/login-with-expiry", **options):
    return client.post(path, {"username": username, "password": password}, "application/json", **options)


def test_the_token_works_as_a_cookie_a_header_or_a_bearer(client, ada):
    answer = log_in(client, username="ADA")
    cookie = answer.cookies["folioAccessToken"]

    assert answer.json().keys() == {"accessTokenExpiration", "refreshTokenExpiration"}
    assert cookie["httponly"]
    assert client.get(SELF).json()["user"]["id"] == ada["id"]
    assert Client(headers={"x-okapi-token": cookie.value}).get(SELF).status_code == 200
    assert Client(headers={"authorization": f"Bearer {cookie.value}"}).get(SELF).status_code == 200


def test_the_older_login_gives_the_token_in_its_body_and_header(client, ada):
    answer = log_in(client, path="/authn/login")

    assert answer.json()["okapiToken"] == answer["X-Okapi-Token"]
    assert Client(headers={"x-okapi-token": answer["X-Okapi-Token"]}).get(SELF).status_code == 200
    assert Client(headers={"x-okapi-token": answer.json()["refreshToken"]}).get(SELF).status_code == 401


def test_a_wrong_password_and_an_unknown_name_get_the_same_answer(client, ada):
    wrong, unknown = log_in(client, "guess"), log_in(client, username="nobody")

    assert wrong.status_code == unknown.status_code == 422
    assert wrong.json() == unknown.json()


@pytest.mark.parametrize("change", [{"active": False}, {"expirationDate": "2001-01-01"}])
def test_an_inactive_or_expired_account_is_shut_out(api, client, ada, change):
    log_in(client)
    api.edit(f"/users/{ada['id']}", **change)

    assert client.get(SELF).status_code == 401
    assert client.post("/authn/refresh").status_code == 401
    assert log_in(client).status_code == 422


def test_an_expired_token_is_refused_until_it_is_refreshed(client, ada, settings):
    settings.QUIRE_TOKEN_MINUTES = -1
    log_in(client)
    assert codes(client.get(SELF).json()) == ["tokenExpired"]

    settings.QUIRE_TOKEN_MINUTES = 1
    assert client.post("/authn/refresh").status_code == 201
    assert client.get(SELF).status_code == 200


def test_a_refresh_token_used_twice_ends_the_login(client, ada):
    copier = Client()
    copier.cookies["folioRefreshToken"] = log_in(client).cookies["folioRefreshToken"].value

    assert client.post("/authn/refresh").status_code == 201
    assert copier.post("/authn/refresh").status_code == 401
    assert client.get(SELF).status_code == 401


@pytest.mark.parametrize(("path", "other_login"), [("/authn/logout", 200), ("/authn/logout-all", 401)])
def test_logging_out_ends_the_token(client, ada, path, other_login):
    elsewhere = Client()
    log_in(elsewhere)
    token = log_in(client).cookies["folioAccessToken"].value

    assert client.post(path).status_code == 204
    assert Client(headers={"x-okapi-token": token}).get(SELF).status_code == 401
    assert elsewhere.get(SELF).status_code == other_login


def test_another_site_cannot_use_the_cookie_or_log_a_browser_in(client, ada):
    foreign = {"origin": "https://elsewhere.example"}
    log_in(client)

    assert codes(client.post("/authn/logout", headers=foreign).json()) == ["crossSiteRequest"]
    assert client.post("/authn/refresh", headers=foreign).status_code == 403
    assert log_in(client, headers=foreign).status_code == 403


def test_failed_logins_are_throttled_for_a_while_at_that_address(client, ada):
    assert [log_in(client, "guess").status_code for _ in range(6)] == [422] * 5 + [429]
    assert log_in(client).status_code == 429
    assert authenticate(RequestFactory().post("/"), username="ada", password=PASSWORD) is None
    assert log_in(client, REMOTE_ADDR="127.0.0.2").status_code == 201

    FailedLogin.objects.update(at=timezone.now() - backends.WINDOW - timedelta(seconds=1))
    assert log_in(client).status_code == 201


def test_changing_your_password_needs_the_old_one_and_ends_your_logins(client, ada):
    log_in(client)
    change = {"username": "ada", "password": "guess", "newPassword": "another"}
    assert client.post("/authn/update", change, "application/json").status_code == 422

    assert (
        client.post("/authn/update", {**change, "password": PASSWORD}, "application/json").status_code == 204
    )
    assert client.get(SELF).status_code == 401
    assert log_in(client, "another").status_code == 201


def test_a_removed_password_no_longer_works(api, client, ada):
    api.delete("/authn/credentials", userId=ada["id"])

    assert log_in(client).status_code == 422


def test_the_reset_command_prints_a_password_that_works_at_once(client, ada):
    for _ in range(5):
        log_in(client, "guess")
    printed = io.StringIO()

    call_command("reset_password", "ada", stdout=printed)

    assert log_in(client, printed.getvalue().split()[-1]).status_code == 201


def test_the_first_user_holds_everything_and_is_made_once(db, client):
    assert create_first_user(PASSWORD)
    assert not create_first_user("another")

    log_in(client, username="admin")
    assert client.get(SELF).json()["permissions"]["permissions"] == ["quire.all"]


def test_the_command_line_adds_an_administrator_but_not_under_a_taken_name(client, ada):
    printed = io.StringIO()
    call_command("createsuperuser", "second", stdout=printed)

    log_in(client, printed.getvalue().split()[-1], username="second")
    assert client.get(SELF).json()["permissions"]["permissions"] == ["quire.all"]
    with pytest.raises(CommandError, match="already has the username"):
        call_command("createsuperuser", "Ada")


def test_a_token_that_has_been_used_still_expires(api, monkeypatch):
    api.get(SELF)
    later = time.time() + 3601
    monkeypatch.setattr(time, "time", lambda: later)

    assert codes(api.get(SELF, status=401)) == ["tokenExpired"]
