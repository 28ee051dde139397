"""A library's ordering policy: its stored settings over the defaults, read once for each operation."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from core import jsonio
from core.errors import Invalid
from orders._lookup.sru import server_address
from orders.documents import MAX_LINES
from orders.models import Setting
from orders.statuses import CreateInventory

_CREATE_INVENTORY = {
    "physical": CreateInventory.ITEM.value,
    "other": CreateInventory.ITEM.value,
    "eresource": CreateInventory.HOLDING.value,
}


def _line_limit(text: str) -> int:
    if not (text.strip().isdecimal() and 1 <= int(text) <= MAX_LINES):
        raise ValueError(f"a whole number from 1 to {MAX_LINES}")
    return int(text)


def _members(text: str, example: str) -> dict[str, Any]:
    try:
        members = jsonio.decode(text)
    except (ValueError, RecursionError):
        members = None
    if not isinstance(members, dict):
        raise ValueError(f"JSON such as {example}")
    return members


def _switch(name: str) -> Callable[[str], bool]:
    return lambda text: str(_members(text, f'{{"{name}": true}}').get(name)).lower() == "true"


def _inventory_levels(text: str) -> dict[str, str]:
    given = _members(text, '{"physical": "Instance, Holding, Item"}')
    levels = {kind: given.get(kind) or default for kind, default in _CREATE_INVENTORY.items()}
    if any(level not in CreateInventory.values for level in levels.values()):
        raise ValueError(f"one of {' / '.join(CreateInventory.values)} for each format")
    return levels


def _index(text: str) -> str:
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)?", text, re.ASCII):
        raise ValueError("the name of an index, such as bath.isbn")
    return text


# By FOLIO's key: the attribute of `Policy` that it sets, and how its text is read.
_SETTINGS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "poLines-limit": ("line_limit", _line_limit),
    "approvals": ("approval_required", _switch("isApprovalRequired")),
    "disableInstanceMatching": ("instance_matching_disabled", _switch("isInstanceMatchingDisabled")),
    "createInventory": ("create_inventory", _inventory_levels),
    "inventory-instanceTypeCode": ("instance_type_code", str),
    "inventory-instanceStatusCode": ("instance_status_code", str),
    "inventory-loanTypeName": ("loan_type_name", str),
    "inventory-holdingsSourceName": ("holdings_source_name", str),
    "ROUTING_USER_ADDRESS_TYPE_ID": ("routing_address_type_id", str),
    "sru-url": ("sru_url", server_address),
    "sru-isbn-index": ("sru_isbn_index", _index),
}


@dataclass(frozen=True)
class Policy:
    line_limit: int = MAX_LINES
    approval_required: bool = False
    instance_matching_disabled: bool = False
    create_inventory: Mapping[str, str] = field(default_factory=_CREATE_INVENTORY.copy)
    instance_type_code: str = "zzz"
    instance_status_code: str = "temp"
    loan_type_name: str = "Can circulate"
    holdings_source_name: str = "FOLIO"
    routing_address_type_id: str | None = None
    sru_url: str | None = None
    sru_isbn_index: str = "bath.isbn"

    @classmethod
    def load(cls) -> Self:
        stored = [setting for setting in Setting.objects.filter(key__in=_SETTINGS) if setting.value]
        return cls(**{_SETTINGS[each.key][0]: _SETTINGS[each.key][1](each.value) for each in stored})


def check_setting(setting: Setting) -> None:
    """Refuse a value that ordering could not read. Other keys belong to front ends and are kept as sent."""
    if setting.key in _SETTINGS and setting.value:
        try:
            _SETTINGS[setting.key][1](setting.value)
        except ValueError as error:
            message = f"The setting {setting.key} must be {error}, not {setting.value[:100]!r}."
            raise Invalid("validationError", message, field="value") from None
