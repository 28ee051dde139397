from django.db import models
from django.db.models import Q

from core.fields import IdField
from core.jsonio import Json
from core.records import Record, Stored
from inventory_bridge.models import Instance

ACTUAL, OLD = "ACTUAL", "OLD"


class Snapshot(Record):
    """One load of records. Its id is known to clients as `jobExecutionId`."""

    status = models.TextField()

    columns = {"status": "status"}
    unaudited = "It only groups source records."
    aliases = {"jobExecutionId": "id"}

    def as_json(self) -> Json:
        return {**super().as_json(), "jobExecutionId": self.id}


class SourceRecord(Record):
    """One generation of a record. Its generations share a `matched_id`, and only the latest is ACTUAL."""

    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="records")
    instance = models.ForeignKey(Instance, models.CASCADE, null=True, related_name="source_records")
    matched_id = IdField(db_index=True)
    record_type = models.TextField(default="MARC_BIB")
    state = models.TextField(default=ACTUAL)
    generation = models.PositiveIntegerField(default=0)

    marc = Stored[Json | None]("parsedRecord.content")

    columns = {
        "snapshotId": "snapshot_id",
        "externalIdsHolder.instanceId": "instance_id",
        "matchedId": "matched_id",
        "recordType": "record_type",
        "state": "state",
        "generation": "generation",
    }
    derived = ("state", "generation")
    unaudited = "Its earlier generations are its history."

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["instance"], condition=Q(state=ACTUAL), name="one_source_per_instance"
            )
        ]
