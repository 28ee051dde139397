from collections.abc import Sequence

from core.actors import Actor
from core.records import Record
from core.tasks import task
from inventory_bridge.services import save_inventory


@task
def create_inventory(planned: Sequence[Record], *, actor: Actor) -> None:
    """Write the instances, holdings and items that an operation has planned. A repeat changes nothing."""
    save_inventory((each for each in planned if each.is_new), actor=actor)
