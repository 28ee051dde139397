from django.db import models

from core.fields import DocumentField


class Move(models.Model):
    """One move and how far it has come. It commits with each batch, so a move can stop at any moment."""

    source = models.TextField()
    # What it has stored is known by the audit events after this one.
    after_event = models.BigIntegerField()
    # A `Tally` for each kind of record that it has come to.
    tallies = DocumentField(default=dict)
    # By id, the figures that the source states for each budget.
    budgets = DocumentField(default=dict)
    is_finished = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Move from {self.source}"


class Outcome(models.TextChoices):
    LEFT_OUT = "left out"
    CHANGED = "changed"
    # It is tried again after the rest of its kind.
    WAITING = "waiting"


class Remark(models.Model):
    """What became of a record that could not be taken just as it is."""

    move = models.ForeignKey(Move, models.CASCADE, related_name="remarks")
    kind = models.TextField()
    record_id = models.TextField()
    # Where it is in a folder.
    place = models.TextField(default="")
    outcome = models.TextField(choices=Outcome)
    cause = models.TextField()
    # The record as it came, unless it was taken.
    raw = models.BinaryField(default=b"")

    def __str__(self) -> str:
        return f"{self.kind} {self.record_id or self.place}: {self.cause}"
