"""What a dry run remembers of the pieces that it has moved and put back. A real run remembers nothing."""

from collections.abc import Iterable, Mapping, Sequence

from core.errors import Invalid
from receiving.arrivals import Receipt
from receiving.items import barcode_problem
from receiving.models import Piece, PieceStatus


def _barcode(receipt: Receipt) -> str:
    return str(receipt.details.get("barcode", "")).strip()


class Preview:
    def __init__(self) -> None:
        self._moves: dict[str, Receipt] = {}
        # By barcode in lower case, the piece whose item would have it.
        self._labelled: dict[str, str] = {}

    def remember(self, receipts: Iterable[Receipt], pieces: Mapping[str, Piece]) -> None:
        for each in receipts:
            self._moves[each.piece_id] = each
            if _barcode(each) and pieces[each.piece_id].item_id:
                self._labelled[_barcode(each).lower()] = each.piece_id

    def has_moved(self, piece: Piece) -> bool:
        return piece.id in self._moves

    def restore(self, pieces: Iterable[Piece]) -> None:
        """Make pieces that have just been read what the earlier rows would have made them."""
        for piece in pieces:
            if move := self._moves.get(piece.id):
                piece.status = PieceStatus.RECEIVED if move.item_status else PieceStatus.EXPECTED
                if "barcode" in move.details:
                    piece.document["barcode"] = _barcode(move)

    def still_to_try(self, receipts: Sequence[Receipt], pieces: Mapping[str, Piece]) -> list[Receipt]:
        """Refuse a barcode that an earlier row took, and leave out a piece that is not as it is stored."""
        Invalid.raise_any(
            barcode_problem(_barcode(each))
            for each in receipts
            if pieces[each.piece_id].item_id
            and self._labelled.get(_barcode(each).lower(), each.piece_id) != each.piece_id
        )
        return [each for each in receipts if each.piece_id not in self._moves]
