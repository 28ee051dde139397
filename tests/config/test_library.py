import sys
from types import SimpleNamespace

from config.library import load_reference, prepare
from core.accounts.models import PatronGroup


def names():
    return set(PatronGroup.objects.values_list("name", flat=True))


def test_loading_again_neither_overwrites_nor_brings_back_what_staff_changed(api):
    load_reference(full=True)
    groups = {group["group"]: group["id"] for group in api.rows("/groups")}
    api.edit(f"/groups/{groups['staff']}", group="employees")
    api.delete(f"/groups/{groups['faculty']}")

    load_reference(full=True)

    assert names() == {"employees", "graduate", "undergrad"}


def test_a_record_that_staff_made_first_stands_and_the_rest_are_added(api):
    load_reference(full=False)
    assert names() == set()
    own = api.post("/groups", {"group": "staff"})

    load_reference(full=True)

    assert names() == {"staff", "faculty", "graduate", "undergrad"}
    assert PatronGroup.objects.get(name="staff").id == own["id"]


def test_the_demo_is_loaded_and_a_generated_password_shown_only_the_first_time(db, settings, monkeypatch):
    settings.QUIRE_ADMIN_PASSWORD, announced, loaded = "", [], []
    monkeypatch.setitem(sys.modules, "config.demo", SimpleNamespace(load=lambda: loaded.append(True)))

    prepare(announce=announced.append, demo=True)
    prepare(announce=announced.append, demo=True)

    assert len(announced) == len(loaded) == 1
