"""The buttons of a piece."""

from core.actors import Actor
from core.errors import Invalid
from core.jsonio import Json
from core.staff import Action, Input
from inventory_bridge.identifiers import scanned_number
from receiving import arrivals, claiming, pieces
from receiving.arrivals import Outcome, Receipt
from receiving.documents import ClaimNotes
from receiving.models import SETTLED, Piece, PieceStatus


def _insist(outcomes: list[Outcome]) -> None:
    Invalid.raise_any(outcome.problem for outcome in outcomes if outcome.problem)


def receive(piece: Piece, details: Json, actor: Actor) -> None:
    _insist(
        arrivals.receive_pieces(
            [Receipt(piece.line_id, piece.id, details=details, create_item=True)], actor=actor
        )
    )


def _back(piece: Piece) -> list[Receipt]:
    """A copy keeps its label, but not a publisher's barcode that was scanned in place of one."""
    cleared = {"barcode": ""} if scanned_number(piece.document.get("barcode") or "") else {}
    return [Receipt(piece.line_id, piece.id, item_status=None, details=cleared)]


def _claim(selected: list[Piece], notes: Json, actor: Actor) -> None:
    claiming.claim_pieces([piece.id for piece in selected], notes, actor=actor)


RECEIVE = Action(
    name="receive",
    label="Receive",
    done="Received",
    permissions=[arrivals.RECEIVE],
    applies_to=lambda piece: piece.status != PieceStatus.RECEIVED,
    run=receive,
)
UNRECEIVE = Action(
    name="unreceive",
    label="Unreceive",
    done="Unreceived",
    permissions=[arrivals.RECEIVE],
    applies_to=lambda piece: piece.status in SETTLED,
    run=lambda piece, answers, actor: _insist(arrivals.receive_pieces(_back(piece), actor=actor)),
)
CLAIM = Action(
    name="claim",
    label="Claim",
    done="Claimed",
    permissions=[claiming.CLAIM],
    applies_to=lambda piece: piece.status == PieceStatus.LATE,
    run=_claim,
    is_joint=True,
    question="Claim the following? They go by each vendor's connection, or else wait under Exchanges.",
    shape=ClaimNotes,
    inputs=[
        Input("claimingInterval", "Days until they are late again", default=30, required=True),
        Input("externalNote", "Note to the vendor", is_long=True),
    ],
)
GIVE_UP = Action(
    name="give-up",
    label="Mark unreceivable",
    done="Gave up on",
    permissions=["orders.pieces.collection.put"],
    applies_to=lambda piece: piece.status not in SETTLED,
    run=lambda piece, answers, actor: pieces.set_statuses(
        [piece.id], PieceStatus.UNRECEIVABLE.value, piece.document, actor=actor
    ),
)
