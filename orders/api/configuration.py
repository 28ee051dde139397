"""Routes of what a library sets up before it orders."""

from functools import partial
from typing import Any, Literal

from core.api import Resource, Verb
from core.cql.sql import condition, folded, text_at
from core.documents import Id, Name, OpenRecordDocument, RecordDocument
from core.errors import BadRequest
from orders.api.storage import in_storage
from orders.models import (
    AcquisitionMethod,
    ClosureReason,
    OrderTemplate,
    Prefix,
    PurchaseOrder,
    Setting,
    Suffix,
    TemplateCategory,
)
from orders.policy import check_setting


class MethodDocument(RecordDocument):
    value: Name
    source: Literal["User", "System"] = "User"
    deprecated: bool | None = None


class ReasonDocument(RecordDocument):
    reason: Name
    source: Literal["User", "System"] = "User"


class AffixDocument(RecordDocument):
    name: Name
    description: str | None = None
    deprecated: bool = False


class TemplateDocument(OpenRecordDocument):
    """Besides these members, a template holds any of an order's and a line's."""

    template_name: Name
    template_code: str | None = None
    template_description: str | None = None
    hidden_fields: dict[str, Any] | None = None
    category_ids: list[Id] = []


class CategoryDocument(OpenRecordDocument):
    name: Name


class SettingDocument(RecordDocument):
    key: Name
    value: str | None = None


def refuse_system_value(record: AcquisitionMethod | ClosureReason) -> None:
    if record.source == "System":
        raise BadRequest("forbiddenDeleteSystemValues", f"{record} comes with Quire and cannot be deleted.")


def keep_source(reason: ClosureReason) -> None:
    """Staff can neither pass their own reason off as a standard one, nor the other way round."""
    reason.document["source"] = reason.previous.source if reason.previous else "User"


def refuse_method_in_use(method: AcquisitionMethod) -> None:
    refuse_system_value(method)
    if line := method.lines.first():
        raise BadRequest("forbiddenDeleteUsedValue", f"{method} cannot be deleted: the line {line} uses it.")


def refuse_affix_in_use(kind: str, affix: Prefix | Suffix) -> None:
    uses_it = condition("{0} = {1}", folded(text_at(f"poNumber{kind.title()}")), folded(affix.name))
    if order := PurchaseOrder.objects.filter(uses_it).first():
        raise BadRequest(f"{kind}IsUsed", f"The {kind} {affix} cannot be deleted: the order {order} uses it.")


METHODS = Resource(
    path="orders/acquisition-methods",
    model=AcquisitionMethod,
    document=MethodDocument,
    collection_key="acquisitionMethods",
    permission_stem="orders.acquisition-method",
    permissions={Verb.LIST: "orders.acquisition-methods.collection.get"},
    before_delete=refuse_method_in_use,
)
REASONS = Resource(
    path="orders/configuration/reasons-for-closure",
    model=ClosureReason,
    document=ReasonDocument,
    collection_key="reasonsForClosure",
    permission_stem="orders.configuration.reasons-for-closure",
    before_save=keep_source,
    before_delete=refuse_system_value,
)
PREFIXES = Resource(
    path="orders/configuration/prefixes",
    model=Prefix,
    document=AffixDocument,
    collection_key="prefixes",
    permission_stem="orders.configuration.prefixes",
    before_delete=partial(refuse_affix_in_use, "prefix"),
)
SUFFIXES = Resource(
    path="orders/configuration/suffixes",
    model=Suffix,
    document=AffixDocument,
    collection_key="suffixes",
    permission_stem="orders.configuration.suffixes",
    before_delete=partial(refuse_affix_in_use, "suffix"),
)
TEMPLATES = Resource(
    path="orders/order-templates",
    model=OrderTemplate,
    document=TemplateDocument,
    collection_key="orderTemplates",
    permission_stem="orders.order-templates",
)
TEMPLATE_CATEGORIES = Resource(
    path="orders-storage/order-template-categories",
    model=TemplateCategory,
    document=CategoryDocument,
    collection_key="orderTemplateCategories",
    permission_stem="orders-storage.order-template-categories",
)
SETTINGS = Resource(
    path="orders-storage/settings",
    model=Setting,
    document=SettingDocument,
    collection_key="settings",
    permission_stem="orders-storage.settings",
    before_save=check_setting,
)

_OFFERED_TWICE: list[Resource[Any]] = [METHODS, PREFIXES, SUFFIXES, TEMPLATES]
ROUTES = [
    *_OFFERED_TWICE,
    *map(in_storage, _OFFERED_TWICE),
    REASONS,
    in_storage(REASONS, before_save=None),
    TEMPLATE_CATEGORIES,
    SETTINGS,
]
