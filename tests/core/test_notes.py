import pytest

from tests.client import codes


@pytest.fixture
def write(api):
    kind = api.post("/note-types", {"name": "Reminder"})["id"]

    def write(title, *lines, **members):
        links = [{"type": "poLine", "id": line} for line in lines]
        return api.post(
            "/notes", {"typeId": kind, "domain": "orders", "title": title, "links": links, **members}
        )

    return write


def titles(api, line, **parameters):
    found = api.client.get(f"/note-links/domain/orders/type/poLine/id/{line}", parameters).json()
    return [note["title"] for note in found["notes"]]


def test_notes_are_found_by_what_they_are_attached_to(api, write):
    write("Rush", "1", "2")
    write("Gift", "1", content="From the Friends")
    write("Late", "2")
    write("Elsewhere", "1", domain="users")
    assert titles(api, "1", status="ASSIGNED") == ["Gift", "Rush"]
    assert titles(api, "1", status="unassigned") == ["Late"]
    assert titles(api, "1", order="desc", noteType="Reminder") == ["Rush", "Late", "Gift"]
    assert titles(api, "1", search="friends") == ["Gift"]


def test_a_search_ignores_accents_and_has_no_wildcards(api, write):
    write("Müller", "1")
    write("Gift", "1", content="From the cafe")
    found = [titles(api, "1", search=text) for text in ("MULL", "café", "%")]
    assert found == [["Müller"], ["Gift"], []]


def test_a_note_detached_from_its_last_record_is_deleted(api, write):
    notes = [write("Shared", "1", "2"), write("Only", "1")]
    api.put(
        "/note-links/type/poLine/id/1", {"notes": [{"id": n["id"], "status": "UNASSIGNED"} for n in notes]}
    )
    api.put("/note-links/type/poLine/id/3", {"notes": [{"id": notes[0]["id"], "status": "ASSIGNED"}]})
    (left,) = api.rows("/notes")
    assert [link["id"] for link in left["links"]] == ["2", "3"]


def test_a_note_keeps_its_formatting_and_loses_its_scripts(write):
    assert write("Rush", content="<b onclick='x()'>Now</b><script>x()</script>")["content"] == "<b>Now</b>"


def test_a_type_in_use_says_so_and_cannot_be_deleted(api, write):
    note = write("Rush", "1")
    path = f"/note-types/{note['typeId']}"
    assert (note["type"], api.get(path)["usage"]) == ("Reminder", {"isAssigned": True})
    assert codes(api.delete(path, status=400)) == ["recordInUse"]
