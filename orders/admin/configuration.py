"""Staff pages of what a library sets up before it orders."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

from django.contrib import admin
from django.http import HttpRequest
from pydantic.alias_generators import to_camel

from acqunits.admin import UNITS_INPUT
from core import jsonio
from core.accounts.models import AddressType
from core.actors import Actor
from core.api import Resource, Verb
from core.documents import Document, Id
from core.errors import Invalid, Problem
from core.jsonio import Json
from core.operations import operation
from core.staff import Input, ResourceAdmin, Section
from core.staff.settings import SettingsAdmin
from core.staff.tables import add_button
from core.staff.words import define_labels, label_of
from finance_bridge.vendors.models import Organization
from orders import models
from orders.admin import lines
from orders.admin.orders import ADDRESSES
from orders.api import configuration as resources
from orders.documents import LineDocument, OrderDocument
from orders.policy import Policy
from orders.statuses import CreateInventory


@admin.register(models.AcquisitionMethod)
class MethodAdmin(ResourceAdmin):
    resource: ClassVar[Resource[Any]] = resources.METHODS
    menu = ("Lists", "handshake", 10)
    layout = (Section("", [Input("value", "Name")]),)
    list_display = ("name", "source")
    searches = ('value all "{}*"',)
    ordering = ("name",)


@admin.register(models.ClosureReason)
class ReasonAdmin(MethodAdmin):
    resource = resources.REASONS
    menu = ("Lists", "block", 11)
    layout = (Section("", ["reason"]),)
    searches = ('reason all "{}*"',)


@admin.register(models.Prefix)
class PrefixAdmin(ResourceAdmin):
    resource: ClassVar[Resource[Any]] = resources.PREFIXES
    menu = ("Lists", "first_page", 12)
    layout = (Section("", ["name", "description"]),)
    list_display = ("name",)
    ordering = ("name",)


@admin.register(models.Suffix)
class SuffixAdmin(PrefixAdmin):
    resource = resources.SUFFIXES
    menu = ("Lists", "last_page", 13)


class TemplateShape(OrderDocument, LineDocument):
    """For the form alone: a template holds an order's and a line's members side by side."""

    template_name: str
    template_description: str | None = None


@admin.register(models.OrderTemplate)
class TemplateAdmin(ResourceAdmin):
    resource = resources.TEMPLATES
    shape = TemplateShape
    menu = ("Orders", "content_copy", 3)
    list_display = ("name",)
    searches = ('templateName all "{}*"',)
    ordering = ("name",)
    layout = (
        Section(
            "Template",
            [Input("templateName", "Name"), Input("templateDescription", "Description", is_long=True)],
        ),
        Section(
            "What a new order starts with",
            [
                Input("vendor", refers_to=Organization, required=False),
                Input("orderType", required=False),
                *ADDRESSES,
                UNITS_INPUT,
                Input("orderFormat", "Format", required=False),
                Input("acquisitionMethod", refers_to=models.AcquisitionMethod, required=False),
                Input("cost.currency", required=False),
                Input("cost.discount", "Discount in percent"),
            ],
        ),
        lines.FUNDS,
        lines.LOCATIONS,
        lines.PHYSICAL,
        lines.ELECTRONIC,
    )

    def links(self, request: HttpRequest, record: Any) -> Sequence[tuple[str, str]]:
        return add_button(request, "Start an order", models.PurchaseOrder, template=record.id)


class PolicyShape(Document):
    line_limit: int
    approval_required: bool = False
    instance_matching_disabled: bool = False
    physical: CreateInventory
    eresource: CreateInventory
    other: CreateInventory
    instance_type_code: str
    instance_status_code: str
    loan_type_name: str
    holdings_source_name: str
    routing_address_type_id: Id | None = None
    sru_url: str | None = None
    sru_isbn_index: str


_POLICY_LAYOUT = (
    Section(
        "Orders",
        [
            Input("lineLimit", "Lines on one order"),
            Input("approvalRequired", "Approve orders before opening"),
            Input("instanceMatchingDisabled", "Always create a new instance"),
            Input("routingAddressTypeId", "Address on routing slips", refers_to=AddressType),
        ],
    ),
    Section(
        "What opening creates",
        ["physical", Input("eresource", "Electronic"), Input("other", "Other formats")],
    ),
    Section(
        "New inventory", ["instanceTypeCode", "instanceStatusCode", "loanTypeName", "holdingsSourceName"]
    ),
    Section(
        "Looking up an ISBN",
        [
            Input("sruUrl", "Catalogue's SRU address", "Left empty, nothing is looked up"),
            Input("sruIsbnIndex", "Its index of ISBNs", "The catalogue's own guide names it"),
        ],
    ),
)

define_labels(
    {
        "poLines-limit": "Lines on one order",
        "approvals": "Approval",
        "isApprovalRequired": "Approve orders before opening",
        "disableInstanceMatching": "Matching",
        "isInstanceMatchingDisabled": "Always create a new instance",
        "eresource": "Electronic",
        "ROUTING_USER_ADDRESS_TYPE_ID": "Address on routing slips",
        "sru-url": "Catalogue's SRU address",
        "sru-isbn-index": "Its index of ISBNs",
    }
)


def _as_settings(values: Json) -> dict[str, str]:
    def text(document: Json) -> str:
        return jsonio.encode(document).decode()

    named = ("instanceTypeCode", "instanceStatusCode", "loanTypeName", "holdingsSourceName")
    return {
        "poLines-limit": str(values["lineLimit"]),
        "approvals": text({"isApprovalRequired": values["approvalRequired"]}),
        "disableInstanceMatching": text({"isInstanceMatchingDisabled": values["instanceMatchingDisabled"]}),
        "createInventory": text(jsonio.pick(values, "physical", "eresource", "other")),
        "ROUTING_USER_ADDRESS_TYPE_ID": values.get("routingAddressTypeId") or "",
        "sru-url": values.get("sruUrl") or "",
        "sru-isbn-index": values["sruIsbnIndex"],
        **{f"inventory-{name}": values[name] for name in named},
    }


@admin.register(models.Setting)
class SettingAdmin(SettingsAdmin):
    """One form for the whole policy, in place of a list of keys and JSON values."""

    title = "Order settings"
    menu = ("Set-up", "tune", 20)
    to_read = resources.SETTINGS.permission(Verb.LIST)
    to_save = [resources.SETTINGS.permission(verb) for verb in (Verb.CREATE, Verb.UPDATE)]
    shape = PolicyShape
    layout = _POLICY_LAYOUT

    def read(self) -> Json:
        policy = Policy.load()
        return {to_camel(name): value for name, value in vars(policy).items()} | dict(policy.create_inventory)

    @operation()
    def store(self, wanted: Json, present: Json, actor: Actor) -> None:
        before, after = _as_settings(present), _as_settings(wanted)
        stored = {setting.key: setting for setting in models.Setting.objects.filter(key__in=after)}
        for key, value in after.items():
            if value == before[key]:
                continue
            try:
                if setting := stored.get(key):
                    resources.SETTINGS.update(setting.id, setting.as_json() | {"value": value}, actor=actor)
                else:
                    resources.SETTINGS.create({"key": key, "value": value}, actor=actor)
            except Invalid as refusal:
                raise Invalid.of(_on_the_page(each, key) for each in refusal.problems) from None


def _on_the_page(found: Problem, key: str) -> Problem:
    path = {"poLines-limit": "lineLimit", "sru-url": "sruUrl", "sru-isbn-index": "sruIsbnIndex"}.get(key)
    return replace(found, field=path, message=found.message.replace(f"The setting {key}", label_of(key)))
