"""Rows under a header, from CSV, TSV or xlsx as people really save them."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO

from core.csv_export import csv_line, restored
from core.files.entries import Damaged, Entry, Layout, Source
from core.files.limits import unreadable
from core.files.text import Text, folded, tidy
from core.files.workbooks import Cells, is_workbook, worksheets

HEADER_WITHIN = 50
_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
# The two ways to make a spreadsheet keep leading zeros.
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'(\d[\dXx-]*)""")

Row = dict[str, str]


@dataclass(frozen=True)
class Columns:
    """The headings of each value, the preferred first. A header has at least one of the `keys`."""

    headings: Mapping[str, Sequence[str]]
    keys: Sequence[str]

    def places(self, cells: Cells) -> dict[str, int]:
        """The column of each value, if these cells are a header."""
        given = [] if isinstance(cells, Damaged) else [_heading(cell) for cell in cells]
        places = {}
        for name, headings in self.headings.items():
            if heading := next((each for each in map(_heading, headings) if each in given), None):
                places[name] = given.index(heading)
        return places if places.keys() & self.keys else {}


def _heading(text: str) -> str:
    return re.sub("(no|nr|num)$", "number", folded(text.replace("#", "number")))


@dataclass(frozen=True)
class _Table:
    rows: Iterator[tuple[int, Cells]]
    header: list[str]
    places: dict[str, int]


def read_sheet(
    file: IO[bytes], columns: Columns, *, encoding: str | None, warnings: list[str]
) -> Source[Row]:
    """Each row that is not empty, with the values that it gives. Its position is its row number."""
    if is_workbook(file):
        tables = {name: table for name, rows in worksheets(file).items() if (table := _table(rows, columns))}
        name = max(tables, key=lambda each: len(tables[each].places), default="")
        if len(tables) > 1:
            warnings.append(f"The workbook has several sheets. Only {name!r} was read.")
        return _source(tables.get(name), columns, warnings, is_delimited=False)
    return read_delimited(Text(file, encoding, warnings), columns, warnings)


def read_delimited(text: Text, columns: Columns, warnings: list[str]) -> Source[Row]:
    stated = _SEP_LINE.match(text.head())

    def table(delimiter: str) -> _Table | None:
        return _table(_delimited(text.lines(), delimiter), columns)

    def headings_found(delimiter: str) -> tuple[int, int]:
        found = table(delimiter)
        return (len(found.places), len(found.header)) if found else (0, 0)

    delimiter = stated[1] if stated and stated[1] not in '" ' else max(_DELIMITERS, key=headings_found)
    return _source(table(delimiter), columns, warnings, is_delimited=True)


def _delimited(lines: Iterable[str], delimiter: str) -> Iterator[Cells]:
    taken: list[str] = []

    def taking() -> Iterator[str]:
        # The last line break is there for a quotation mark that is never closed to swallow.
        for line in chain(lines, ["\n"]):
            taken.append(line)
            yield line

    reader = csv.reader(taking(), delimiter=delimiter, skipinitialspace=True)
    while True:
        taken.clear()
        try:
            cells = next(reader)
            if len(taken) > 1:
                list(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
        except StopIteration:
            return
        except csv.Error:
            yield Damaged(
                f"A quotation mark is not closed, or a cell is too long: {len(taken)} lines were not read, "
                f"from {taken[0].strip()[:60]!r} on."
            )
        else:
            yield cells


def _table(rows: Iterator[Cells], columns: Columns) -> _Table | None:
    """The header is the row near the top with the most headings, so titles above it do no harm."""
    numbered = enumerate(rows, 1)
    top = list(islice(numbered, HEADER_WITHIN))
    number, header = max(top, key=lambda row: len(columns.places(row[1])), default=(0, []))
    if isinstance(header, Damaged) or not (places := columns.places(header)):
        return None
    return _Table(chain(top[number:], numbered), [_cell(each) for each in header], places)


def _source(
    table: _Table | None, columns: Columns, warnings: list[str], *, is_delimited: bool
) -> Source[Row]:
    if table is None:
        wanted = " or ".join(repr(columns.headings[key][0]) for key in columns.keys)
        raise unreadable(
            f"No header was found: none of the first {HEADER_WITHIN} rows has the heading {wanted}."
        )
    given = [_heading(each) for each in table.header]
    for place in table.places.values():
        if given.count(given[place]) > 1:
            raise unreadable(f"Two columns have the heading {table.header[place]!r}. Rename one.")
    if unused := [
        each for place, each in enumerate(table.header) if each and place not in table.places.values()
    ]:
        warnings.append(f"These columns are not used: {', '.join(unused)[:500]}.")
    return Source(Layout(".csv", head=f"\ufeff{csv_line(table.header)}"), _entries(table, is_delimited))


def _entries(table: _Table, is_delimited: bool) -> Iterator[Entry[Row]]:
    for number, row in table.rows:
        if isinstance(row, Damaged):
            yield Entry(number, b"", row)
            continue
        cells = [_cell(each) for each in row]
        if not any(cells) or cells == table.header:
            continue
        raw = csv_line(cells).encode()
        if is_delimited and any(cells[len(table.header) :]):
            reason = (
                "The row has more cells than the header. Put quotation marks round a value with a separator."
            )
            yield Entry(number, raw, Damaged(reason))
        else:
            values = {name: cells[at] for name, at in table.places.items() if at < len(cells) and cells[at]}
            yield Entry(number, raw, values)


def _cell(text: str) -> str:
    text = restored(tidy(text).strip())
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "") if kept else text
