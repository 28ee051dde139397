import pytest

from core.actors import ROLES
from core.staff import admin_url
from inventory_bridge.models import Item
from receiving.models import Piece
from receiving.serials.models import Serial
from tests.receiving.serials.builders import ISSN, SERIALS, Journal, subscribe
from tests.staff.pages import Staff, text_of


def test_the_pattern_form_previews_saves_and_changes_nothing_when_saved_again(library):
    line, staff = subscribe(library), Staff.holding(ROLES["Receiver"])
    address = admin_url(Serial, "pattern", title=library.titles(line)[0]["id"])
    answers = {
        "volume": "3",
        "number": "1",
        "first_date": "2024-01-01",
        "joined_months": ["7"],
        "omitted_months": ["12"],
    }

    assert "10 issues, up to v.3:no.10(2024:Nov.)" in text_of(staff.send(address, previewing="", **answers))
    assert "twice a month, but not" in text_of(staff.send(address, pasted="$ano.$ws", pasted_issue="$a1"))
    assert "v.3:no.7(2024:July/Aug.) Expected" in text_of(staff.save(address, **answers))

    before = library.pieces(line)
    again = admin_url(Serial, "pattern", serial=Serial.objects.get().id)
    assert "$" not in staff.read(again)
    staff.save(again)
    assert (len(before), library.pieces(line)) == (10, before)


def test_the_desk_offers_the_next_issue_with_its_slip_and_takes_no_issn_for_a_barcode(library):
    journal, staff = Journal(library), Staff.holding(ROLES["Receiver"])
    library.api.post("/orders/routing-lists", {"name": "Lab", "poLineId": journal.line["id"], "userIds": []})
    assert "Next: v.1:no.1(2024:Jan.)" in staff.read(admin_url(Piece, "desk", q=ISSN))
    issue = journal.issues()[1]
    address, [piece] = admin_url(Serial, "issue", issue["id"], desk=ISSN), issue["pieceIds"]

    assert "Nothing was received" in text_of(
        staff.send(address, {"copies": piece, f"barcode-{piece}": "1000-002X"})
    )
    assert "Nothing on order matches" in text_of(staff.send(address, {"copies": piece, "search": "Ferns"}))
    page = staff.send(address, {"copies": piece})

    assert "Still missing: v.1:no.1(2024:Jan.)" in text_of(page)
    assert "Next: v.1:no.3" in text_of(page)
    assert page.context["focus"] is None
    slip = page.text.partition('" target="_blank">Print the routing slip')[0].rpartition('"')[2]
    assert "v.1:no.2(2024:Feb.)" in staff.read(slip)


def test_each_surprise_takes_one_step_on_the_issue_s_page(library):
    journal, staff = Journal(library), Staff.holding(ROLES["Receiver"])
    pages = [admin_url(Serial, "issue", each["id"]) for each in journal.issues()]
    staff.send(pages[0], step="combine")
    staff.send(pages[0], step="combine", shared="both")
    staff.send(pages[2], step="delay", until="2099-01-01")
    staff.send(pages[3], step="unpublished", its_number="passed")
    calendar = text_of(staff.send(admin_url(Serial, "step", journal.id), {"name": "Atlas"}))

    assert "Checked in Tides, Atlas" in calendar
    calendar = staff.read(admin_url(Serial, "change", journal.id, year=2024))
    for shown in (
        "no.1/2(2024:Jan./Feb.) Received",
        "no.3(2024:Mar.) Delayed",
        "2024:Apr. Not published",
        "no.4(2024:May)",
    ):
        assert shown in calendar


@pytest.mark.usefixtures("stays_consistent")
def test_only_a_complete_volume_is_proposed_and_bound(library):
    quarterly, staff = "$av.$bno.$u4$vr$i(year)$j(month)$wq$x01", Staff.holding(ROLES["Receiver"])
    journal = Journal(library, quarterly, "$a1$b1$i2023$j01")
    journal.check_in("2023-01", "2023-04", "2023-07", "2023-10", 1, 7, 10)
    whole, broken = library.api.get(f"{journal.path}/volumes")["volumes"]
    assert (whole["lacking"], broken["lacking"]) == ([], ["v.2:no.2(2024:Apr.)"])

    for volume, said in (
        (broken, "no longer complete"),
        (whole, "Bound v.1(2023)"),
        (whole, "bound already"),
    ):
        form = {"step": "bind", "piece": volume["pieceIds"][0], "barcode": "B1"}
        assert said in text_of(staff.send(admin_url(Serial, "step", journal.id), form))
    item = Item.objects.get(barcode="B1")
    assert (item.document["enumeration"], item.bound_pieces.count()) == ("v.1", 4)


def test_the_demo_is_in_mid_run_and_its_subscriptions_are_renewed_from_the_list(api, demo_library):
    staff, address = Staff.holding(ROLES["Selector"]), admin_url(Serial, "renewals")
    assert "Missing Late" in Staff(api).read(admin_url(Piece, "desk", q="Estuary"))
    assert "Renewals to decide" in staff.read("/admin/")
    assert "+8.0% Over 7%" in staff.read(address)

    ticked = [
        f"{each['poLineId']}:{each['ends']}"
        for each in api.get(f"{SERIALS}/renewals", withinDays=90)["renewals"]
    ]
    page = text_of(staff.send(address, lines=ticked, renew=""))
    assert "Renewed 2 subscriptions" in page
    assert "Nothing to decide" in page
