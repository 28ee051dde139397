from django.db import models

from core.fields import DocumentField, IdField


class Action(models.TextChoices):
    CREATE = "Create"
    EDIT = "Edit"
    DELETE = "Delete"
    # No change of its own: someone went on past a control's warning, which the snapshot gives.
    WARNING = "Warning"


class AuditEvent(models.Model):
    """One change to one record. It has no foreign keys, so it outlives the record and the user.

    The database refuses to change or delete one.
    """

    event_id = IdField()
    kind = models.TextField()
    record_id = IdField()
    action = models.TextField(choices=Action)
    user_id = IdField(null=True)
    at = models.DateTimeField()
    snapshot = DocumentField()
    # For an edit, the members of the snapshot that differ, as they were. If null, the previous event tells.
    before = DocumentField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["record_id"], name="audit_by_record"),
            models.Index(fields=["user_id"], name="audit_by_user"),
        ]

    def __str__(self) -> str:
        return f"{self.action} {self.kind} {self.record_id}"
