"""Storing a batch of records as they are, and saying why of any that cannot be."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from typing import Any

from django.db import DataError, OperationalError
from django.db.models import PROTECT, ForeignKey
from psycopg.errors import ProgramLimitExceeded

from config.models import Seed
from config.move_in._completing import complete
from config.move_in._kinds import Kind
from config.move_in._reading import Candidate, differences
from core import store
from core.actors import Actor
from core.errors import Invalid, Refusal
from core.files.loading import isolate
from core.operations import operation
from core.records import Record
from finance_bridge.models import Transaction
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import ServicePoint
from orders.models import AcquisitionMethod

DIFFERS = "Another record with its id is here already, and differs in"
# FOLIO lets these be deleted while orders, invoices or locations name them.
_STAND_INS: dict[Any, Callable[[str], Record]] = {
    Organization: lambda id: Organization.build(
        {"id": id, "name": f"Unknown vendor {id[:8]}", "code": id, "status": "Inactive", "isVendor": True}
    ),
    ServicePoint: lambda id: ServicePoint.build(
        {"id": id, "name": f"Unknown service point {id[:8]}", "code": id, "discoveryDisplayName": "Unknown"}
    ),
    AcquisitionMethod: lambda id: AcquisitionMethod.build({"id": id, "value": id, "source": "User"}),
}


@cache
def references(model: Any) -> list[tuple[str, Any]]:
    """The foreign keys that a document has, by their paths."""
    keys = {each.attname: each for each in model._meta.concrete_fields if isinstance(each, ForeignKey)}
    return [(path, keys[column]) for path, column in model.columns.items() if column in keys]


def absent(model: Any, ids: Collection[str | None]) -> set[str]:
    wanted = set(filter(None, ids))
    return (
        wanted - set(model.objects.filter(id__in=wanted).values_list("id", flat=True)) if wanted else wanted
    )


def take(kind: Kind, batch: Sequence[Candidate], *, is_last_try: bool, actor: Actor) -> None:
    """Each candidate ends stored, refused or, unless it is the last try, waiting."""
    for path, key in references(kind.model):
        _follow(path, key, [each for each in batch if each.goes_on], is_last_try, actor)
    new = list(_not_yet_here(kind, [each for each in batch if each.goes_on], actor))
    complete(kind.model, new, is_last_try=is_last_try)

    def attempt(group: Sequence[Candidate]) -> None:
        try:
            with operation():
                store.keep([each.record for each in group], actor=actor)
        except (DataError, OperationalError) as error:
            if isinstance(error, OperationalError) and not isinstance(error.__cause__, ProgramLimitExceeded):
                raise
            raise Invalid("invalidValue", f"The database refused it: {str(error).splitlines()[0]}.") from None

    for candidate, refusal in isolate([each for each in new if each.goes_on], attempt):
        candidate.refusal = str(refusal)


def _follow(path: str, key: Any, batch: Sequence[Candidate], is_last_try: bool, actor: Actor) -> None:
    target, noun = key.related_model, key.related_model._meta.verbose_name
    if not (missing := absent(target, {getattr(each.record, key.attname) for each in batch})):
        return
    is_own_kind = target is key.model
    if is_own_kind and is_last_try:
        missing -= {each.record.id for each in batch if not getattr(each.record, key.attname)}
    if has_stand_in := target in _STAND_INS and key.remote_field.on_delete is PROTECT:
        store.save(map(_STAND_INS[target], sorted(missing)), actor=actor)
        Seed.objects.bulk_create((Seed(key=_seed(target, each)) for each in missing), ignore_conflicts=True)
    for each in batch:
        if (named := getattr(each.record, key.attname)) not in missing:
            continue
        gone = f"Its {path} names the {noun} {named}, which the source lacks or which was left out."
        if is_own_kind and not is_last_try:
            each.must_wait = True
        elif has_stand_in:
            each.changes.append(f"{gone} A stand-in was made, for staff to rename.")
        elif key.null and (is_own_kind or key.model is not Transaction):
            setattr(each.record, key.attname, None)
            each.changes.append(f"{gone} The link was dropped.")
        else:
            each.refusal = gone


def _seed(model: Any, record_id: str) -> str:
    return f"{model._meta.label_lower}:{record_id}"


def _not_yet_here(kind: Kind, batch: Sequence[Candidate], actor: Actor) -> Iterator[Candidate]:
    """What is here stays, except that the source's record replaces a standard one that nobody has edited."""
    model = kind.model
    here = model.objects.by_id(each.record.id for each in batch)
    keys = Seed.objects.filter(key__startswith=_seed(model, "")).values_list("key", flat=True)
    standard = model.objects.filter(updated_by=None).by_id(key.partition(":")[2] for key in keys)
    for each in batch:
        record = each.record
        if standard:
            _make_room(record, standard, here, actor)
        if (stored := here.get(record.id)) is None:
            here[record.id] = record
            yield each
        elif standard.pop(record.id, None):
            record.remember(stored.row())
            if "metadata" not in each.data:
                record.created_at, record.updated_at = stored.created_at, stored.updated_at
            if record.has_changed():
                yield each
        elif differing := differences(each, stored):
            each.refusal = f"{DIFFERS} {', '.join(differing)}."
        else:
            each.changes.clear()


def _make_room(record: Any, standard: dict[str, Any], here: dict[str, Any], actor: Actor) -> None:
    """Delete an unused standard record that has this one's name or code under another id."""
    names = {each: getattr(record, each).lower() for each in ("name", "code") if hasattr(type(record), each)}
    for rival in list(standard.values()):
        if rival.id != record.id and any(getattr(rival, key).lower() == names[key] for key in names):
            try:
                with operation():
                    store.delete([rival], actor=actor)
            except Refusal:
                continue  # It is in use, so the newcomer will be refused for its name.
            del standard[rival.id]
            here.pop(rival.id, None)
