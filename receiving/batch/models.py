from django.db import models

from core.fields import IdField
from receiving.models import Piece


class ReceivedRow(models.Model):
    """The row that last received a piece. It counts only while the piece stays received."""

    piece = models.OneToOneField(Piece, models.CASCADE, primary_key=True, related_name="+")
    key = models.TextField()
    load_id = IdField()

    class Meta:
        indexes = [models.Index(fields=["key"], name="received_row_by_key")]

    def __str__(self) -> str:
        return self.key
