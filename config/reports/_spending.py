"""Spending by one cut, crossed with another or beside earlier years; and open commitments by age."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from config.reports._base import NONE, OPENING, RESTRICTED, choice_field
from config.reports._cuts import CUTS, Cut
from config.reports._entries import FIGURE_COLUMNS, FIGURES, Entries, EntryReport
from config.reports._tables import Chart, Column, Table, Type, added, bars, percent
from core.errors import BadRequest
from core.jsonio import Json
from core.money import ZERO

MAX_ACROSS = 200
_BARS = 15
_CUT_NAMES = {name: cut.label for name, cut in CUTS.items() if name != "age"}
_ALL = "all"


def _first_columns(cut: Cut) -> list[Column]:
    return [Column("name", cut.label), *([Column("code", "Code")] if cut.has_codes else [])]


def _used(figures: Json) -> Any:
    return sum(figures[each] for each in FIGURES)


class Spending(EntryReport):
    slug, title = "spending", "Spending"
    about = "What is encumbered, awaits payment and has been spent, less credits."
    details = Entries

    by = choice_field("By", _CUT_NAMES)
    across = choice_field("Crossed with", {"": "Nothing", **_CUT_NAMES})
    earlierYears = choice_field("Earlier years", {"": "None", **{str(n): str(n) for n in range(1, 6)}})
    figure = choice_field("Figure to cross or compare", {"spent": "Spent", **FIGURES, _ALL: "All three"})

    def defaults(self, given: Mapping[str, str]) -> dict[str, str]:
        return super().defaults(given) | {"by": "fund", "figure": "spent"}

    @property
    def cut(self) -> Cut:
        return CUTS[self.cleaned_data["by"]]

    def _chosen(self, figures: Json) -> Any:
        figure = self.cleaned_data["figure"]
        return _used(figures) if figure == _ALL else figures[figure]

    def table(self) -> Table:
        cut, across = self.cut, CUTS.get(self.cleaned_data["across"])
        sums = self.sums(self.year, [cut, across] if across else [cut])
        years = self.earlier_years[: int(self.cleaned_data["earlierYears"] or 0)]
        rows: dict[str, Json] = defaultdict(lambda: dict.fromkeys(FIGURES, ZERO))
        for (row_id, *other), figures in sums.items():
            row = rows[row_id]
            row |= added([row, figures], FIGURES)
            if other:
                row.setdefault("across", {})[other[0]] = self._chosen(figures)
        for year in years:
            for (row_id,), figures in self.sums(year, [cut]).items():
                row = rows[self.shifted(cut, row_id, year, self.year)]
                row.setdefault("earlier", {})[year.code] = self._chosen(figures)
        listed = [heading | rows[row_id] for row_id, heading in cut.headings(rows).items()]
        if cut.model:
            listed.sort(
                key=lambda row: (1, 0) if row["id"] in (NONE, OPENING, RESTRICTED) else (0, -_used(row))
            )

        extra = [
            *(self._across(across, {key[1] for key in sums}) if across else ()),
            *(self._compared("earlier", year.code, year.code) for year in years),
        ]
        total = added(listed, FIGURES)
        for each in extra:
            total.setdefault(each.key, {})[each.member] = sum(each.of(row) or ZERO for row in listed)
        columns = [*_first_columns(cut), *FIGURE_COLUMNS, *extra]
        return Table(columns, listed, self.year.currency, total, self._chart(listed))

    def _compared(self, key: str, name: str, member: str) -> Column:
        figure = FIGURES.get(self.cleaned_data["figure"], "Used")
        return Column(key, f"{figure}: {name}", Type.MONEY, member)

    def _across(self, cut: Cut, ids: set[str]) -> list[Column]:
        if len(ids) > MAX_ACROSS:
            message = (
                f"That would make {len(ids):,} columns, and the most is {MAX_ACROSS}. "
                f"Divide by {cut.label.lower()} and cross with the other, or choose a ledger or fund."
            )
            raise BadRequest("badParameter", message, field="across")
        return [self._compared("across", each["name"], key) for key, each in cut.headings(ids).items()]

    def _chart(self, rows: Sequence[Json]) -> Chart | None:
        title = f"By {self.cut.label.lower()}"
        if self.cut.model and len(rows) > _BARS:
            title, rows = f"{title}: the largest {_BARS}", rows[:_BARS]
        return bars(title, rows, FIGURE_COLUMNS[::-1])

    def link(self, row: Json, column: Column) -> str:
        cut, chosen = self.cut, self.cleaned_data["figure"]
        row_id, figure = row.get("id"), "" if chosen == _ALL else chosen
        kept = {cut.parameter: row_id} if row_id else {}
        if column.key == "name" and row_id:
            finer = next(name for name in ("vendor", "fund") if CUTS[name] is not cut)
            return self.address(None, **kept, by=finer, across="")
        if column.key == "across":
            kept[CUTS[self.cleaned_data["across"]].parameter] = column.member
        elif column.key == "earlier":
            year = next(each for each in self.earlier_years if each.code == column.member)
            for each, key in (*self.rows_kept, *([(cut, row_id)] if row_id else ())):
                kept[each.parameter] = self.shifted(each, key, self.year, year)
            kept["fiscalYearId"] = year.id
        elif column.key in FIGURES:
            figure = column.key
        else:
            return ""
        return self.address(Entries, **kept, figure=figure)


class Commitments(EntryReport):
    slug, title = "commitments", "Open commitments"
    about = "What orders still hold encumbered, by the time since they were placed."
    details = Entries

    def table(self) -> Table:
        cut = CUTS["age"]
        held: dict[str, Decimal] = {
            key: each["encumbered"]
            for (key,), each in self.sums(self.year, [cut]).items()
            if each["encumbered"]
        }
        total = sum(held.values(), ZERO)
        rows = [
            {**heading, "encumbered": held[key], "share": percent(held[key], total)}
            for key, heading in cut.headings(held).items()
        ]
        columns = [*_first_columns(cut), FIGURE_COLUMNS[0], Column("share", "Share", Type.PERCENT)]
        chart = bars("Encumbered, by the age of the order", rows, FIGURE_COLUMNS[:1])
        return Table(columns, rows, self.year.currency, {"encumbered": total}, chart)

    def link(self, row: Json, column: Column) -> str:
        kept = {"age": row["id"]} if "id" in row else {}
        return self.address(Entries, **kept, figure="encumbered") if column.is_figure else ""
