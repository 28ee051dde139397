"""Routes of custom fields."""

from typing import Any, Literal

from core import store
from core.api import Call, Resource, endpoint
from core.cql.sql import condition, json_at
from core.documents import Document, Id
from core.jsonio import Json
from core.operations import operation
from orders.custom_fields import CustomFieldDocument, complete_field, delete_field, records_using
from orders.models import CustomField

STEM = "orders-storage.custom-fields"

CUSTOM_FIELDS = Resource(
    path="custom-fields",
    model=CustomField,
    document=CustomFieldDocument,
    collection_key="customFields",
    permission_stem=STEM,
    before_save=complete_field,
    deleter=delete_field,
)


class CustomFieldList(Document):
    custom_fields: list[CustomFieldDocument]
    entity_type: Literal["purchase_order", "po_line"] | None = None


class FieldUse(Document):
    field_id: Id
    entity_type: str
    count: int


class OptionUse(Document):
    custom_field_id: Id
    option_id: str
    entity_type: str
    count: int


@endpoint("PUT", "custom-fields", f"{STEM}.collection.put", body=CustomFieldList, status=204)
def replace_fields(call: Call) -> None:
    """Replace the custom fields of one entity type, in the given order"""
    sent = call.body["customFields"]
    entities = {each["entityType"] for each in (*sent, call.body) if "entityType" in each}
    with operation():
        stored = {field.id: field for field in CustomField.objects.filter(entity__in=entities).locked()}
        for field_id in stored.keys() - {data.get("id") for data in sent}:
            delete_field(field_id, actor=call.actor)
        for position, data in enumerate(sent, 1):
            field = stored.get(data.get("id", "")) or CustomField.build(data)
            if not field.is_new:
                field.revise(data)
            field.position = position
            complete_field(field)
            store.save([field], actor=call.actor)


@endpoint("GET", "custom-fields/{id}/stats", f"{STEM}.item.stats.get", answer=FieldUse)
def field_use(call: Call) -> Json:
    """Count the records that have a value for a custom field"""
    field = CustomField.objects.find(call.id)
    return {"fieldId": field.id, "entityType": field.entity, "count": records_using(field).count()}


@endpoint(
    "GET", "custom-fields/{id}/options/{option}/stats", f"{STEM}.item.option.stats.get", answer=OptionUse
)
def option_use(call: Call) -> Json:
    """Count the records that have chosen one option of a custom field"""
    field, option = CustomField.objects.find(call.id), call.path["option"]
    chosen = condition("{0} ? {1}", json_at(f"customFields.{field.ref_id}"), option)
    count = records_using(field).filter(chosen).count()
    return {"customFieldId": field.id, "optionId": option, "entityType": field.entity, "count": count}


ROUTES: list[Any] = [CUSTOM_FIELDS, replace_fields, field_use, option_use]
