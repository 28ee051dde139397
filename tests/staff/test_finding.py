"""Finding a title in the staff pages' search boxes and at the desk."""

import pytest

from core.staff import admin_url
from inventory_bridge.identifiers import ISBN_TYPE_ID
from inventory_bridge.models import ContributorNameType, Instance
from orders.models import OrderLine, PurchaseOrder
from receiving.models import Piece, Title
from tests.orders.builders import isbn
from tests.staff.pages import text_of

DESK = admin_url(Piece, "desk")


def found(staff, model, typed):
    return len(staff.get(admin_url(model), q=typed).context["cl"].result_list)


def at_the_desk(staff, typed):
    return sorted(card.title.name for card in staff.get(DESK, q=typed).context["cards"])


def test_every_list_of_titles_finds_an_author_and_any_spelling_of_an_isbn(staff, library):
    person = ContributorNameType.objects.get(name="Personal name").id
    author = {"contributor": "Darwin, Charles", "contributorNameTypeId": person}
    library.open_line(titleOrPackage="Origin", contributors=[author], details=isbn("0-306-40615-2"))
    library.open_line()

    for typed, count in [("darwin", 1), ("charles darw", 1), ("ISBN 978-0306406157", 1), ("contributor", 0)]:
        counts = [found(staff, each, typed) for each in (OrderLine, PurchaseOrder, Title, Piece, Instance)]
        assert (counts, at_the_desk(staff, typed)) == ([count] * 5, ["Origin"] * count), typed


def test_a_sets_isbn_brings_every_volume_to_the_desk(staff, library):
    for title, own in [("Waders", "9780306406157"), ("Gulls", "9780141439587")]:
        numbers = [{"productId": each, "productIdType": ISBN_TYPE_ID} for each in (own, "1566199093 (set)")]
        library.open_line(titleOrPackage=title, details={"productIds": numbers})

    assert at_the_desk(staff, "9781566199094") == ["Gulls", "Waders"]
    assert at_the_desk(staff, "0141439580") == ["Gulls"]


@pytest.mark.parametrize("scanned", ["9780141439587", "978014143958751299"])
def test_the_next_books_isbn_starts_a_search_and_is_no_barcode(staff, library, scanned):
    line = library.open_line()
    library.open_line(titleOrPackage="Emma", details=isbn("0141439580"))

    page = staff.client.post(DESK, {"piece": library.pieces(line)[0]["id"], "barcode": scanned}, follow=True)

    assert "Emma" in text_of(page)
    assert library.item_statuses(line) == ["On order"]
