"""A client's changes to snapshots and source records."""

from core import jsonio, store
from core.actors import Actor
from core.jsonio import Json
from core.operations import operation
from core.times import now_text
from inventory_bridge.sources.models import Snapshot, SourceRecord

DELETED = "DELETED"
# The place in a MARC leader of the record's status.
LEADER_STATUS = 5


@operation()
def add_snapshot(data: Json, *, actor: Actor) -> Snapshot:
    snapshot = Snapshot.build({**data, "id": data["jobExecutionId"]})
    date_start(snapshot)
    store.save([snapshot], actor=actor)
    return snapshot


def date_start(snapshot: Snapshot) -> None:
    if snapshot.status == "PARSING_IN_PROGRESS":
        snapshot.document["processingStartedDate"] = now_text()


@operation()
def mark_deleted(record_id: str, *, actor: Actor) -> None:
    """The record stays, so that a harvester can learn that it has gone."""
    record = SourceRecord.objects.find(record_id, lock=True)
    record.state = DELETED
    jsonio.put(record.document, "additionalInfo.suppressDiscovery", True)
    if marc := record.marc:
        leader = marc["leader"]
        record.marc = {**marc, "leader": f"{leader[:LEADER_STATUS]}d{leader[LEADER_STATUS + 1 :]}"}
    store.save([record], actor=actor)
