"""What services say to programs, as staff are told it."""

import pytest

from core.actors import ROLES
from core.audit.models import AuditEvent
from core.jobs.models import Job
from core.staff import admin_url
from core.staff.words import plain
from finance_bridge.models import Budget, Fund
from orders.models import Setting
from tests.staff.pages import Staff, text_of

ID = "709f2b4a-7f9a-4db5-a197-3a6587daaf3b"


@pytest.mark.parametrize(
    ("said", "told"),
    [
        ("cost.additionalCost cannot be negative.", "Additional cost cannot be negative."),
        ("Give a holdingId or a locationId.", "Give a “Holding” or a “Location”."),
        (
            "It has no receipt: set checkinItems to true.",
            "It has no receipt: tick “Pieces are added as they come”.",
        ),
        (f"There is no order line with the id {ID}.", "There is no such order line."),
        (f"The encumbrance {ID} cannot be deleted.", "The encumbrance cannot be deleted."),
        (f"{ID} cannot hold money.", "This record cannot hold money."),
        ("Add one at /finance/exchange-rates.", "Add one in the list of exchange rates."),
        (
            "This needs the permission orders.item.put, which al lacks.",
            "This needs a permission that al lacks.",
        ),
        ("An eBook from example.org, on “poNumber”.", "An eBook from example.org, on “poNumber”."),
    ],
)
def test_names_ids_routes_and_permissions_are_reworded_and_people_s_own_words_are_not(said, told):
    assert plain(said) == told


def test_a_refusal_calls_records_by_their_names(staff, library):
    unfunded = staff.add(Fund, name="Maps", code="MAPS")
    page = text_of(staff.act(Budget, "transfer", library.budget()["id"], amount=5, toFundId=unfunded.id))
    assert f"The fund MAPS has no budget in the fiscal year {library.year['code']}." in page


def test_a_job_s_error_and_the_log_of_settings_and_roles_are_in_plain_words(staff):
    errors = [{"message": "Attempt 5 failed with KeyError: 'poLineId'"}]
    job = Job.objects.create(name="load_upload", status="Failed", document={"errors": errors})
    for address in ("/admin/", admin_url(Job, "change", job.id)):
        assert "Attempt 5 failed unexpectedly." in staff.read(address)

    staff.save(admin_url(Setting), lineLimit=5, approvalRequired="on")
    staff.save(admin_url(Setting), approvalRequired=None)
    staff.api.edit(f"/perms/users/{Staff.holding().api.user.grant.id}", permissions=[ROLES["Payer"]])
    log = staff.read(admin_url(AuditEvent))
    assert "Lines on one order Created Value: 5" in log
    assert "Approve orders before opening: yes → no" in log
    assert "Permissions: none → Payer" in log
