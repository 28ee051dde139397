import pytest

from core.actors import ROLES, SYSTEM
from core.staff import admin_url
from receiving.admin.actions import receive
from receiving.models import Piece
from tests.staff.pages import Staff


@pytest.mark.parametrize(("scanned", "kept"), [("9780306406157", None), ("31000101", "31000101")])
def test_unreceiving_frees_a_publishers_barcode_and_keeps_a_label(library, scanned, kept):
    pieces = Piece.objects.filter(line=library.open_line(1)["id"])
    receive(pieces.get(), {"barcode": scanned}, SYSTEM)

    Staff.holding(ROLES["Receiver"]).client.post(
        admin_url(Piece, "desk"), {"piece": pieces.get().id, "unreceive": ""}
    )

    piece = pieces.get()
    assert (piece.status, piece.document.get("barcode") or None, piece.item.barcode) == (
        "Expected",
        kept,
        kept,
    )
