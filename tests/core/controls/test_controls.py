"""The machinery of controls, tried on a check that the tests hang on saving a patron group."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core import controls, store
from core.accounts.models import PatronGroup
from core.audit.models import AuditEvent
from core.controls.models import Controls
from core.errors import Invalid, problem
from core.operations import operation
from core.staff import admin_url
from tests.client import Api, codes
from tests.staff.pages import Fields, Staff, text_of


@pytest.fixture(autouse=True)
def _doubted_groups(monkeypatch):
    """Saving or deleting a group whose name starts with "odd" is a matter for rewriteHistory."""

    def doubting(write):
        def checked(records, *, actor):
            records = list(records)
            doubts = (
                problem(
                    "odd",
                    f"{each} is <odd>.",
                    about=each,
                    related=PatronGroup.objects.filter(name="first").first(),
                )
                for each in records
                if isinstance(each, PatronGroup) and each.name.startswith("odd")
            )
            controls.check("rewriteHistory", doubts, actor=actor)
            write(records, actor=actor)

        return checked

    monkeypatch.setattr(store, "save", doubting(store.save))
    monkeypatch.setattr(store, "delete", doubting(store.delete))


def names():
    return set(PatronGroup.objects.values_list("name", flat=True))


def answer(staff, page, **buttons):
    """Send back the page that asks, with all its hidden fields."""
    sent = {}
    for name, value in page.context["sent"]:
        sent.setdefault(name, []).append(value)
    assert set(sent) <= set(Fields(page.text).values)
    return staff.client.post(page.context["target"], sent | buttons, follow=True)


def test_a_put_changes_only_the_controls_that_it_names(api):
    before = api.get("/controls")
    assert len(before) >= 10
    assert "refuse" not in before.values()

    api.put("/controls", {"sameApprover": "refuse"})
    api.put("/controls", {"weakPassword": "off"})
    assert api.get("/controls") == before | {"sameApprover": "refuse", "weakPassword": "off"}

    for bad in ({"sameApprover": "never"}, {"noSuchControl": "off"}):
        assert codes(api.put("/controls", bad, status=422)) == ["validationError"]
    Api.with_permissions("orders.all", "finance.all").put("/controls", {"sameApprover": "off"}, status=403)


def test_a_warning_is_named_in_a_header_and_kept_with_who_went_on(api):
    plain = api.client.post("/groups", {"group": "plain"}, "application/json")
    odd = api.client.post("/groups", {"group": "odd"}, "application/json")

    assert "Quire-Warnings" not in plain
    assert (odd.status_code, odd["Quire-Warnings"]) == (201, "rewriteHistory")
    kept = AuditEvent.objects.get(action="Warning")
    assert (kept.record_id, kept.user_id) == (odd.json()["id"], api.user.id)
    assert kept.snapshot == {"control": "rewriteHistory", "message": "odd is <odd>.", "name": "odd"}


def test_a_refusal_has_the_name_of_its_control(api):
    api.put("/controls", {"rewriteHistory": "refuse"})
    assert codes(api.post("/groups", {"group": "odd"}, status=422)) == ["rewriteHistory"]
    assert "odd" not in names()


def test_an_operation_reads_the_modes_once_and_no_problems_of_a_control_that_is_off(api):
    unread = iter([problem("x", "Doubtful.")])
    with CaptureQueriesContext(connection) as queries, operation():
        for _ in range(3):
            controls.check("sameApprover", unread, actor=api.actor)
    assert sum(Controls._meta.db_table in each["sql"] for each in queries) == 1
    assert list(unread)


def test_a_warning_goes_with_the_savepoint_that_is_rolled_back(api):
    @operation()
    def refused():
        controls.check("overBilling", [problem("x", "Undone.")], actor=api.actor)
        raise Invalid("no", "No.")

    with controls.listening() as listener, operation():
        with pytest.raises(Invalid):
            refused()
        controls.check("otherVendor", [problem("x", "Kept.")], actor=api.actor)
    assert listener.names() == ["otherVendor"]


def test_a_command_logs_the_warnings_that_it_commits(api, caplog, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        controls.check("overBilling", [problem("x", "Too much.")], actor=api.actor)
    assert "overBilling: Too much." in caplog.messages


def test_a_form_asks_and_keeps_what_was_typed(api):
    staff, first = Staff(api), api.post("/groups", {"group": "first"})

    asked = staff.send(admin_url(PatronGroup, "add"), group="odd", desc="typed")
    assert "odd is <odd>." in text_of(asked)
    assert admin_url(PatronGroup, "change", first["id"]) in asked.text
    assert Fields(answer(staff, asked, declined_warnings="").text).values["desc"] == "typed"
    assert "odd" not in names()
    assert not AuditEvent.objects.filter(action="Warning")

    assert "Saved odd." in text_of(answer(staff, asked))
    assert PatronGroup.objects.get(name="odd").document["desc"] == "typed"
    assert AuditEvent.objects.get(action="Warning").user_id == api.user.id


def test_an_action_on_many_does_the_plain_ones_and_asks_about_the_rest(api):
    staff, made = Staff(api), {"plain", "odd 1", "odd 2"}
    ids = [api.post("/groups", {"group": name})["id"] for name in made]

    asked = staff.act(PatronGroup, "delete", *ids)
    assert all(said in text_of(asked) for said in ("Deleted plain.", "odd 1 is", "odd 2 is"))
    answer(staff, asked, declined_warnings="")
    assert names() & made == {"odd 1", "odd 2"}
    answer(staff, asked)
    assert not names() & made


def test_staff_set_the_modes(api):
    Staff(api).save(admin_url(Controls), **dict(api.get("/controls"), notReceived="warn"))
    assert api.get("/controls")["notReceived"] == "warn"
