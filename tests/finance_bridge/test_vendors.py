from core.ids import new_id
from tests.client import Api, codes
from tests.finance_bridge.builders import make_vendor

ORGANIZATIONS = "/organizations/organizations"


def test_codes_and_account_numbers_are_unique(api):
    vendor = make_vendor(api, code="Harbour")
    account = {"name": "Books", "accountNo": "7", "accountStatus": "Active"}

    twin = api.post(ORGANIZATIONS, {"name": "Twin", "code": "HARBOUR", "status": "Active"}, status=422)
    doubled = api.edit(f"{ORGANIZATIONS}/{vendor['id']}", accounts=[account, account], status=422)

    assert codes(twin) + codes(doubled) == ["organizationCodeDuplicate", "accountNumberMustBeUnique"]


def test_units_protect_an_organization_and_its_bank_details(api):
    unit = api.post("/acquisitions-units/units", {"name": "Law", "protectRead": True})
    api.post("/acquisitions-units/memberships", {"userId": api.user.id, "acquisitionsUnitId": unit["id"]})
    vendor = make_vendor(api, acqUnitIds=[unit["id"]])
    api.post("/organizations/banking-information", {"organizationId": vendor["id"], "bankName": "First"})
    outsider = Api.with_permissions("organizations.all")

    assert outsider.rows(ORGANIZATIONS) == outsider.rows("/organizations/banking-information") == []
    outsider.put(f"{ORGANIZATIONS}/{vendor['id']}", vendor, status=403)


def test_banking_information_needs_an_organization_that_exists(api):
    body = {"organizationId": new_id(), "bankName": "First"}

    assert codes(api.post("/organizations/banking-information", body, status=422)) == ["referenceNotFound"]


def test_an_interface_keeps_one_set_of_credentials(api):
    interface = api.post("/organizations-storage/interfaces", {"name": "Portal"})
    path = f"/organizations-storage/interfaces/{interface['id']}/credentials"
    credentials = {"interfaceId": interface["id"], "username": "library", "password": "first"}

    api.post(path, credentials)
    api.post(path, credentials, status=422)
    api.edit(path, password="second")

    assert api.get(path)["password"] == "second"
    api.delete(path)
    api.get(path, status=404)
