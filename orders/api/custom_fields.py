"""Routes of custom fields."""

from typing import Any, Literal

from core.api import Call, Resource, endpoint
from core.cql.sql import condition, json_at
from core.documents import Document, Id, Integer, Name, OpenDocument, RecordDocument
from core.jsonio import Json
from orders.custom_fields import complete_field, delete_field, records_using, replace_fields
from orders.models import CustomField

STEM = "orders-storage.custom-fields"


class Option(Document):
    id: Name | None = None
    value: Name
    default: bool = False


class Options(Document):
    values: list[Option] = []
    sorting_order: Literal["ASC", "DESC", "CUSTOM"] | None = None


class SelectField(Document):
    multi_select: bool = False
    options: Options


class CustomFieldDocument(RecordDocument):
    name: Name
    ref_id: str | None = None
    entity_type: Literal["purchase_order", "po_line"]
    type: Literal[
        "RADIO_BUTTON",
        "SINGLE_CHECKBOX",
        "SINGLE_SELECT_DROPDOWN",
        "MULTI_SELECT_DROPDOWN",
        "TEXTBOX_SHORT",
        "TEXTBOX_LONG",
        "DATE_PICKER",
    ]
    visible: bool = True
    required: bool = False
    is_repeatable: bool = False
    order: Integer | None = None
    help_text: str | None = None
    display_in_accordion: str | None = None
    checkbox_field: OpenDocument | None = None
    text_field: OpenDocument | None = None
    select_field: SelectField | None = None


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
def replace_all(call: Call) -> None:
    """Replace the custom fields of one entity type, in the given order"""
    sent = call.body["customFields"]
    entities = {each["entityType"] for each in (*sent, call.body) if "entityType" in each}
    replace_fields(entities, sent, actor=call.actor)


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


ROUTES: list[Any] = [CUSTOM_FIELDS, replace_all, field_use, option_use]
