from dataclasses import replace

from core.actors import SYSTEM
from core.jsonio import Json
from core.operations import operation
from core.records import Record
from core.tasks import task
from inventory_bridge.models import Holding, Instance, Item
from inventory_bridge.services import save_inventory


@task
@operation()
def create_inventory(
    *, instances: list[Json], holdings: list[Json], items: list[Json], user_id: str | None
) -> None:
    """Create records from documents that carry their ids. Those that exist are left alone."""
    records: list[Record] = []
    for model, documents in ((Instance, instances), (Holding, holdings), (Item, items)):
        wanted = {document["id"]: document for document in documents}
        existing = set(model.objects.filter(id__in=wanted).values_list("id", flat=True))
        records += [model.build(document) for key, document in wanted.items() if key not in existing]
    save_inventory(records, actor=replace(SYSTEM, user_id=user_id))
