from django.db import models

from core.fields import DocumentField
from core.jobs.models import Job
from core.jsonio import Json, pick
from core.records import Record, Stored


class Upload(Record):
    """A file sent to be loaded. It is kept in the database, where any worker finds it, as long as its job."""

    kind = models.TextField()
    name = models.TextField("file name")
    job = models.OneToOneField(Job, models.CASCADE, related_name="upload")
    # What the loader needs besides the file, such as a profile.
    options = DocumentField(default=dict)
    # The `Layout` of its rejects file.
    layout = DocumentField(default=dict)

    dry_run = Stored[bool]("dryRun", False)
    again = Stored[bool]("again", False)
    encoding = Stored[str | None]("encoding")

    columns = {"fileName": "name", "jobId": "job_id"}
    unaudited = "It is work in progress. What it loads is audited."

    def as_json(self) -> Json:
        return super().as_json() | pick(self.job.as_json(), "status", "progress", "result", "errors")


class Part(models.Model):
    """A stretch of an upload's bytes."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="parts")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Part {self.pk}"


class ReportRow(models.Model):
    """What became of one record or row in an upload's latest run."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="rows")
    result = DocumentField()
    # The entry as it came, if it was rejected.
    raw = models.BinaryField(default=b"")

    def __str__(self) -> str:
        return f"{self.result['position']}: {self.result['status']}"
