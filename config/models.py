from django.db import models
from django.utils import timezone


class Seed(models.Model):
    """Something that was put into the library once, and is the staff's to change or delete from then on."""

    key = models.TextField(primary_key=True)

    def __str__(self) -> str:
        return self.key


class Backup(models.Model):
    """A note of a backup. One without a file is under way, or has failed."""

    at = models.DateTimeField(default=timezone.now)
    file = models.TextField(default="")
    is_nightly = models.BooleanField(default=False)
    # Whether it was restored, and the result verified.
    is_proved = models.BooleanField(default=False)
    problem = models.TextField(default="")

    def __str__(self) -> str:
        return self.file
