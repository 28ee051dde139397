"""Logins that have ended stay ended, weak passwords, and who the request log names."""

import logging

import pytest

from core.accounts.models import User
from core.staff import admin_url
from tests.client import Api, codes
from tests.staff.pages import Staff, text_of

PHRASE = "nine lanterns over the weir"


def has_session(staff):
    return staff.client.get("/admin/").status_code == 200


def log_out_everywhere(api, clerk):
    Api(clerk.user).post("/authn/logout-all")


def deactivate_and_reactivate(api, clerk):
    for active in (False, True):
        api.edit(f"/users/{clerk.user.id}", active=active)


def extend_after_it_ran_out(api, clerk):
    User.objects.filter(id=clerk.user.id).update(document={"expirationDate": "2001-01-01T00:00:00.000+00:00"})
    api.edit(f"/users/{clerk.user.id}", expirationDate="2090-01-01")


def set_a_password(api, clerk):
    api.post("/authn/credentials", {"userId": clerk.user.id, "password": PHRASE})


@pytest.mark.parametrize(
    "end", [log_out_everywhere, deactivate_and_reactivate, extend_after_it_ran_out, set_a_password]
)
def test_sessions_and_tokens_end_for_good(api, end):
    staff, other = Staff.holding("tags.all"), Staff(api)
    api.edit(f"/users/{staff.api.user.id}", barcode="1")
    assert has_session(staff)
    staff.api.get("/tags")

    end(api, staff.api)
    staff.api.get("/tags", status=401)
    assert not has_session(staff)
    assert has_session(other)
    assert has_session(Staff(Api(User.objects.get(id=staff.api.user.id))))


@pytest.mark.parametrize("weak", ["Zq#7", "password1", "80417253390", "marguerite.okafor1"])
def test_a_weak_password_can_be_refused(api, weak):
    user = api.post("/users", {"username": "marguerite.okafor"})
    api.put("/controls", {"weakPassword": "refuse"})
    refusal = api.post("/authn/credentials", {"userId": user["id"], "password": weak}, status=422)
    assert codes(refusal) == ["weakPassword"]
    api.post("/authn/credentials", {"userId": user["id"], "password": PHRASE})


def test_staff_are_asked_about_their_own_weak_password_and_stay_logged_in(api):
    staff, page = Staff(api), admin_url(User, "change", api.user.id)
    api.put("/controls", {"weakPassword": "warn"})
    assert "easy to guess" in text_of(staff.send(page, password="short"))
    staff.save(page, password="short", accepted_warnings="weakPassword")

    change = {"old_password": "short", "new_password1": "tiny", "new_password2": "tiny"}
    assert "Go on anyway" in text_of(staff.client.post("/admin/password_change/", change))
    Api(User.objects.get(id=api.user.id)).put("/controls", {"weakPassword": "refuse"})
    assert "easy to guess" in text_of(staff.client.post("/admin/password_change/", change))
    assert User.objects.get(id=api.user.id).check_password("short")
    assert has_session(staff)


def test_the_request_log_names_the_user_on_one_line(db, caplog, client):
    staff = Staff(Api.with_permissions("tags.all", username="ann\nlee"))
    with caplog.at_level(logging.INFO, "config.requests"):
        staff.api.get("/tags")
        staff.api.get("/users", status=403)
        staff.get("/admin/")
        client.get("/tags")
    assert [each.partition(" ms")[2] for each in caplog.messages] == [";user=ann%0Alee"] * 3 + [""]
