from dataclasses import replace

from django.db.models import Q

from acqunits.models import Membership, Unit
from core import store
from core.actors import Actor
from core.api import Resource
from core.documents import Id, Name, RecordDocument
from core.operations import operation


class UnitDocument(RecordDocument):
    name: Name
    description: str | None = None
    is_deleted: bool = False
    protect_create: bool = True
    protect_read: bool = False
    protect_update: bool = True
    protect_delete: bool = True


class MembershipDocument(RecordDocument):
    user_id: Id
    acquisitions_unit_id: Id


@operation()
def retire_unit(unit_id: str, *, actor: Actor) -> None:
    """Records go on naming a deleted unit, so it is only marked."""
    unit = Unit.objects.find(unit_id, lock=True)
    unit.revise({**unit.content(), "isDeleted": True})
    store.save([unit], actor=actor)


UNITS = Resource(
    path="acquisitions-units/units",
    model=Unit,
    document=UnitDocument,
    collection_key="acquisitionsUnits",
    permission_stem="acquisitions-units.units",
    implied={"isDeleted": Q(is_deleted=False)},
    deleter=retire_unit,
)
MEMBERSHIPS = Resource(
    path="acquisitions-units/memberships",
    model=Membership,
    document=MembershipDocument,
    collection_key="acquisitionsUnitMemberships",
    permission_stem="acquisitions-units.memberships",
)

ROUTES = [
    UNITS,
    MEMBERSHIPS,
    replace(
        UNITS,
        path="acquisitions-units-storage/units",
        permission_stem="acquisitions-units-storage.units",
        implied={},
    ),
    replace(
        MEMBERSHIPS,
        path="acquisitions-units-storage/memberships",
        permission_stem="acquisitions-units-storage.memberships",
    ),
]
