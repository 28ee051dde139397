"""Secrets and patrons' private details go only to those who may edit them."""

import pytest

from core.accounts.models import User
from core.actors import ROLES
from core.staff import admin_url
from tests.client import Api, codes
from tests.staff.pages import Staff

VENDORS, BANKS = "/organizations/organizations", "/organizations/banking-information"
EDI = {"ediFtp": {"username": "library", "password": "SECRET"}}
PERSONAL = {
    "lastName": "Reader",
    "dateOfBirth": "1990-SECRET",
    "phone": "SECRET",
    "mobilePhone": "SECRET",
    "addresses": [{"addressLine1": "SECRET street"}],
}


@pytest.fixture
def paths(api, library):
    """Records with something private, each with the route that lists it."""
    interface = api.post("/organizations-storage/interfaces", {"name": "Portal"})["id"]
    credentials = f"/organizations-storage/interfaces/{interface}/credentials"
    api.post(credentials, {"interfaceId": interface, "username": "SECRET", "password": "SECRET"})
    bank = {"organizationId": library.vendor["id"], "bankAccountNumber": "SECRET", "transitNumber": "SECRET"}
    return {
        f"{VENDORS}/{library.add_vendor(edi=EDI)['id']}": VENDORS,
        f"/users/{api.post('/users', {'username': 'reader', 'personal': PERSONAL})['id']}": "/users",
        f"{BANKS}/{api.post(BANKS, bank)['id']}": BANKS,
        credentials: "/bl-users/by-username/reader",
    }


@pytest.fixture
def reader(db):
    return Api.with_permissions(ROLES["Auditor"], "users-bl.item.get")


def test_only_an_editor_is_shown_them(api, paths, reader):
    user_page = admin_url(User, "change", User.objects.get(username="reader").id)
    for path in (*paths, *paths.values()):
        assert "SECRET" in str(api.get(path)), path
        assert "SECRET" not in str(reader.get(path)), path
    assert "SECRET" in Staff(api).get(user_page).text
    assert "SECRET" not in Staff(reader).get(user_page).text


def test_an_answer_without_them_can_be_sent_back_but_an_editor_can_remove_them(api, paths, reader):
    for path in list(paths)[:3]:
        whole = api.get(path)
        api.put(path, reader.get(path))
        assert api.get(path) | {"metadata": None} == whole | {"_version": 2, "metadata": None}
    user = list(paths)[1]
    api.edit(user, personal={"lastName": "Reader"})
    assert "SECRET" not in str(api.get(user))


def test_they_cannot_be_guessed_by_searching(api, paths, reader):
    for path, query in (
        (VENDORS, "edi.ediFtp.password==SEC*"),
        (VENDORS, "edi=SECRET"),
        (VENDORS, ".edi=SECRET"),
        (VENDORS, "name=* sortBy edi.ediFtp"),
        ("/orders/composite-orders", "organization.edi.ediFtp.password==SEC*"),
        ("/users", "personal.addresses=/@addressLine1 SECRET"),
        ("/users", "personal=SECRET"),
        ("/acquisitions-units/memberships", "user.personal.dateOfBirth>1980"),
        (BANKS, "bankAccountNumber==SEC*"),
    ):
        api.get(path, query=query)
        assert codes(reader.get(path, query=query, status=403)) == ["userHasNoPermission"], query
    assert len(reader.rows(VENDORS, "edi.ediFtp.username==library")) == 1


def test_a_unit_that_keeps_edits_to_its_members_keeps_the_password_too(api, library):
    vendor = library.add_vendor(edi=EDI, acqUnitIds=[library.add_unit(api)])
    outsider, query = Api.with_permissions(ROLES["Finance"]), "edi.ediFtp.password==SEC*"
    assert outsider.get(f"{VENDORS}/{vendor['id']}")["edi"] == {"ediFtp": {"username": "library"}}
    assert (len(api.rows(VENDORS, query)), len(outsider.rows(VENDORS, query))) == (1, 0)
