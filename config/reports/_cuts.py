"""The ways to divide a year's entries: by fund, by vendor, by month and so on."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.db.models import Case, DateField, F, Value, When

from config.reports._base import NONE, OPENING, RESTRICTED, RESTRICTED_NAME, Report
from core.cql.sql import Sql, condition, text_at
from core.fields import IdField
from core.jsonio import Json
from core.records import Record
from finance_bridge.models import ExpenseClass, Fund
from finance_bridge.vendors.models import Organization
from inventory_bridge.models import Location, MaterialType
from orders.statuses import OrderFormat, OrderType

# By the least age in days.
_AGES = {0: "Under 30 days", 30: "30 to 89 days", 90: "90 to 179 days", 180: "180 to 364 days"}
_AGES[365] = "A year or more"
_FORMATS = {
    OrderFormat.PHYSICAL.value: "Print",
    OrderFormat.ELECTRONIC.value: "Electronic",
    OrderFormat.MIXED.value: "Print and electronic",
    OrderFormat.OTHER.value: "Other",
}


@dataclass(frozen=True)
class Cut:
    label: str
    # The filter that keeps one of its rows.
    parameter: str
    # What an entry is divided by.
    key: Callable[[Report], Any]
    # The name of the row for entries that have no key.
    without: str = ""
    # Its keys are the ids of these records, or these choices in their order. Otherwise they are months.
    model: type[Record] | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    # Whether it tells something of an entry's order or invoice, which a reader of the budget may not see.
    is_private: bool = True

    @property
    def is_month(self) -> bool:
        return not (self.model or self.choices)

    @property
    def has_codes(self) -> bool:
        return hasattr(self.model, "code")

    def id_of(self, key: Any) -> str:
        return NONE if key is None else f"{key:%Y-%m}" if self.is_month else str(key)

    def key_of(self, row_id: str) -> str:
        return f"{row_id}-01" if self.is_month else row_id

    def headings(self, ids: Collection[str]) -> dict[str, Json]:
        """The `id`, `name` and any `code` of these rows, in their order. Records are in order of name."""
        last = {NONE: self.without, OPENING: "Opening balances", RESTRICTED: RESTRICTED_NAME}
        found: dict[str, Json] = {key: {"name": name} for key, name in self.choices.items() if key in ids}
        if self.model:
            records = self.model.objects.filter(id__in=set(ids) - last.keys()).order_by("name", "id")
            found = {row["id"]: dict(row) for row in records.values("id", "name", *["code"] * self.has_codes)}
        for key in sorted(set(ids) - found.keys() - last.keys()):
            found[key] = {"name": f"A deleted {self.label.lower()}" if self.model else key}
        found |= {key: {"name": name} for key, name in last.items() if key in ids}
        return {key: {"id": key, **heading} for key, heading in found.items()}


def _month(report: Report) -> Sql:
    pattern = "date_trunc('month', {0} AT TIME ZONE {1})::date"
    return Sql(pattern, F("created_at"), report.zone.key, output_field=DateField())


def _material_type(report: Report) -> Sql:
    """A line of both print and electronic copies counts as its print's."""
    physical, electronic = (
        text_at(f"{each}.materialType", "line__document") for each in ("physical", "eresource")
    )
    pattern = "(CASE {0} WHEN {1} THEN {3} ELSE coalesce({2}, {3}) END)::uuid"
    order_format = text_at("orderFormat", "line__document")
    return Sql(
        pattern, order_format, OrderFormat.ELECTRONIC.value, physical, electronic, output_field=IdField()
    )


def _age(report: Report) -> Case:
    """Since the order was placed, which a rollover does not change."""
    ordered, is_before = (
        text_at("dateOrdered", "line__order__document"),
        "coalesce({0}::timestamptz, {1}) < {2}",
    )
    ages = (
        When(
            condition(is_before, ordered, F("created_at"), report.end_of(report.today - timedelta(days))),
            then=Value(str(days)),
        )
        for days in reversed(_AGES)
    )
    return Case(*ages, default=Value("0"))


CUTS = {
    "fund": Cut("Fund", "fundId", lambda _: F("fund_id"), model=Fund, is_private=False),
    "vendor": Cut("Vendor", "vendorId", lambda _: F("vendor_id"), "No vendor", Organization),
    "month": Cut("Month", "month", _month, is_private=False),
    "materialType": Cut("Material type", "materialTypeId", _material_type, "No material type", MaterialType),
    "location": Cut("Location", "locationId", lambda _: F("location_id"), "No location", Location),
    "expenseClass": Cut(
        "Expense class",
        "expenseClassId",
        lambda _: F("expense_class_id"),
        "No expense class",
        ExpenseClass,
        is_private=False,
    ),
    "orderType": Cut(
        "Order type",
        "orderType",
        lambda _: F("line__order__order_type"),
        "No order",
        choices={OrderType.ONE_TIME.value: "One-time", OrderType.ONGOING.value: "Ongoing"},
    ),
    "orderFormat": Cut(
        "Print or electronic",
        "orderFormat",
        lambda _: text_at("orderFormat", "line__document"),
        "No order",
        choices=_FORMATS,
    ),
    "age": Cut("Age of the order", "age", _age, choices={str(days): name for days, name in _AGES.items()}),
}
