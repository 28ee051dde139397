from django.contrib.postgres.indexes import GinIndex, OpClass
from django.db import models
from django.db.models.functions import Lower

from core import jsonio
from core.cql.sql import Sql, condition, json_at
from core.jsonio import Json
from core.records import Record, Stored


class NoteType(Record):
    name = models.TextField()

    columns = {"name": "name"}
    is_vocabulary = True

    class Meta:
        constraints = [models.UniqueConstraint(Lower("name"), name="one_note_type_per_name")]


class Note(Record):
    type = models.ForeignKey(NoteType, models.PROTECT, related_name="notes")
    domain = models.TextField()
    title = models.TextField()

    # Each is {"type": "poLine", "id": ...}.
    links = Stored[list[Json]]("links", default=[])

    columns = {"typeId": "type_id", "domain": "domain", "title": "title"}
    relations = {"type": "type"}
    unaudited = "It may be about a patron, and then must not outlast its deletion."

    class Meta:
        indexes = [GinIndex(OpClass(json_at("links"), name="jsonb_path_ops"), name="note_links")]

    def __str__(self) -> str:
        return self.title


def linked_to(kind: str, record_id: str) -> Sql:
    """A filter for the notes that are attached to one record."""
    link = jsonio.encode([{"type": kind, "id": record_id}]).decode()
    return condition("{0} @> {1}::jsonb", json_at("links"), link)
