from django.db import models
from django.utils import timezone

from core.fields import DocumentField, IdField
from core.records import Record


class Status(models.TextChoices):
    QUEUED = "Queued"
    RUNNING = "Running"
    SUCCEEDED = "Succeeded"
    FAILED = "Failed"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Job(Record):
    """One call of a job function. Its document holds `progress`, and then `result` or `errors`."""

    name = models.TextField()
    arguments = DocumentField(default=dict)
    # Not a foreign key: the job of a deleted user must fail, not vanish or run as Quire.
    user_id = IdField(null=True)
    status = models.TextField(choices=Status, default=Status.QUEUED)
    attempts = models.PositiveIntegerField(default=0)
    run_after = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)

    columns = {
        "name": "name",
        "userId": "user_id",
        "status": "status",
        "attempts": "attempts",
        "runAfter": "run_after",
    }
    unaudited = "It is work in progress. What it changes is audited."

    class Meta:
        indexes = [models.Index(fields=["status", "run_after"], name="jobs_by_status")]

    def __str__(self) -> str:
        return self.name.rpartition(".")[2].replace("_", " ").capitalize()

    @property
    def is_unfinished(self) -> bool:
        return self.status in UNFINISHED


class Sweep(models.Model):
    """When the sweeper last ran: proof that beat, the broker and a worker are all alive. One row."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.at)
