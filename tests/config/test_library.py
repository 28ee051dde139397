from config.library import load_reference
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
