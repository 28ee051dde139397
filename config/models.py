from django.db import models


class Seed(models.Model):
    """Something that was put into the library once, and is the staff's to change or delete from then on."""

    key = models.TextField(primary_key=True)

    def __str__(self) -> str:
        return self.key
