from django.db import models
from django.db.models.functions import Lower

from core.records import Record


class Tag(Record):
    label = models.TextField()

    columns = {"label": "label"}

    class Meta:
        constraints = [models.UniqueConstraint(Lower("label"), name="one_tag_per_label")]

    def __str__(self) -> str:
        return self.label
