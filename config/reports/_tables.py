"""What a report gives: a table, and perhaps a chart."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from core.jsonio import Json
from core.money import rounded


class Type(StrEnum):
    TEXT = "text"
    DAY = "day"
    NUMBER = "number"
    PERCENT = "percent"
    MONEY = "money"


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    type: Type = Type.TEXT
    # Set where the row has an object under `key`, and the column shows one member of it.
    member: str | None = None

    @property
    def is_figure(self) -> bool:
        return self.type not in (Type.TEXT, Type.DAY)

    def of(self, row: Json) -> Any:
        value = row.get(self.key)
        return value if value is None or self.member is None else value.get(self.member)


@dataclass(frozen=True)
class Chart:
    # "bars" are stacked; "lines" share the labels as their days.
    type: str
    title: str
    labels: Sequence[str]
    # Each has a `label`, its `data`, the `colour` of a figure, and `isEarlier` if it is another year's.
    series: Sequence[Json]


@dataclass
class Table:
    columns: Sequence[Column]
    # A long table's rows are read as they are wanted, and only once. They may have more than the columns.
    rows: Iterable[Json]
    currency: str
    total: Json | None = None
    chart: Chart | None = None

    @property
    def headers(self) -> list[str]:
        units = {Type.MONEY: f" ({self.currency})", Type.PERCENT: " (%)"}
        return [each.label + units.get(each.type, "") for each in self.columns]

    def cells(self, row: Json) -> list[Any]:
        values = ((each.type, each.of(row)) for each in self.columns)
        return [
            rounded(value, self.currency) if kind is Type.MONEY and value is not None else value
            for kind, value in values
        ]

    def sheet(self) -> Iterator[list[Any]]:
        """The rows without their total, so that a spreadsheet can sort them and add them up."""
        return map(self.cells, self.rows)


def added(rows: Sequence[Json], keys: Iterable[str]) -> Json:
    return {key: sum(row.get(key) or 0 for row in rows) for key in keys}


def percent(part: Decimal | int, whole: Decimal | int) -> Decimal | None:
    return round(Decimal(part) * 100 / whole, 1) if whole else None


def bars(title: str, rows: Sequence[Json], columns: Sequence[Column]) -> Chart | None:
    series = [
        {"label": each.label, "colour": each.key, "data": [each.of(row) for row in rows]} for each in columns
    ]
    return Chart("bars", title, [row["name"] for row in rows], series) if rows else None
