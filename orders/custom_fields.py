"""Fields that a library defines for its orders and lines, and the values kept under them."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import Any

from django.db.models import Max, QuerySet

from core import jsonio, store
from core.actors import Actor
from core.cql.sql import condition, json_at
from core.errors import Invalid, Problem, problem
from core.jsonio import Json
from core.operations import lock_names, operation
from core.records import Record
from core.times import parse_instant
from orders.composites import lock_lines, lock_orders
from orders.models import CustomField, OrderLine, PurchaseOrder

_MAX_TEXT = {"TEXTBOX_SHORT": 150, "TEXTBOX_LONG": 1500}
_CHOICES = ("RADIO_BUTTON", "SINGLE_SELECT_DROPDOWN", "MULTI_SELECT_DROPDOWN")


def _options(field: CustomField) -> list[Json]:
    return jsonio.dig(field.document, "selectField.options.values") or []


def complete_field(field: CustomField) -> None:
    """Give a field its key, its place and its option ids. What values depend on cannot change."""
    lock_names("custom-fields:all")
    if field.previous and (field.previous.kind, field.previous.entity) != (field.kind, field.entity):
        raise Invalid("validationError", f"The type and entityType of {field} cannot change.", field="type")
    if (field.kind in _CHOICES) != ("selectField" in field.document):
        message = f"selectField is for the types {', '.join(_CHOICES)}, and they need it."
        raise Invalid("validationError", message, field="selectField")
    if not field.ref_id:
        plain = unicodedata.normalize("NFKD", field.name).encode("ascii", "ignore").decode()
        first, *rest = re.findall(r"[a-z0-9]+", plain.lower()) or ["field"]
        stem = first + "".join(map(str.title, rest))
        taken = set(CustomField.objects.filter(ref_id__startswith=stem).values_list("ref_id", flat=True))
        field.ref_id = next(key for n in count(1) if (key := stem if n == 1 else f"{stem}_{n}") not in taken)
    if not field.position:
        field.position = CustomField.objects.aggregate(last=Max("position", default=0))["last"] + 1
    used = {option.get("id") for each in (field, field.previous) if each for option in _options(each)}
    fresh = (option_id for n in count() if (option_id := f"opt_{n}") not in used)
    for option in _options(field):
        option["id"] = option.get("id") or next(fresh)


def records_using(field: CustomField) -> QuerySet[Any]:
    model = PurchaseOrder if field.entity == CustomField.Entity.ORDER else OrderLine
    return model.objects.filter(condition("{0} IS NOT NULL", json_at(f"customFields.{field.ref_id}")))


@operation()
def delete_field(field_id: str, *, actor: Actor) -> None:
    """Delete a field together with its values."""
    field = CustomField.objects.find(field_id, lock=True)
    ids = list(records_using(field).values_list("id", flat=True))
    records: list[Record] = [each.order for each in lock_orders(ids)]
    records += [line for each in lock_lines(ids) for line in each.lines]
    for record in records:
        record.document["customFields"].pop(field.ref_id, None)
    store.save(records, actor=actor)
    store.delete([field], actor=actor)


@operation()
def replace_fields(entities: Collection[str], sent: Sequence[Json], *, actor: Actor) -> None:
    """Make these, in this order, the only fields of some entity types."""
    stored = {field.id: field for field in CustomField.objects.filter(entity__in=entities).locked()}
    for field_id in stored.keys() - {data.get("id") for data in sent}:
        delete_field(field_id, actor=actor)
    for position, data in enumerate(sent, 1):
        field = stored.get(data.get("id", "")) or CustomField.build(data)
        if not field.is_new:
            field.revise(data)
        field.position = position
        complete_field(field)
        store.save([field], actor=actor)


def value_problems(records: Sequence[Record]) -> Iterator[Problem]:
    """Check the values that these orders and lines were given or had changed."""
    given = [
        (
            CustomField.Entity.ORDER if isinstance(record, PurchaseOrder) else CustomField.Entity.LINE,
            key,
            value,
        )
        for record in records
        for key, value in record.document.get("customFields", {}).items()
        if record.previous is None or record.previous.document.get("customFields", {}).get(key) != value
    ]
    fields = {
        each.ref_id: each for each in CustomField.objects.filter(ref_id__in={key for _, key, _ in given})
    }
    for entity, key, value in given:
        field = fields.get(key)
        if field is None or field.entity != entity:
            yield problem(
                "validationError", f"There is no custom field {key!r}.", field=f"customFields.{key}"
            )
        elif not _fits(field, value):
            message = f"The custom field {field} is a {field.kind} and cannot be {str(value)[:100]!r}."
            yield problem("validationError", message, field=f"customFields.{key}")


def _fits(field: CustomField, value: Any) -> bool:
    if isinstance(value, list):
        several = field.kind == "MULTI_SELECT_DROPDOWN" or field.document["isRepeatable"]
        return several and all(not isinstance(each, list) and _fits(field, each) for each in value)
    if field.kind == "SINGLE_CHECKBOX":
        return isinstance(value, bool)
    if not isinstance(value, str):
        return False
    if field.kind in _CHOICES:
        return not value or any(option["id"] == value for option in _options(field))
    if field.kind in _MAX_TEXT:
        return len(value) <= _MAX_TEXT[field.kind]
    try:
        return not value or bool(parse_instant(value))
    except ValueError:
        return False
