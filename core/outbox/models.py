from django.db import models

from core.fields import DocumentField


class Event(models.Model):
    """A message that Kafka has yet to accept. A record is changed under its lock, so ids keep its order."""

    topic = models.TextField()
    key = models.TextField()
    headers = DocumentField()
    payload = DocumentField()
    at = models.DateTimeField()
    # Why the broker will never take this event. It is set aside so that the rest can pass.
    refusal = models.TextField(null=True)

    def __str__(self) -> str:
        return f"{self.topic} {self.key}"
