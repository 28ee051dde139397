"""Inventory for tests, saved through the real service."""

from core import store
from core.actors import SYSTEM
from core.ids import new_id
from inventory_bridge import models
from inventory_bridge.services import save_inventory


def named(model, name=None, **members):
    """A saved reference record. Its code, where it has one, is its name."""
    name = name or f"{model.__name__} {new_id()[:8]}"
    record = model.build({"name": name, **({"code": name} if "code" in model.columns else {}), **members})
    store.save([record], actor=SYSTEM)
    return record


def some(model):
    return model.objects.first() or named(model)


def make_location(name=None, **members):
    institution = some(models.Institution)
    campus = models.Campus.objects.first() or named(models.Campus, institutionId=institution.id)
    library = models.Library.objects.first() or named(models.Library, campusId=campus.id)
    desk = some(models.ServicePoint)
    units = {"institutionId": institution.id, "campusId": campus.id, "libraryId": library.id}
    desks = {"primaryServicePoint": desk.id, "servicePointIds": [desk.id]}
    return named(models.Location, name, **{**units, **desks, "isActive": True, **members})


def instance_body(**members):
    usual = {"title": "A field guide to mosses", "source": "FOLIO"}
    return {**usual, "instanceTypeId": some(models.InstanceType).id, **members}


def item_body(holding, **members):
    return {
        "holdingsRecordId": holding.id,
        "status": {"name": "Available"},
        "materialTypeId": some(models.MaterialType).id,
        "permanentLoanTypeId": some(models.LoanType).id,
        **members,
    }


def _saved(record):
    save_inventory([record], actor=SYSTEM)
    return record


def make_instance(**members):
    return _saved(models.Instance.build(instance_body(**members)))


def make_holding(instance=None, location=None, **members):
    links = {
        "instanceId": (instance or make_instance()).id,
        "permanentLocationId": (location or make_location()).id,
    }
    return _saved(models.Holding.build({**links, **members}))


def make_item(holding=None, status="Available", **members):
    return _saved(models.Item.build(item_body(holding or make_holding(), status={"name": status}, **members)))
