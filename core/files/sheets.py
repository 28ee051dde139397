"""Rows under a header, from CSV, TSV or a workbook as people really save them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import dropwhile, takewhile
from statistics import median_high
from typing import IO

from core.csv_export import csv_line, restored
from core.files._cells import EMPTY, Cell, Line, Sheet
from core.files._delimited import readings
from core.files._totals import Totals
from core.files.entries import Damaged, Entry, Ignored, Layout, Source
from core.files.limits import unreadable
from core.files.text import Text, folded, tidy
from core.files.values import currency_sign
from core.files.workbooks import Cells, is_workbook, visible_sheets

HEADER_WITHIN = 50
NO_HEADER = "No header was found"
# The two ways to make a spreadsheet keep leading zeros.
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'(\d[\dXx-]*)""")
_ERROR = re.compile(r"#(?:N/A|NV|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG)!|NAME\?|#{3,})|Err:\d{3}")
_BARE_AMOUNT = re.compile(r"[\d\s.,'\u2019E+-]+")
_COUNT = re.compile(r"\d{1,4}(?:[.,]0+)?")

Row = dict[str, str]


@dataclass(frozen=True)
class Columns:
    """The headings of each value, the preferred first. A header has at least one of the `keys`.

    Where `amounts` names a price, a quantity or both in that order, a row that totals them is skipped.
    """

    headings: Mapping[str, Sequence[str]]
    keys: Sequence[str]
    amounts: Sequence[str] = ()
    # The values whose heading may name their currency.
    prices: Sequence[str] = ()
    # The values that are often filled down a whole column, totals included, and so do not make a row an item.
    filled_down: Sequence[str] = ()
    # Headings such as `Shipped`, which count only above whole numbers: they may also stand above dates.
    if_counted: Sequence[str] = ()
    # The columns that Quire 0.1.0 looked for, if they were others.
    former: "Columns | None" = None

    def places(self, cells: Cells) -> dict[str, int]:
        """The column of each value, if these cells are a header."""
        places = self.found_in(cells)
        return places if places.keys() & self.keys else {}

    def found_in(self, cells: Cells) -> dict[str, int]:
        texts = [] if isinstance(cells, Damaged) else cells
        given = [_heading(each) for each in texts]
        unsigned = [_heading(_unsigned(each)) for each in texts] if self.prices else []
        places = {}
        for name, headings in self.headings.items():
            for among in (given, unsigned) if name in self.prices else (given,):
                if heading := next((each for each in map(_heading, headings) if each in among), None):
                    places[name] = among.index(heading)
                    break
        return places


def _unsigned(heading: str) -> str:
    sign = currency_sign(heading[:100])
    return re.sub(rf"(?:\bin )?{re.escape(sign)}", "", heading) if sign else heading


@lru_cache(maxsize=1024)
def _heading(text: str) -> str:
    return re.sub("(no|nr|num)$", "number", folded(text.replace("#", "number")))


@dataclass(frozen=True)
class _Table:
    sheet: Sheet
    header_row: int
    header: list[str]
    places: dict[str, int]

    def lines(self) -> Iterator[Line]:
        return dropwhile(lambda line: line.number <= self.header_row, self.sheet.lines())


def read_sheet(
    file: IO[bytes], columns: Columns, *, encoding: str | None, warnings: list[str]
) -> Source[Row]:
    """Each row that is not empty, with the values that it gives. Its position is its row number."""
    if not is_workbook(file):
        return read_delimited(Text(file, encoding, warnings), columns, warnings)
    tables = [table for sheet in visible_sheets(file) if (table := _table(sheet, columns))]
    best = max(tables, key=lambda each: len(each.places), default=None)
    if best and len(tables) > 1:
        warnings.append(f"The workbook has several sheets. Only {best.sheet.name!r} was read.")
    return _source(best, columns, warnings, is_delimited=False)


def read_delimited(text: Text, columns: Columns, warnings: list[str]) -> Source[Row]:
    tables = filter(None, (_table(sheet, columns) for sheet in readings(text)))
    best = max(tables, key=lambda each: (len(each.places), len(each.header)), default=None)
    return _source(best, columns, warnings, is_delimited=True)


def first_rows(file: IO[bytes], columns: Columns, encoding: str | None) -> list[list[str]]:
    """A sheet's header, whatever its headings, and the rows just below."""

    def width(row: list[str]) -> int:
        return sum(map(bool, row))

    def from_header(sheet: Sheet) -> tuple[tuple[int, int], list[list[str]]]:
        rows = [row for line in _top(sheet) if any(row := _texts(line))] or [[]]
        # Most rows of a list are about as full as its header, and titles above it are far shorter.
        usual = median_high(map(width, rows))
        header = max(rows, key=lambda row: (len(columns.places(row)), width(row) >= usual))
        return (len(columns.places(header)), usual), rows[rows.index(header) :]

    sheets = visible_sheets(file) if is_workbook(file) else readings(Text(file, encoding, []))
    return max(map(from_header, sheets), key=lambda each: each[0], default=((), []))[1]


def _top(sheet: Sheet) -> list[Line]:
    return list(takewhile(lambda line: line.number <= HEADER_WITHIN, sheet.lines()))


def _texts(line: Line) -> list[str]:
    return [] if isinstance(line.cells, Damaged) else [_tidied(each.text) for each in line.cells]


def _table(sheet: Sheet, columns: Columns) -> _Table | None:
    """The header is the row near the top with the most headings, so titles above it do no harm."""
    top = _top(sheet)
    line = max(top, key=lambda each: len(columns.places(each.texts)), default=None)
    if line is None or not columns.places(line.texts):
        return None
    header, below = _texts(line), [_texts(each) for each in top if each.number > line.number]
    counted = {at for row in below for at, each in enumerate(row) if _COUNT.fullmatch(each)}
    doubtful = set(map(_heading, columns.if_counted))
    meant = [
        "" if _heading(each) in doubtful and at not in counted else each for at, each in enumerate(header)
    ]
    seen = ["" if at in sheet.hidden_columns else each for at, each in enumerate(meant)]
    return _Table(sheet, line.number, header, columns.places(meant) | columns.places(seen))


def _source(
    table: _Table | None, columns: Columns, warnings: list[str], *, is_delimited: bool
) -> Source[Row]:
    if table is None:
        wanted = " or ".join(repr(columns.headings[key][0]) for key in columns.keys)
        raise unreadable(f"{NO_HEADER}: none of the first {HEADER_WITHIN} rows has the heading {wanted}.")
    header, used, hidden = table.header, table.places.values(), table.sheet.hidden_columns
    given = [(_heading(each), at in hidden) for at, each in enumerate(header)]
    for place in used:
        if given.count(given[place]) > 1:
            raise unreadable(f"Two columns have the heading {header[place]!r}. Rename one.")
    if unused := [each for at, each in enumerate(header) if each and at not in used]:
        warnings.append(f"These columns are not used: {', '.join(unused)[:500]}.")
    if unseen := [header[at] for at in used if at in hidden]:
        warnings.append(f"These columns are hidden, but were used: {', '.join(unseen)[:500]}.")
    return Source(
        Layout(".csv", head=f"\ufeff{csv_line(header)}"),
        _Reader(table, columns, warnings, is_delimited=is_delimited).entries(),
        {name: header[at] for name, at in table.places.items()},
    )


class _Reader:
    def __init__(self, table: _Table, columns: Columns, warnings: list[str], *, is_delimited: bool) -> None:
        self.table, self.columns, self.warnings, self.is_delimited = table, columns, warnings, is_delimited
        self.totals = (
            Totals(columns.amounts, columns.keys, columns.filled_down, warnings) if columns.amounts else None
        )
        self.former_places = (columns.former or columns).places(table.header)
        self.signs = {
            name: sign
            for name, at in table.places.items()
            if name in columns.prices and (sign := currency_sign(table.header[at]))
        }
        # The row of a later header that has other columns, while the rows are under it.
        self.other_header: int | None = None
        # By column, the merged cell that reaches down from a row above, and the last row that it covers.
        self.merged: dict[int, tuple[Cell, int]] = {}

    def entries(self) -> Iterator[Entry[Row]]:
        filled, hidden = self._filled(), 0
        for line in self.table.lines():
            if isinstance(line.cells, Damaged):
                yield Entry(line.number, b"", line.cells)
                continue
            own = _texts(line)
            if not any(own) or self._repeats_header(line.number, own):
                continue
            cells, inherited = self._unmerged(line.number, line.cells, line.spans)
            texts = _texts(replace(line, cells=cells)) if inherited else own
            values = _values(texts, self.table.places)
            content = self._objection(line, cells, texts, values, inherited) or self._signed(values)
            hidden += line.is_hidden
            former = partial(self._former, line.cells)
            raw = csv_line(texts).encode()
            yield Entry(line.number, raw, content, former=former, blanks=frozenset(filled - values.keys()))
        if hidden:
            self.warnings.append(f"{hidden:,} hidden row(s) were skipped. Show them to have them loaded.")

    def _repeats_header(self, number: int, texts: list[str]) -> bool:
        """It also notes where another table begins."""
        if texts == self.table.header:
            self.other_header = None
            return True
        if any(each[:1].isdecimal() for each in texts) or len(places := self.columns.places(texts)) < 2:
            return False
        header = self.table.header
        is_same = places == self.columns.places(header) and all(
            currency_sign(texts[at]) == currency_sign(header[at]) for at in places.values()
        )
        self.other_header = None if is_same else number
        return is_same

    def _signed(self, values: Row) -> Row:
        """A price that names no currency is in that of its heading."""
        bare = (name for name in self.signs if _BARE_AMOUNT.fullmatch(values.get(name, "")))
        return values | {name: f"{values[name]} {self.signs[name]}" for name in bare}

    def _filled(self) -> set[str]:
        """The values that some row gives."""
        filled: set[str] = set()
        for line in self.table.lines():
            if (texts := _texts(line)) != self.table.header:
                filled |= _values(texts, self.table.places).keys()
            if len(filled) == len(self.table.places):
                break
        return filled

    def _unmerged(
        self, number: int, own: list[Cell], spans: Mapping[int, tuple[int, int]]
    ) -> tuple[list[Cell], set[int]]:
        """A cell that is merged down a column counts in each of its rows."""
        self.merged = {at: each for at, each in self.merged.items() if each[1] >= number}
        cells = own + [EMPTY] * (max(self.merged, default=-1) + 1 - len(own))
        for at, (cell, _) in self.merged.items():
            cells[at] = cell
        inherited = set(self.merged)
        self.merged |= {at: (cells[at], last) for at, (last, _) in spans.items() if at < len(cells)}
        return cells, inherited

    def _objection(
        self, line: Line, cells: list[Cell], texts: list[str], values: Row, inherited: set[int]
    ) -> Damaged | None:
        header, places = self.table.header, self.table.places
        if line.is_hidden:
            return Ignored("The row is hidden.")
        if self.other_header:
            return Damaged(
                f"Row {self.other_header} begins a table with other columns. Load that as a file of its own."
            )
        if self.is_delimited and any(texts[len(header) :]):
            return Damaged(
                "The row has more cells than the header. Put quotation marks round a value with a separator."
            )
        if self.totals and (reason := self.totals.reason_to_skip(line.number, texts, values)):
            return Ignored(reason)
        for at, (_, last) in line.spans.items():
            if sum(at <= each <= last for each in places.values()) > 1 and sum(map(bool, texts)) == 1:
                return Ignored("This is a heading across the columns.")
        for at in (places[name] for name in values):
            error = "is a spreadsheet's error. Correct its formula" if _ERROR.fullmatch(texts[at]) else ""
            if fault := cells[at].fault or error:
                return Damaged(f"The cell {texts[at][:60]!r} under {header[at]!r} {fault}.")
        telling = [places[name] for name in (*self.columns.keys, *self.columns.amounts) if name in values]
        if values.keys() & set(self.columns.amounts) and inherited.issuperset(telling):
            return Damaged("The row is merged with the one above, and would repeat it. Unmerge or delete it.")
        return None

    def _former(self, cells: list[Cell]) -> Row:
        return _values([_cell(each.former) for each in cells], self.former_places)


def _values(texts: list[str], places: Mapping[str, int]) -> Row:
    return {name: texts[at] for name, at in places.items() if at < len(texts) and texts[at]}


def _tidied(text: str) -> str:
    return _cell(text if text.isprintable() else re.sub(r"\r\n?|[\v\f\x85]", "\n", text))


def _cell(text: str) -> str:
    text = restored(tidy(text).strip())
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "") if kept else text
