"""Issues against their pieces, and patterns against the engine."""

from core.batches import batched
from core.verify import CHUNK, Findings
from receiving.models import Piece
from receiving.serials.mfhd.patterns import PatternError
from receiving.serials.models import Serial, SerialIssue
from receiving.serials.predicting import first_of


def patterns_can_be_read() -> Findings:
    for serial in Serial.objects.iterator(CHUNK):
        try:
            first_of(serial)
        except PatternError as error:
            yield serial, f"Nothing can be predicted for it. {error}"


def issues_have_pieces_of_their_own_title() -> Findings:
    for issues in batched(SerialIssue.objects.select_related("serial").iterator(CHUNK), CHUNK):
        pieces = Piece.objects.filter(id__in=[each for issue in issues for each in issue.piece_ids])
        titles = dict(pieces.values_list("id", "title_id"))
        for issue in issues:
            for piece_id in issue.piece_ids:
                if titles.get(piece_id, issue.serial.title_id) != issue.serial.title_id:
                    yield issue, f"Its piece {piece_id} belongs to another title."


CHECKS = [patterns_can_be_read, issues_have_pieces_of_their_own_title]
